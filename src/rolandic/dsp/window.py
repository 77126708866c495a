"""What a window is: projected samples, weighted against artifacts and tapered. Live use and training share it."""

import numpy as np

from rolandic.dsp.arrays import Floats, Ints
from rolandic.dsp.filters import slide
from rolandic.dsp.jit import kernel


@kernel
def kept_share(weights: Floats, taper: Floats) -> float:
    """The share of a window's power that its samples' weights leave."""
    kept = whole = 0.0
    for index in range(len(taper)):
        kept += weights[index] * taper[index] ** 2
        whole += taper[index] ** 2
    return kept / whole


@kernel
def write_window(weighted: Floats, weights: Floats, taper: Floats, window: Floats) -> float:
    """Taper samples that are scaled by the root of their `weights`, into `window`. Returns `kept_share`.

    The window's power is a weighted mean: otherwise a sample of little weight would look like a weak rhythm.
    """
    kept = kept_share(weights, taper)
    scale = max(kept, 1e-12) ** -0.5
    for row in range(len(weighted)):
        for index in range(len(taper)):
            window[row, index] = scale * weighted[row, index] * taper[index]
    return kept


def cut_windows(weighted: Floats, weights: Floats, ends: Ints, projection: Floats, taper: Floats) -> Floats:
    """The windows of a whole signal that end before these samples, shaped (windows, rows, samples)."""
    windows = np.empty((len(ends), len(projection), len(taper)))
    for window, end in zip(windows, ends.tolist(), strict=True):
        span = slice(end - len(taper), end)
        write_window(projection @ weighted[:, span], weights[span], taper, window)
    return windows


@kernel
def slide_window(
    history: Floats, weights: Floats, projection: Floats, samples: Floats, weight: float, taper: Floats, window: Floats
) -> float:
    """Add samples of one weight to `history` and `weights` (1, samples), then `write_window`."""
    count = samples.shape[1]
    mixed = np.zeros((len(projection), count))
    for row in range(len(projection)):
        for channel in range(len(samples)):
            gain = weight**0.5 * projection[row, channel]
            if gain:
                for index in range(count):
                    mixed[row, index] += gain * samples[channel, index]
    newest = np.zeros((1, count))
    for index in range(count):
        newest[0, index] = weight
    slide(history, mixed)
    slide(weights, newest)
    return write_window(history, weights[0], taper, window)
