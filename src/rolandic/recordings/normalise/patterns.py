"""What a channel's values show it to be, whatever it is called: a counter, a clock, cue codes or an accelerometer.

These work on a whole file and on the first two dozen samples of a live stream alike.
"""

from collections.abc import Sequence

import numpy as np

from rolandic.dsp.arrays import Floats

# A pattern shows within this many samples, so a long file takes no longer to judge.
ENOUGH_SAMPLES = 5000
_UNIX_TIME_FROM = 1e9  # seconds: September 2001
_MOST_CODES = 256
_LARGEST_ACCELERATION = 16.0  # g: the widest range of the sensors in headsets


def is_counter(values: Floats) -> bool:
    """Whether it rises by one whole step most of the time. It may wrap, skip, or serve two samples."""
    steps = np.diff(values[:ENOUGH_SAMPLES])
    rises = steps[steps > 0]
    if len(rises) < 8 or np.mean(steps < 0) > 0.07:
        return False
    step = np.median(rises)
    return bool(step == np.round(step) and np.mean(steps == step) > 0.4)


def is_clock(values: Floats, rate: float | None) -> bool:
    """Whether it is Unix time, or climbs as fast as seconds or their thousandths do."""
    values = values[:ENOUGH_SAMPLES]
    if len(values) < 10:
        return False
    falling = np.mean(np.diff(values) < 0)
    if values.min() > _UNIX_TIME_FROM and values[-1] >= values[0] and falling < 0.2:
        return True
    if not rate or falling >= 0.15 or (len(values) < rate and falling):
        return False
    lag = min(int(rate) + 1, len(values) // 2)
    slope = np.median(values[lag:] - values[:-lag]) * rate / lag
    # For less than a second, a settling electrode can climb as steadily as milliseconds do.
    units = (1, 1e3, 1e6, 1e9) if len(values) >= rate else (1,)
    return any(0.8 < slope / unit < 1.5 for unit in units)


def seldom_changes(values: Floats) -> bool:
    """Whether nine samples in ten, or more, equal the one before."""
    return all(
        np.count_nonzero(np.diff(np.nan_to_num(part))) <= len(part) / 10 for part in (values[:ENOUGH_SAMPLES], values)
    )


def whole_codes(values: Floats) -> Floats | None:
    """The values as whole numbers, if that is what they are but for rounding, or for being converted to volts."""
    for scale in (1.0, 1e6):
        codes = np.round(values * scale)
        if np.allclose(values * scale, codes, rtol=0, atol=1e-3) and (codes.any() or not values.any()):
            return codes
    return None


def are_codes(values: Floats) -> bool:
    """Whether it holds a few whole numbers that seldom change, as a trigger does. A constant counts too."""
    if not seldom_changes(values):
        return False
    levels = np.unique(np.nan_to_num(values))
    codes = whole_codes(levels) if 0 < len(levels) <= _MOST_CODES else None
    # A constant beyond 16 bits is an electrode at its rail, and so is a swing that large.
    return codes is not None and bool(np.ptp(codes) < 2**16 and (len(codes) > 1 or -1 <= codes[0] < 2**16))


def is_accelerometer(axes: Sequence[Floats]) -> bool:
    """Whether three channels together measure 1 g. Rows of zeros between two readings do not count."""
    xyz = np.array([axis[:ENOUGH_SAMPLES] for axis in axes])
    if len(xyz) != 3 or not xyz.size or np.nan_to_num(np.abs(xyz)).max() > _LARGEST_ACCELERATION:
        return False
    sizes = np.linalg.norm(xyz, axis=0)
    sizes = sizes[sizes > 0]
    return len(sizes) > 0 and bool(np.mean(np.abs(sizes - 1) < 0.25) > 0.8)


def repeated_samples(signal: Floats) -> np.ndarray:
    """For each sample of (channels, samples), whether it equals the one before on every channel."""
    return np.r_[np.zeros(min(signal.shape[1], 1), bool), (signal[:, 1:] == signal[:, :-1]).all(axis=0)]
