"""The places of samples that were lost one or a few at a time."""

import numpy as np

from rolandic.dsp.arrays import Floats, Ints
from rolandic.dsp.jit import kernel
from rolandic.timeline.limits import LEAST_FILLED_SHARE, LONGEST_FILLED_RUN, PAUSE_SECONDS, UNDECODABLE_SHARE

_MEMORY_SECONDS = 8.0
_FIRST_SECONDS = 1.0  # before which the loss is not known


@kernel
def _count_lost(times: Floats, rate: float, state: Floats, lost: Ints) -> int:
    """Write how many samples were lost before each one, and return their sum."""
    previous, seen, skipped, short = state
    total = 0
    for index in range(len(times)):
        periods = (times[index] - previous) * rate
        previous = times[index]
        lost[index] = 0
        if not abs(periods) < PAUSE_SECONDS * rate:
            continue
        whole = int(periods + 0.5)
        missing = whole - 1 if 1 < whole <= LONGEST_FILLED_RUN + 1 and abs(periods - whole) < 0.25 else 0
        seen = min(seen + 1, _MEMORY_SECONDS * rate)
        skipped += (missing - skipped) / seen
        short += (periods - 1 - short) / seen
        share = skipped / (1 + skipped)
        if seen > _FIRST_SECONDS * rate and LEAST_FILLED_SHARE < share <= UNDECODABLE_SHARE and short > skipped / 4:
            lost[index] = missing
            total += missing
    state[0], state[1], state[2], state[3] = previous, seen, skipped, short
    return total


class ScatteredLossFinder:
    """Places losses as their samples arrive. `StampedLoss`, which only counts them, can wait to rule out jitter.

    So here a step of a whole number of periods is a loss only while such steps are common, and the stream as a whole
    is short of about as many samples.
    """

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._state = np.array([np.nan, 0.0, 0.0, 0.0])

    def find(self, times: Floats) -> tuple[Ints, int]:
        """How many samples were lost before each of these, and in all."""
        lost = np.empty(len(times), dtype=np.int64)
        return lost, _count_lost(np.ascontiguousarray(times), self._rate, self._state, lost)
