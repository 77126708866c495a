"""Kernels that look for faults and bursts in the newest samples."""

import numpy as np

from rolandic.arrays import Floats
from rolandic.dsp.jit import kernel


@kernel
def first_beyond(samples: Floats, limit: float) -> int:
    """The first row with a value that is NaN or at least `limit` in size, or -1."""
    for row in range(len(samples)):
        for value in samples[row]:
            if not abs(value) < limit:
                return row
    return -1


@kernel
def first_repeating(history: Floats, length: int) -> tuple[int, int]:
    """The first row whose newest `length` values occurred before, and how long before: 1 if flat. Else (-1, 0)."""
    newest = history.shape[1] - 1
    for row in range(len(history)):
        values, twins = history[row], 0
        last = values[newest]
        for index in range(newest):
            twins += values[index] == last
        if twins == 0:
            continue
        for lag in range(1, newest - length + 2):
            same = 0
            while same < length and values[newest - same] == values[newest - same - lag]:
                same += 1
            if same == length:
                return row, lag
    return -1, 0


@kernel
def smooth_power(samples: Floats, power: Floats, rate: float) -> None:
    """Advance each row's leaky mean square in place; `rate` is the share of it that each sample replaces."""
    for row in range(len(samples)):
        for value in samples[row]:
            power[row] += rate * (value * value - power[row])


@kernel
def excess_power(power: Floats, floors: Floats, usual: Floats, step: float) -> Floats:
    """How far log power (bands, channels) is above `usual`: per band, the largest and the mean over channels.

    `usual` follows the median, by at most `step` a call, so that a burst teaches it next to nothing.
    """
    bands, channels = power.shape
    out = np.zeros(2 * bands)
    for band in range(bands):
        for channel in range(channels):
            excess = np.log(power[band, channel] + floors[band]) - usual[band, channel]
            usual[band, channel] += min(step, max(-step, excess))
            out[2 * band] = max(out[2 * band], excess)
            out[2 * band + 1] += excess / channels
    return out


@kernel
def most_unlike(values: Floats, usual: Floats) -> tuple[int, float]:
    """Where positive values differ most from their usual ones by ratio, and that ratio."""
    ratios = values / usual
    high, low = np.argmax(ratios), np.argmin(ratios)
    return (int(high), ratios[high]) if ratios[high] * ratios[low] >= 1 else (int(low), ratios[low])
