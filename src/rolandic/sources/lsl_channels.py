"""Which channels of an LSL stream are EEG, what they are called, and in what unit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

from rolandic.channels.labels import are_electrode_names, numbered_labels, short_list
from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError
from rolandic.recordings.normalise.contents import RawChannel
from rolandic.recordings.normalise.description import described_channels
from rolandic.recordings.normalise.roles import ChannelRoles
from rolandic.recordings.normalise.units import microvolt_factors
from rolandic.sources.profiles import Profile, name_rows

# Counters and clocks show within this many samples. A stream that has not sent them by then is judged without.
PROBE_SAMPLES, PROBE_SECONDS = 24, 0.6


@dataclass(frozen=True)
class ChannelSelection:
    """The rows of a stream that are read, with a name and a factor to microvolts for each EEG row."""

    rows: list[int]
    names: tuple[str, ...]
    to_microvolts: list[float]
    counter_row: int | None
    validity_row: int | None


def read_description(info: Any, first_samples: Floats) -> tuple[list[RawChannel], float | None]:
    """Each channel's metadata with its row of `first_samples`, and the rail if the stream is Rolandic's own."""
    try:
        root = ElementTree.fromstring(info.as_xml())
        rail = float(root.findtext("desc/rolandic/rail") or 0)
    except (ElementTree.ParseError, ValueError):
        return [RawChannel(values) for values in first_samples], None
    return described_channels(root, first_samples), rail if rail > 0 else None


def select_channels(
    channels: Sequence[RawChannel], roles: ChannelRoles, profile: Profile, names: Sequence[str] | None, source: str
) -> ChannelSelection:
    """What the profile and the user's `names` say comes first, and then the `roles` that the stream shows."""
    rows = profile.eeg_rows or roles.eeg
    counter_row = profile.counter.row if profile.counter and profile.counter.row is not None else roles.counter
    if not rows:
        labels = short_list([channel.label or channel.kind for channel in channels])
        raise RolandicError(f"No channel of {source} looks like EEG ({labels}). List them as eeg_rows in a profile.")
    if max(*rows, counter_row or 0) >= len(channels):
        raise RolandicError(f"{source} has only {len(channels)} channels, fewer than its profile. Check --device.")
    own = [channels[row].label or number for row, number in zip(rows, numbered_labels(len(rows)), strict=True)]
    if not are_electrode_names(own):
        # Numbered labels stay, since they still tell the channels apart when their order changes.
        own = list(profile.channels or (own if len(set(own)) == len(own) else numbered_labels(len(rows))))
    rows, labels_in_use = name_rows(rows, names or own, source)
    factors = microvolt_factors([channels[row] for row in rows], profile.unit)
    return ChannelSelection(rows, labels_in_use, factors, counter_row, roles.validity)
