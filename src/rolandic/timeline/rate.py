"""The rate at which samples really come, and whether it is the one that was promised."""

from collections import deque

import numpy as np

from rolandic.dsp.arrays import Floats, Ints
from rolandic.timeline.limits import PAUSE_SECONDS, RATE_TOLERANCE, UNDECODABLE_SHARE

RESET_SECONDS = 1.0  # stamps of samples that arrive in lumps step back by less than this


def is_off_rate(measured: float, nominal: float, seconds: float, lump: float) -> bool:
    """Whether a rate measured over `seconds` is not the nominal one. Lumps tell that time only to within one `lump`."""
    return abs(measured / nominal - 1) > RATE_TOLERANCE + lump / seconds


def is_undecodable(measured: float, nominal: float) -> bool:
    return abs(measured / nominal - 1) > UNDECODABLE_SHARE


def measured_rate(stamps: Floats) -> float | None:
    """Samples a second while they were arriving, which leaves out pauses and resets."""
    steps = np.diff(stamps)
    steps = steps[(steps > -RESET_SECONDS) & (steps < PAUSE_SECONDS)]
    if len(waits := _waits_between_lumps(steps)) > 2:
        # Whole lumps only, each with the wait before it, or a short file would seem too fast.
        steps = steps[waits[0] : waits[-1]]
    return float(len(steps) / steps.sum()) if steps.sum() > 0 else None


def lump_seconds(stamps: Floats) -> float:
    """The usual wait between lumps of samples that were stamped on arrival, or 0 if they came evenly."""
    steps = np.diff(stamps)
    waits = _waits_between_lumps(steps)
    return float(np.median(steps[waits])) if len(waits) else 0.0


def _waits_between_lumps(steps: Floats) -> Ints:
    mean = steps.mean() if len(steps) else 0.0
    lumpy = np.count_nonzero(steps < mean / 4) > 0.75 * len(steps)
    return np.flatnonzero(steps > 2 * mean) if lumpy else np.zeros(0, int)


class RateMeter:
    """Samples per second by their timestamps, over the last few seconds."""

    def __init__(self, nominal: float, seconds: float = 8.0) -> None:
        self._nominal, self._seconds = nominal, seconds
        self._marks: deque[tuple[float, int]] = deque()
        self._count, self._skipped = 0, 0.0

    def add(self, times: Floats, skipped: float = 0.0) -> None:
        """`skipped` seconds, such as a known gap, do not count against the rate."""
        if not len(times):
            return
        self._count += len(times)
        self._skipped += skipped
        self._marks.append((float(times[-1]) - self._skipped, self._count))
        while len(self._marks) > 2 and self._reach(1) >= self._seconds:
            self._marks.popleft()

    def _reach(self, index: int) -> float:
        """Seconds since that mark, by the stamps or by the count: a stopped clock must not grow the list for ever."""
        time, count = self._marks[index]
        return max(self._marks[-1][0] - time, (self._count - count) / self._nominal)

    @property
    def rate(self) -> float | None:
        if len(self._marks) < 2 or self._reach(0) < self._seconds / 2:
            return None
        return (self._count - self._marks[0][1]) / max(self._marks[-1][0] - self._marks[0][0], 1e-3)
