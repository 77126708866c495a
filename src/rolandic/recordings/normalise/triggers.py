"""Cues from a trigger channel, whose lines may rest high, rise out of step, or carry another signal as well.

All of it works on runs of one value, so that a file and a live stream are read by the same rules.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rolandic.dsp.arrays import Floats, Ints
from rolandic.recordings.normalise.contents import RawChannel
from rolandic.recordings.normalise.limits import check_markers
from rolandic.recordings.normalise.markers import NUMBER, split_codes
from rolandic.recordings.normalise.patterns import whole_codes
from rolandic.recordings.recording import Marker

# A code held for less than this is a trigger pulse, whose width says nothing about the cue's length.
PULSE_SECONDS = 1.0
_SKEW_SECONDS, _SKEW_SAMPLES = 0.004, 2  # lines that switch within the longer of these switch together
_GDF_TRIAL_START = 768  # held between the cues 769 and 770, it looks like two stuck lines
_MOST_LINES = 24


@dataclass(frozen=True)
class Runs:
    """A channel as its runs of one value."""

    levels: Floats
    starts: Ints  # samples
    end: int

    @classmethod
    def of(cls, values: Floats) -> "Runs":
        return cls(values, np.arange(len(values)), len(values)).with_levels(values)

    @property
    def lengths(self) -> Ints:
        return np.diff(self.starts, append=self.end)

    def with_levels(self, levels: np.ndarray) -> "Runs":
        """The same runs with other values. Neighbours that become equal are joined."""
        changes = np.flatnonzero(np.r_[True, levels[1:] != levels[:-1]])
        return Runs(levels[changes].astype(np.float64), self.starts[changes], self.end)


class Cue(NamedTuple):
    """One code, held from the sample `start` until before `stop`."""

    start: int
    stop: int
    code: float


def skew_samples(rate: float) -> int:
    """How many samples apart the lines of one code may switch."""
    return max(_SKEW_SAMPLES, round(_SKEW_SECONDS * rate))


def trigger_cues(runs: Runs, rate: float, name: str, notes: list[str]) -> list[Cue]:
    """The codes that were sent, in order. Whatever had to be undone to find them gets a note."""
    runs = _without_idle(runs, rate, name, notes)
    if not _are_bit_patterns(runs.levels):
        return _cues(runs)
    skew = skew_samples(rate)
    runs, own_lines = _split_unrelated_lines(runs, skew)
    for line in own_lines:
        code = int(line.levels.max())
        notes.append(f"Line {code.bit_length()} of the trigger {name} switches on its own, and gives the code {code}.")
    settled = _in_step(runs, skew)
    if passing := len(runs.levels) - len(settled.levels):
        notes.append(
            f"The lines of the trigger {name} switch out of step. "
            f"Left out {passing:,} code(s) that lasted only while they switched."
        )
    return sorted(cue for line in (settled, *own_lines) for cue in _cues(line))


def _cues(runs: Runs) -> list[Cue]:
    sent = np.flatnonzero(runs.levels)
    check_markers(len(sent))
    stops = runs.starts + runs.lengths
    return list(map(Cue, runs.starts[sent].tolist(), stops[sent].tolist(), runs.levels[sent].tolist()))


def _are_bit_patterns(levels: Floats) -> bool:
    return bool(np.all((levels >= 0) & (levels < 2**_MOST_LINES) & (levels == np.round(levels))))


def _idle_level(runs: Runs, rate: float) -> float | None:
    """The value other than 0 to which a trigger returns between cues, if there is one."""
    lengths = runs.lengths
    if lengths[runs.levels == 0].sum() > 0.05 * lengths.sum():
        return None
    levels, counts = np.unique(runs.levels, return_counts=True)
    usual = levels[(counts >= max(len(runs.levels) / 3, 1)) & (levels != 0)]
    for level in sorted(usual.tolist(), key=lambda level: -lengths[runs.levels == level].sum()):
        resting = runs.levels == level
        only_pulses = (lengths[~resting] < PULSE_SECONDS * rate).all() and 2 * lengths[resting].sum() > lengths.sum()
        # -1 between two or more codes, or all the lines of a byte high, is nobody's class.
        lines_high = (level == -1 and len(levels) > 2) or level in (0xFF, 0xFF00, 0xFFFF)
        is_single_line = level >= 8 and np.log2(level).is_integer()
        is_offset = (is_single_line or abs(level) >= 128) and level != _GDF_TRIAL_START
        if only_pulses or lines_high or (is_offset and _above(levels, level) is not None):
            return level
    return None


def _above(levels: Floats, idle: float) -> Floats | None:
    """The codes without the idle value, if that is in all of them: as lines that are stuck high, or as an offset."""
    sent = levels[(levels != 0) & (levels != idle)]
    if not len(sent):
        return None
    if idle >= 4 and _are_bit_patterns(levels):
        has_idle_lines = sent.astype(np.int64) & int(idle) == idle
        # Beyond the first byte, a button may pull a line low now and then.
        if has_idle_lines.all() or (idle % 256 == 0 and has_idle_lines.any()):
            return np.where(levels == 0, 0, levels.astype(np.int64) ^ int(idle))
    if abs(idle) >= 128 and np.all((sent > idle) & (sent - idle < min(abs(idle) / 2, 256))):
        return np.where(levels == 0, 0, levels - idle)
    return None


def _without_idle(runs: Runs, rate: float, name: str, notes: list[str]) -> Runs:
    if (idle := _idle_level(runs, rate)) is None:
        return runs
    codes = _above(runs.levels, idle)
    subtracted = "" if codes is None else " and subtracted from the codes"
    notes.append(f"The trigger {name} rests at {idle:.15g}, which is taken as no cue{subtracted}.")
    return runs.with_levels(np.where(runs.levels == idle, 0, runs.levels) if codes is None else codes)


def _split_unrelated_lines(runs: Runs, skew: int) -> tuple[Runs, list[Runs]]:
    """Take out each line that carries a signal of its own, such as a button's, which would add to the codes."""
    own_lines = []
    for bit in (1 << line for line in reversed(range(int(runs.levels.max()).bit_length()))):
        codes = runs.levels.astype(np.int64)
        line, others = codes & bit, codes & ~bit
        lasting = runs.lengths > skew
        states = set(zip((line[lasting] > 0).tolist(), (others[lasting] > 0).tolist(), strict=True))
        if not {(True, True), (True, False), (False, True)} <= states:
            continue
        own, rest = runs.with_levels(line), runs.with_levels(others)
        edges, other_edges = own.starts[1:], rest.starts[1:]
        together = np.searchsorted(other_edges, edges + skew, "right") > np.searchsorted(other_edges, edges - skew)
        if together.mean() <= 0.1:
            own_lines.append(own)
            runs = rest
    return runs, own_lines


