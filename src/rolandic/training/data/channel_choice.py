"""Which channels a model uses: those that carry a signal, and of them the ones that its recipe names."""

import logging
import math
from collections.abc import Callable, Sequence

import numpy as np

from rolandic.channels.labels import (
    absent_labels,
    can_match_by_label,
    label_key,
    match_channels,
    names_eye_or_muscle,
    short_list,
)
from rolandic.channels.positions import position
from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError
from rolandic.recordings.recording import Recording

log = logging.getLogger(__name__)

Say = Callable[[str], None]
FURTHEST_SUBSTITUTE = 0.5  # on the head map, where 10-20 neighbours are 0.4 apart


def keep_quiet(note: str) -> None:
    """The `Say` for what has been said already."""


def live_channels(recordings: Sequence[Recording], say: Say) -> tuple[str, ...]:
    """The first recording's channels that are in every recording, and carry a signal there."""
    layout = recordings[0].channels
    kept = list(layout)
    if 0 < len(leads := [label for label in kept if names_eye_or_muscle(label)]) < len(kept):
        say(f"Left out, named as leads for the eyes, a muscle or the heart: {short_list(leads, 64)}.")
        kept = [label for label in kept if label not in leads]
    for recording in recordings:
        if can_match_by_label(layout, recording.channels):
            absent = absent_labels(kept, recording.channels)
            if 0 < len(absent) <= len(kept) / 4:
                say(f"Left out, not in {recording.name}: {short_list(absent, 64)}.")
                kept = [label for label in kept if label not in absent]
        is_alike = recording.channels == layout
        rows = match_channels(layout, kept, recording.channels, recording.name, keep_quiet if is_alike else log.warning)
        problems = {label: _problem(recording.signal[row], recording) for label, row in zip(kept, rows, strict=True)}
        for problem in sorted(set(problems.values()) - {""}):
            named = [label for label in kept if problems[label] == problem]
            say(f"Left out, {problem} in {recording.name}: {short_list(named, 64)}.")
        kept = [label for label in kept if not problems[label]]
        if not kept:
            raise RolandicError(f"No channel of {recording.name} carries EEG. Check the electrodes, or leave it out.")
    return tuple(kept)


def _problem(samples: Floats, recording: Recording) -> str:
    finite = np.isfinite(samples)
    if finite.mean() < 0.8:
        return "not numbers"
    samples = samples[finite]
    span = max(16, round(recording.rate / 4))
    pieces = samples[: len(samples) // span * span].reshape(-1, span)
    if not len(pieces) or np.mean(np.ptp(pieces, axis=1) < 1e-9 * np.abs(samples).max() + 1e-30) > 0.2:
        return "flat"
    if recording.rail and np.mean(np.abs(samples) >= 0.999 * recording.rail) > 0.2:
        return "railed"
    steps = np.diff(samples)
    return "a counter or clock" if np.mean(steps > 0) > 0.9 and np.mean(steps < 0) < 0.02 else ""


def nearest_channels(wanted: Sequence[str], offered: Sequence[str], say: Say) -> list[str]:
    """For each wanted electrode, itself or the nearest one on the same side of the head."""
    by_key = {label_key(label): label for label in offered}
    places = {label: place for label in offered if (place := position(label))}
    chosen = []
    for electrode in wanted:
        found, target = by_key.get(label_key(electrode)), position(electrode)
        if not found and target:
            near = {
                label: math.dist(place, target)
                for label, place in places.items()
                if place[0] * target[0] > 0 or not target[0]
            }
            found = min((k for k in near if near[k] <= FURTHEST_SUBSTITUTE), key=near.__getitem__, default=None)
            if found:
                say(f"There is no usable {electrode}: using the nearest electrode, {found}.")
        if not found:
            raise RolandicError(
                f"The method needs {electrode}, and none of {short_list(offered)} is known to be near it. "
                "Name the channels with --channels, or choose another method."
            )
        chosen.append(found)
    return chosen
