"""From the timestamps that a stream's sender gives to seconds, on the LSL clock where that can be known."""

import logging
import time

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.recordings.normalise.stamps import TICKS, name_ticks, ticks_per_second
from rolandic.sources.source import lsl_clock

log = logging.getLogger(__name__)

_NEAR_LSL_SECONDS, _NEAR_UNIX_SECONDS = 30.0, 86_400.0  # local time, sent as Unix time, is within a day of it
_WATCHED_SECONDS = 4.0


def known_clock(stamp: float) -> tuple[float, float] | None:
    """The ticks in a second and the seconds to add, if a fresh stamp is on the LSL clock or in Unix time."""
    now, unix_now = lsl_clock(), time.time()
    for ticks in TICKS:
        if abs(stamp / ticks - now) < _NEAR_LSL_SECONDS and (ticks == 1 or now > 10 * _NEAR_LSL_SECONDS):
            return ticks, 0.0
        if abs(stamp / ticks - unix_now) < _NEAR_UNIX_SECONDS:
            return ticks, now - unix_now
    return None


def on_lsl_clock(stamp: float) -> float:
    """A marker's stamp in seconds on the LSL clock, or as it is if its clock is unknown."""
    ticks, offset = known_clock(stamp) or (1.0, 0.0)
    return stamp / ticks + offset


class SenderClock:
    """Converts the stamps of one connection. The unit of a clock of the sender's own shows in its first samples."""

    def __init__(self, rate: float, source: str) -> None:
        self._rate = rate
        self._source = source
        self._ticks, self._offset = 1.0, 0.0
        self._watched: Floats | None = np.empty(0)  # None once the unit is settled

    def to_seconds(self, stamps: Floats) -> Floats:
        if self._watched is not None and len(stamps):
            self._settle(self._watched, stamps)
        return stamps if self._ticks == 1 and not self._offset else stamps / self._ticks + self._offset

    def _settle(self, earlier: Floats, stamps: Floats) -> None:
        watched = np.concatenate((earlier, stamps))
        known = None if len(earlier) else known_clock(float(stamps[0]))
        ticks = ticks_per_second(watched, self._rate)
        # A clock of the sender's own may pass for a known one by chance, so the stamps' pace comes first.
        if known and ticks in (1, known[0]):
            self._ticks, self._offset = known
        elif ticks != 1:
            self._ticks = ticks
            self._offset = float(earlier[-1] - earlier[-1] / ticks) if len(earlier) else 0.0  # time runs on
        is_settled = known or ticks != 1 or len(watched) > _WATCHED_SECONDS * self._rate
        self._watched = None if is_settled else watched
        if self._ticks != 1:
            log.warning("The timestamps of %s count %s, and are converted.", self._source, name_ticks(self._ticks))