def _in_step(runs: Runs, skew: int) -> Runs:
    """Give each code that shows only while lines switch to the code beside it, which so begins with its first line."""
    for _ in range(_MOST_LINES):
        codes, lengths = np.pad(runs.levels.astype(np.int64), 2), np.pad(runs.lengths, 1)
        before, code, after, later = codes[1:-3], codes[2:-2], codes[3:-1], codes[4:]
        length_before, length, length_after = lengths[:-2], lengths[1:-1], lengths[2:]
        # On the way from one code to another, no line does what neither of the two asks.
        is_between = (code > 0) & (length <= skew) & (code & ~(before | after) == 0) & (before & after & ~code == 0)
        # A pulse of two samples on lines that are one sample apart, such as 1, 3, 2.
        is_staggered = (later > 0) & (code & later == 0) & (code | later == after)
        rising = is_between & (after > 0) & ((length < length_after) | is_staggered)
        falling = is_between & (before > 0) & (length < length_before)
        if not (rising | falling).any():
            break
        runs = runs.with_levels(np.where(rising, after, np.where(falling, before, code)))
    return runs


def joined_lines(channels: Sequence[RawChannel], notes: list[str]) -> list[RawChannel]:
    """Channels that each hold one line of a port, and would all give the same code, as one channel of codes."""
    values = [_numbers(channel) for channel in channels] if len(channels) > 1 else []
    levels = [set() if row is None else set(np.unique(row).tolist()) - {0} for row in values]
    active = [found for found in levels if found]
    if len(active) < 2 or len(set().union(*active)) > 1 or len(channels) > _MOST_LINES:
        return list(channels)
    if any(row is None for row in values):
        return list(channels)
    worth = ", ".join(f"{_name(channel)} is {2**line}" for line, channel in enumerate(channels) if levels[line])
    notes.append(f"Its triggers are single lines, which add up to one code: {worth}.")
    return [replace(channels[0], values=line_codes(np.array(values)), label="lines", words=None)]


def line_codes(lines: Floats) -> Floats:
    """The code of each sample of (lines, samples): 1 for the first line, plus 2 for the second, and so on."""
    return 2.0 ** np.arange(len(lines)) @ (lines != 0)


def trigger_markers(channel: RawChannel, times: Floats, notes: list[str]) -> list[Marker]:
    """The cues of a trigger channel or a column of labels."""
    numbers = None if names_classes(channel.label) else _numbers(channel)
    if numbers is None:
        return held_markers(channel.values, times, channel.words)
    cues = trigger_cues(Runs.of(numbers), 1 / _period(times), _name(channel), notes)
    return [Marker(onset, f"{cue.code:.15g}", seconds) for cue, onset, seconds in _timed(cues, times)]


def held_markers(values: Floats, times: Floats, words: Sequence[str] | None = None) -> list[Marker]:
    """A marker for each run of one value other than 0. With `words`, the values are places in that list."""
    if not len(values):
        return []
    known = set(words or ())
    return [
        Marker(onset, code, seconds)
        for cue, onset, seconds in _timed(_cues(Runs.of(np.where(np.isfinite(values), values, 0))), times)
        for code in (split_codes(words[int(cue.code)], known) if words else [f"{cue.code:.15g}"])
    ]


def names_classes(label: str) -> bool:
    """Whether a column of that name gives each row's class, so that no value in it means "no cue"."""
    return bool(re.search(r"label|class|target|condition", label, re.IGNORECASE))


def _name(channel: RawChannel) -> str:
    return channel.label or f"number {channel.number}"


def _numbers(channel: RawChannel) -> Floats | None:
    """The channel's codes as numbers, or None if some are words."""
    values = np.nan_to_num(channel.values, posinf=0, neginf=0)
    if channel.words is None:
        codes = whole_codes(values)
        return values if codes is None else codes
    if all(NUMBER.fullmatch(word) for word in channel.words[1:]):
        return np.array([0, *map(float, channel.words[1:])])[values.astype(int)]
    return None


def _period(times: Floats) -> float:
    return max(float(times[-1] - times[0]) / max(len(times) - 1, 1), 1e-6)


def _timed(cues: list[Cue], times: Floats) -> list[tuple[Cue, float, float]]:
    """Each cue with its onset and its seconds, which are 0 for a pulse."""
    starts = np.array([cue.start for cue in cues], int)
    stops = np.array([cue.stop for cue in cues], int)
    seconds = (np.append(times, times[-1] + _period(times))[stops] - times[starts]).round(9)
    # A single sample before a gap in the timestamps is still a pulse.
    seconds[(seconds < PULSE_SECONDS) | (stops - starts == 1)] = 0
    return list(zip(cues, times[starts].tolist(), seconds.tolist(), strict=True))
