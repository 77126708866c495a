"""Gaps in timestamps, told from the edges of the lumps in which samples may arrive."""

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.dsp.jit import kernel
from rolandic.timeline.limits import GAP_SECONDS, PAUSE_SECONDS

_LUMP_MARGIN = 2.5  # a step may be this many times the longest recent lump
_BUNCHING_SECONDS, _LUMP_SECONDS = 10.0, 30.0  # for which each is remembered


@kernel
def _find_holes(
    times: Floats, period: float, previous: float, bunched: float, lump: float
) -> tuple[bool, float, float, float, float]:
    found, skipped = False, 0.0
    for time in times:
        step, previous = time - previous, time
        if step > min(PAUSE_SECONDS, max(GAP_SECONDS, _LUMP_MARGIN * lump)) or step < -PAUSE_SECONDS:
            found, skipped = True, skipped + step - period
        elif step == step:
            bunched = max(0.0, bunched * (1 - period / _BUNCHING_SECONDS) + period - step)
            lump = max(lump * (1 - period / _LUMP_SECONDS), bunched)
    return found, skipped, previous, bunched, lump


class GapFinder:
    """Tells lost samples from late ones. Stamps that bunch up show how long a step is only a lump's edge."""

    def __init__(self, rate: float) -> None:
        self._period, self._previous = 1 / rate, np.nan
        self._bunched = 0.0  # seconds by which the latest stamps are closer together than their samples
        self._lump = 0.0  # the most that they recently were

    def find(self, times: Floats) -> tuple[bool, float]:
        """Whether there is a gap, and how far the clock jumped."""
        found, skipped, self._previous, self._bunched, self._lump = _find_holes(
            times, self._period, self._previous, self._bunched, self._lump
        )
        return found, skipped
