"""The over-complete rational-dilation wavelet transform (Bayram and Selesnick 2009), in the frequency domain.

A band covers few frequencies, so products with part of a Fourier basis cost less than a whole FFT.
"""

from functools import lru_cache

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.dsp.jit import inner, kernel


def band_gains(omega: Floats, p: int, q: int, s: int, levels: int) -> Floats:
    """(levels + 1, frequencies): each band's gain, finest first, then the approximation's. Columns sum to 1."""
    start, stop = (1 - 1 / s) * np.pi, p / q * np.pi
    gains, remaining = [], np.ones_like(omega)
    for level in range(levels):
        u = np.pi * np.clip((omega * (q / p) ** level - start) / (stop - start), 0, 1)
        low = (0.5 * (1 + np.cos(u))) ** 2 * (2 - np.cos(u))
        gains.append(remaining * (1 - low))
        remaining = remaining * low
    return np.array([*gains, remaining])


def frequencies(samples: int) -> Floats:
    """Radians per sample of each bin of a real Fourier transform."""
    return 2 * np.pi * np.arange(samples // 2 + 1) / samples


@lru_cache(maxsize=4)
def half_basis(samples: int) -> Floats:
    """Cosines and sines, (2, bins, bins). Symmetry gives the window's second half."""
    angles = np.outer(frequencies(samples), np.arange(samples // 2 + 1))
    return np.array([np.cos(angles), np.sin(angles)])


@inner
def _spectrum(window: Floats, basis: Floats, low: int, high: int) -> tuple[Floats, Floats]:
    """The cosine and sine sums of bins `low` to `high`, each (bins, channels)."""
    channels, samples = window.shape
    even, odd = np.zeros((channels, basis.shape[1])), np.zeros((channels, basis.shape[1]))
    for channel in range(channels):
        even[channel, 0] = window[channel, 0]
        for index in range(1, (samples + 1) // 2):
            even[channel, index] = window[channel, index] + window[channel, samples - index]
            odd[channel, index] = window[channel, index] - window[channel, samples - index]
        if samples % 2 == 0:
            even[channel, samples // 2] = window[channel, samples // 2]
    return basis[0, low:high] @ even.T, basis[1, low:high] @ odd.T


@inner
def _support(gains: Floats) -> tuple[int, int]:
    low, high = 0, len(gains)
    while low < high - 1 and gains[low] == 0:
        low += 1
    while high > low + 1 and gains[high - 1] == 0:
        high -= 1
    return low, high


@inner
def _bin_weight(index: int, samples: int) -> float:
    """A bin's weight in Parseval's sum. All but zero and the Nyquist frequency stand for their mirror image too."""
    return (1.0 if index == 0 or 2 * index == samples else 2.0) / samples


@kernel
def ordwt_covariances(window: Floats, gains: Floats, basis: Floats) -> Floats:
    """Each band's covariance, (bands, channels, channels), by Parseval's theorem without rebuilding the bands."""
    channels, samples = window.shape
    lowest, highest = _support(gains[0])
    for band in range(len(gains)):
        low, high = _support(gains[band])
        lowest, highest = min(lowest, low), max(highest, high)
    cosines, sines = _spectrum(window, basis, lowest, highest)
    out = np.empty((len(gains), channels, channels))
    for band in range(len(gains)):
        low, high = _support(gains[band])
        rows = np.empty((2 * (high - low), channels))
        for index in range(low, high):
            weight = gains[band, index] * np.sqrt(_bin_weight(index, samples) / samples)
            for channel in range(channels):
                rows[2 * (index - low), channel] = weight * cosines[index - lowest, channel]
                rows[2 * (index - low) + 1, channel] = weight * sines[index - lowest, channel]
        np.dot(rows.T, rows, out[band])
    return out
