"""What the samples of one source or file show about those that were lost, and what that amounts to."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rolandic.dsp.arrays import Bools, Floats
from rolandic.timeline.limits import (
    GAP_SECONDS,
    HEAVY_LOSS_SECONDS,
    LOSS_MEMORY_SECONDS,
    LOST_TOLERANCE,
    RATE_TOLERANCE,
    UNDECODABLE_SHARE,
)
from rolandic.timeline.losses import CountedLoss, Counting, StampedLoss

# Scattered losses are filled in, so they weigh less: they become heavy only where the decoder gives up on them.
_SCATTERED_WEIGHT = HEAVY_LOSS_SECONDS / LOSS_MEMORY_SECONDS * (1 - UNDECODABLE_SHARE) / UNDECODABLE_SHARE


class Loss(NamedTuple):
    """What one chunk showed."""

    samples: int
    is_gap: bool  # the counter or the flag shows a run too long to bridge; one in the stamps, the decoder sees itself
    is_heavy: bool  # so much was lost just now that commands must wait


@dataclass(frozen=True)
class Tally:
    """The samples that arrived, and those that did not."""

    samples: int = 0
    lost: int = 0
    is_exact: bool = True  # or estimated from stamps that were made on arrival

    @property
    def lost_share(self) -> float:
        return self.lost / max(self.lost + self.samples, 1)

    @property
    def is_lossy(self) -> bool:
        """Whether the user should hear of it. An estimate cannot tell a small loss from a slow crystal."""
        return self.lost_share > (LOST_TOLERANCE if self.is_exact else RATE_TOLERANCE)

    def describe(self) -> str:
        count = f"{self.lost:,}" if self.is_exact else f"about {self.lost:,}"
        return f"{self.lost_share:.1%} of the samples are lost on the way ({count})."


class TimelineJudge:
    """Finds losses by the amplifier's counter and its validity flag, or else by the timestamps.

    A file goes in whole and a stream chunk by chunk, with the same result.
    """

    def __init__(self, rate: float, counting: Counting | None = None) -> None:
        self._rate = rate
        self._longest_bridged = GAP_SECONDS * rate - 1
        self._counted = CountedLoss(counting or Counting())
        self._stamped = StampedLoss(rate)
        self._by_stamps = False
        self._samples = self._lost = self._made_up_in_a_row = 0
        self._recent_loss = 0.0  # seconds, fading

    @property
    def is_exact(self) -> bool:
        return self._stamped.is_exact or not self._by_stamps

    @property
    def tally(self) -> Tally:
        return Tally(self._samples, self._lost, self.is_exact)

    def add(self, times: Floats, counts: Floats | None = None, made_up: Bools | None = None) -> Loss:
        """`counts` is the amplifier's counter. `made_up` says which of `times` only stand in for lost samples."""
        self._by_stamps = counts is None
        scattered = longest = 0
        if counts is None:
            earlier = self._stamped.scattered
            lost = self._stamped.add(times)
            scattered = min(self._stamped.scattered - earlier, lost) if self._stamped.is_exact else 0
        else:
            skipped = self._counted.add(counts)
            lost, longest = int(skipped.sum()), int(skipped.max(initial=0))
        real = len(times)
        if made_up is not None:
            real -= int(np.count_nonzero(made_up))
            lost += len(times) - real
            longest = max(longest, self._longest_made_up(made_up))
        self._samples += real
        self._lost += lost
        is_gap = longest > self._longest_bridged
        return Loss(lost, is_gap, self._is_heavy(real, lost - (1 - _SCATTERED_WEIGHT) * scattered, is_gap))

    def _longest_made_up(self, made_up: Bools) -> int:
        """The longest run that has ended."""
        runs = np.diff(np.flatnonzero(~made_up), prepend=-1 - self._made_up_in_a_row, append=len(made_up)) - 1
        self._made_up_in_a_row = int(runs[-1])
        return int(runs[:-1].max(initial=0))

    def _is_heavy(self, real: int, lost: float, is_gap: bool) -> bool:
        faded = self._recent_loss * math.exp(-real / (LOSS_MEMORY_SECONDS * self._rate))
        # Capped, so that one long loss is soon forgotten. After a gap the decoder waits anyway.
        self._recent_loss = 0.0 if is_gap else min(faded + lost / self._rate, 1.2 * HEAVY_LOSS_SECONDS)
        return self._recent_loss > HEAVY_LOSS_SECONDS
