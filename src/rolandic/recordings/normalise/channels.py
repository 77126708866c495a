"""Channels as the user chooses and names them, and as notes refer to them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from rolandic.channels.labels import UNUSED, label_key, names_for_rows, numbered_labels, short_list
from rolandic.errors import RolandicError
from rolandic.recordings.normalise.contents import RawChannel

_MOST_NAMED = 200


def listed(channels: Sequence[RawChannel]) -> str:
    """Each channel's name, once, and then the numbers of those without one: `Battery, numbers 1, 10-12`."""
    names = list(dict.fromkeys(channel.label[:40] for channel in channels if channel.label))
    numbers = [channel.number or 0 for channel in channels if not channel.label]
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    spans = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return short_list(names + [f"number{'s' * (len(numbers) > 1)} {spans}"] * bool(numbers), _MOST_NAMED)


def choose(wanted: str, labels: Sequence[str], option: str) -> list[int]:
    """The places, from 0, that a name, a number from 1 or a range such as `2-9` stands for."""
    keys = [label_key(label) for label in labels]
    span = re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", wanted.strip(), re.ASCII)
    if span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= len(labels):
        return list(range(int(span[1]) - 1, int(span[2] or span[1])))
    if label_key(wanted) in keys:
        return [keys.index(label_key(wanted))]
    names = short_list([label for label in labels if label])
    raise RolandicError(
        f"it has no column or channel '{wanted}'. Give {option} a number from 1 to {len(labels)}"
        + (f" or one of: {names}." if names else ".")
    )


def pick(channels: Sequence[RawChannel], wanted: Sequence[str], option: str) -> list[RawChannel]:
    by_place = {(channel.number or 0) - 1: channel for channel in channels}
    labels = [by_place[place].label if place in by_place else "" for place in range(max(by_place) + 1)]
    places = dict.fromkeys(place for word in wanted for place in choose(word, labels, option))
    if unusable := [str(place + 1) for place in places if place not in by_place]:
        raise RolandicError(f"number {short_list(unusable)} holds no signal at the EEG's rate. Correct {option}.")
    return [by_place[place] for place in places]


def renamed(channels: Sequence[RawChannel], given: Sequence[str]) -> list[RawChannel]:
    """As for a live source, the name `-` leaves a channel out. Channels that are marked bad need no name."""
    if len(given) == len(good := [channel for channel in channels if not channel.is_bad]):
        channels = good
    elif len(given) > len(channels):
        given = names_for_rows(given, [(channel.number or 0) - 1 for channel in channels])
    names = [name for name in given if name != UNUSED]
    if len(given) != len(channels) or not names or len({label_key(name) for name in names}) != len(names):
        raise RolandicError(
            f"it has {len(channels)} EEG channels, so --channels needs {len(channels)} different names, "
            f"not {short_list(given)}. Write - for each channel to leave out."
        )
    return [replace(channel, label=name) for channel, name in zip(channels, given, strict=True) if name != UNUSED]


def channel_names(channels: Sequence[RawChannel]) -> tuple[str, ...]:
    names: list[str] = []
    seen: Counter[str] = Counter()
    for channel, fallback in zip(channels, numbered_labels(len(channels)), strict=True):
        name = base = " ".join(channel.label.replace("\0", " ").split()).rstrip(". ") or fallback
        while name in names:
            seen[base] += 1
            name = f"{base}-{seen[base] + 1}"
        names.append(name)
    return tuple(names)
