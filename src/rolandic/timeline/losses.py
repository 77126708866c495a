"""Counting the samples that never arrived. No count depends on how the samples are cut into chunks."""

import math
from dataclasses import dataclass

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.timeline.limits import LONGEST_FILLED_RUN, PAUSE_SECONDS

# Counters travel as float32, which skips whole numbers from here on.
_EXACT_BELOW = 2.0**24
_STALE_PACKETS = 16  # of an earlier stream may come first, before the counter starts again at 0


@dataclass(frozen=True)
class Counting:
    """How an amplifier numbers its packets."""

    step: int = 1
    wraps_at: int | None = None
    samples_per_count: int = 1


class CountedLoss:
    """Losses by the amplifier's own packet counter."""

    def __init__(self, counting: Counting) -> None:
        self._counting = counting
        self._last = np.empty(0)
        self._steps = 0

    def add(self, counts: Floats) -> Floats:
        """How many samples were skipped at each step of the counter."""
        counts = np.concatenate((self._last, counts[np.abs(counts) < _EXACT_BELOW]))
        self._last = counts[-1:]
        steps = counts[1:] - counts[:-1]
        if self._counting.wraps_at:
            steps %= self._counting.wraps_at
        if (early := _STALE_PACKETS - self._steps) > 0:
            steps[:early][counts[1 : early + 1] == 0] = 0
            self._steps += len(steps)
        return np.maximum(steps // self._counting.step - 1, 0) * self._counting.samples_per_count


class StampedLoss:
    """Losses by the timestamps, for sources without a counter.

    While stamps never bunch up, they are the times of sampling, and each hole in them is counted at once. Stamps made
    on arrival give only an estimate: samples are lost when the stamps get ahead of their count and stay ahead.
    """

    TRUSTED_AFTER = 20  # steps of one sample period, after which stamps count as the times of sampling

    def __init__(self, rate: float) -> None:
        self.scattered = 0  # of the lost samples, those in runs so short that the decoder fills them in
        self._rate = rate
        self._lead = _StampLead(rate)
        self._last_two = np.empty(0)
        self._bunched = False
        self._even_steps = self._in_holes = self._reported = 0

    @property
    def is_exact(self) -> bool:
        return self._even_steps >= self.TRUSTED_AFTER and not self._bunched

    def add(self, times: Floats) -> int:
        """How many samples were newly found to be lost."""
        if not len(times):
            return 0
        if not self._bunched:
            self._count_holes(times)
        self._lead.add(times)
        in_holes = self._in_holes if self._even_steps >= self.TRUSTED_AFTER else 0
        total = max(in_holes if self.is_exact else max(in_holes, self._lead.lost), self._reported)
        lost, self._reported = total - self._reported, total
        return lost

    def _count_holes(self, times: Floats) -> None:
        times = np.concatenate((self._last_two, times))
        self._last_two = times[-2:]
        periods = (times[1:] - times[:-1]) * self._rate
        longest = PAUSE_SECONDS * self._rate
        if not periods.min(initial=1) >= 0.5:
            bunching = np.flatnonzero((periods < 0.5) & (periods > -longest))
            self._bunched = bool(len(bunching))
            periods = periods[: bunching[0] + 1] if self._bunched else periods
        # A step waits for the next, which would show that its sample was late and none was lost.
        settled = periods[: -2 if self._bunched else -1]
        if self._even_steps < self.TRUSTED_AFTER or not settled.max(initial=1) <= 1.5:
            self._even_steps += int(np.count_nonzero(np.abs(settled - 1) < 0.2))
            runs = np.round(settled[(settled > 1.5) & (settled < longest)]) - 1
            self._in_holes += int(runs.sum())
            self.scattered += int(runs[runs <= LONGEST_FILLED_RUN].sum())


class _StampLead:
    """Follows how far the stamps are ahead of the count of samples, at the least, in each window."""

    WINDOW_SECONDS = 1.5  # three of the half-second lumps of a badly set up dongle
    SMALLEST_SECONDS = 0.08  # a smaller gain may be jitter
    DRIFT_SECONDS = 0.01  # what a crystal may gain in a window

    def __init__(self, rate: float) -> None:
        self.lost = 0
        self._rate = rate
        self._longest_window = math.ceil(self.WINDOW_SECONDS * rate)
        self._waiting: list[Floats] = []  # the stamps of the window that is not complete yet
        self._waiting_count = self._count = 0
        self._previous = math.nan
        self._mark = math.inf

    def add(self, times: Floats) -> None:
        self._waiting.append(times.copy())
        self._waiting_count += len(times)
        if (
            self._waiting_count <= self._longest_window
            and times.item(-1) - self._waiting[0].item(0) < self.WINDOW_SECONDS
        ):
            return
        times = np.concatenate(self._waiting)
        while length := self._window_length(times):
            self._judge(times[:length])
            times = times[length:]
        self._waiting, self._waiting_count = [times], len(times)

    def _window_length(self, times: Floats) -> int:
        """A window ends after its seconds, by the stamps or by the count. 0 if it has not ended."""
        first = times[: self._longest_window + 1]
        if len(beyond := np.flatnonzero(first - first[0] >= self.WINDOW_SECONDS)):
            return int(beyond[0])
        return self._longest_window if len(first) > self._longest_window else 0

    def _judge(self, window: Floats) -> None:
        if not (np.abs(np.diff(window, prepend=self._previous)) < PAUSE_SECONDS).all():
            self._mark = math.inf
        lead = float((window - (self._count + np.arange(len(window))) / self._rate).min())
        gain = lead - self._mark
        self._count += len(window)
        self._previous = float(window[-1])
        # Stamps that wander back and forth are counted once: the mark falls no faster than a crystal drifts.
        wandered = -self.WINDOW_SECONDS < gain < 0
        self._mark = max(lead, self._mark - self.DRIFT_SECONDS) if wandered else lead
        if self.SMALLEST_SECONDS < gain < math.inf:
            self.lost += round(gain * self._rate)
