"""The maximal overlap discrete wavelet transform (Percival and Walden 2000), by the pyramid algorithm."""

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.dsp.jit import inner, kernel
from rolandic.dsp.products import mean_products


@kernel
def wrapped_count(taps: int, level: int) -> int:
    """How many of a level's first coefficients mix the window's two ends."""
    return (2**level - 1) * (taps - 1)


@inner
def _filter_circularly(source: Floats, taps: Floats, gap: int, wrapped: Floats, out: Floats) -> None:
    """Filter one row with taps that lie `gap` samples apart. Four are taken at a time, to keep sums in registers."""
    samples, reach = len(source), (len(taps) - 1) * gap
    for index in range(reach):
        wrapped[index] = source[samples - reach + index if reach <= samples else (index - reach) % samples]
    for index in range(samples):
        wrapped[reach + index] = source[index]
        out[index] = 0.0
    for tap in range(0, len(taps), 4):
        far = min(tap + 2, len(taps) - 2)
        used = 1.0 if far > tap else 0.0
        a, b = wrapped[reach - tap * gap :], wrapped[reach - (tap + 1) * gap :]
        c, d = wrapped[reach - far * gap :], wrapped[reach - (far + 1) * gap :]
        first, second, third, fourth = taps[tap], taps[tap + 1], used * taps[far], used * taps[far + 1]
        for index in range(samples):
            out[index] += first * a[index] + second * b[index] + third * c[index] + fourth * d[index]


@inner
def _pyramid(window: Floats, scaling: Floats, first: int, last: int, with_smooth: bool) -> Floats:
    """The details of levels `first` to `last`, and then the smooth if it is wanted."""
    channels, samples = window.shape
    low, high = np.empty(len(scaling)), np.empty(len(scaling))
    for tap in range(len(scaling)):
        low[tap] = scaling[tap] / np.sqrt(2.0)
        high[tap] = scaling[-1 - tap] * (1 - 2 * (tap % 2)) / np.sqrt(2.0)
    out = np.empty((last - first + 2, channels, samples))
    wrapped = np.empty(samples + (len(scaling) << last))
    for channel in range(channels):
        source, smooth = window[channel], out[-1, channel]
        for level in range(1, last + 1):
            if level >= first:
                _filter_circularly(source, high, 1 << (level - 1), wrapped, out[level - first, channel])
            if level < last or with_smooth:
                _filter_circularly(source, low, 1 << (level - 1), wrapped, smooth)
                source = smooth
    return out


@kernel
def modwt(window: Floats, scaling: Floats, levels: int) -> Floats:
    """(channels, samples) to (levels + 1, channels, samples): the details, finest first, then the smooth.

    `scaling` is an orthogonal wavelet's low-pass filter, with unit energy.
    """
    return _pyramid(np.ascontiguousarray(window), scaling, 1, levels, True)


@kernel
def modwt_covariances(window: Floats, scaling: Floats, first: int, last: int) -> Floats:
    """The covariance of the details at each level from `first` to `last`, counted from 1."""
    details = _pyramid(window, scaling, first, last, False)
    out = np.empty((last - first + 1, len(window), len(window)))
    for level in range(len(out)):
        mean_products(details[level], out[level])
    return out
