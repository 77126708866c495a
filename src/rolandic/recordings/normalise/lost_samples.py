"""Samples that never reached a file: the rows that stand in for them, and the counter that skips them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rolandic.dsp.arrays import Bools, Floats
from rolandic.errors import RolandicError
from rolandic.recordings.normalise import unicorn
from rolandic.recordings.normalise.contents import RawChannel
from rolandic.recordings.normalise.patterns import ENOUGH_SAMPLES, is_counter, repeated_samples
from rolandic.recordings.normalise.roles import ChannelRoles
from rolandic.timeline.judge import Tally, TimelineJudge
from rolandic.timeline.losses import CountedLoss, Counting

# Where less than this share of a second is lost, each lost sample stays as a copy of the last good one. That is too
# little to stop commands, and it keeps rows and times as they are in the file.
_FILLED_SHARE = 0.05
# A channel that lies this many of its own typical deviations from 0 cannot reach 0 for a sample by chance.
_FAR_FROM_ZERO = 20.0


def stand_ins(
    signal: Floats, channels: Sequence[RawChannel], roles: ChannelRoles, filled: Bools, notes: list[str]
) -> Bools:
    """Which samples of a file are copies or zeros, besides those that were `filled` in for a pause."""
    validity = None if roles.validity is None else channels[roles.validity].values
    validity = validity if validity is not None and validity.any() else None
    # Two equal samples in a row prove nothing on the few channels that the user may have chosen.
    repeats_tell = roles.is_unicorn and validity is None
    eeg = np.array([channels[place].values for place in roles.eeg]) if repeats_tell else signal
    made_up = made_up_samples(eeg, validity, unicorn.RAIL if repeats_tell else None)
    zeros = rows_of_zeros(signal) & ~made_up & ~filled
    if made_up.any():
        notes.append(
            f"{made_up.sum():,} sample(s), {made_up.mean():.1%} of all, were lost on the way from the amplifier, "
            "and its driver put copies in their place. They count as lost."
        )
    if zeros.any():
        notes.append(f"In {zeros.sum():,} row(s) every EEG channel is zero. Those count as missing samples.")
    return made_up | zeros


class FileCounter(NamedTuple):
    """The amplifier's counter, as a file holds it."""

    counts: Floats
    counting: Counting

    def times(self, rate: float) -> Floats | None:
        """Each sample's time by its count, if that shows any loss."""
        skipped = CountedLoss(self.counting).add(self.counts)
        if len(skipped) != len(self.counts) - 1 or not skipped.any():
            return None
        return np.cumsum(np.r_[0, skipped + 1]) / rate


def find_counter(channels: Sequence[RawChannel], roles: ChannelRoles) -> FileCounter | None:
    """The channel that is called a counter, or else the packet number of one byte that OpenBCI's boards send first."""
    channel = channels[roles.counter] if roles.counter is not None else min(channels, key=lambda one: one.number or 0)
    if channel.words is not None or not is_counter(channel.values):
        return None
    counts = channel.values.copy()
    steps = np.diff(counts[:ENOUGH_SAMPLES])
    step = int(np.median(steps[steps > 0]))
    is_byte = counts.min() >= 0 and 256 - step <= counts.max() < 256 and np.mean(steps == 0) < 0.1
    if not is_byte and roles.counter is None:
        return None
    # A row of zeros has no count either: the next row goes on from the one before.
    zeros = np.flatnonzero(counts[1:-1] == 0) + 1
    blank = zeros[(counts[zeros + 1] - counts[zeros - 1]) % 256 <= 2 * step]
    counts[blank] = counts[blank - 1] + step
    return FileCounter(counts, Counting(step, wraps_at=256 if is_byte else None))


def tally_of(times: Floats, rate: float, counter: FileCounter | None, lost: Bools) -> Tally:
    """A file's losses as they would have been counted live: by its counter if it has one, or else by its times."""
    judge = TimelineJudge(rate, counter.counting if counter else None)
    judge.add(times, counter.counts if counter else None, lost if lost.any() else None)
    return judge.tally


def made_up_samples(signal: Floats, validity: Floats | None, repeats_rail: float | None) -> np.ndarray:
    """Which samples of (channels, samples) a driver made up for lost ones.

    `validity` is the amplifier's own flag, if it has been seen to work. Without it, give `repeats_rail` for a driver
    that is known to repeat the last sample. Saturated or dead channels repeat too, so those samples are real.
    """
    if validity is not None:
        return validity == 0
    if repeats_rail is None:
        return np.zeros(signal.shape[1], bool)
    return repeated_samples(signal) & ((signal != 0) & (np.abs(signal) < 0.95 * repeats_rail)).any(axis=0)


def rows_of_zeros(signal: Floats) -> np.ndarray:
    """Which samples are 0 on every channel, in a signal whose offsets make that impossible."""
    zero = signal[0] == 0
    zero[zero] = ~signal[:, zero].any(axis=0)
    if len(signal) < 2 or not zero.any():
        return np.zeros(len(zero), bool)
    some = signal[:, :: len(zero) // ENOUGH_SAMPLES + 1]
    offsets = np.nanmedian(some, axis=1, keepdims=True)
    deviations = np.nanmedian(np.abs(some - offsets), axis=1, keepdims=True)
    return zero & (np.abs(offsets) > _FAR_FROM_ZERO * deviations).any()


def without_lost(signal: Floats, times: Floats, lost: np.ndarray, rate: float) -> tuple[Floats, Floats]:
    """Take the lost samples out, which leaves a gap in the times as it does live. A few stray ones are filled."""
    if not lost.any():
        return signal, times
    if lost.all():
        raise RolandicError("it holds no valid samples. Choose another recording.")
    places, half = np.arange(len(lost)), max(round(rate / 2), 1)
    total = np.r_[0, np.cumsum(lost)]
    nearby = total[np.minimum(places + half, len(lost))] - total[np.maximum(places - half, 0)]
    last_good = np.maximum.accumulate(np.where(lost, -1, places))
    kept = (last_good >= 0) & (~lost | (nearby < _FILLED_SHARE * 2 * half))
    return signal.take(last_good[kept], axis=1), times[kept]
