"""From raw chunks of any size to checked, filtered hops. Hops are counted in samples, so chunking changes nothing."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rolandic.decoding.online.artifacts import DECODED_BAND, MEASURES, NEVER, BurstMeter
from rolandic.decoding.online.faults import SCALE_LIMIT, FaultCheck
from rolandic.decoding.online.filling import SampleFiller
from rolandic.decoding.online.level import LevelGuard
from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.dsp.arrays import Floats
from rolandic.dsp.filters import decimate, settled_state, sos_filter
from rolandic.dsp.screening import most_unlike
from rolandic.timeline.gaps import GapFinder
from rolandic.timeline.limits import HARMFUL_SHARE
from rolandic.timeline.rate import RateMeter

_SETTLING_HOPS = 8  # after a start, before the filters give powers that mean anything
_LOUD_HOPS = 16  # a pop can be as large as a wrong scale, but does not last
_LOSS_HOPS = 4 * DECISIONS_PER_SECOND  # over which the share of estimated samples is averaged
_NO_BURSTS, _ALL_BURSTS = [0.0] * len(MEASURES), [NEVER / 2] * len(MEASURES)


class Filters(NamedTuple):
    """Second-order sections. `broad` takes out drift and mains at the full rate; the others follow decimation."""

    decimation: int
    broad: Floats
    band: Floats  # the decoded band
    bursts: Floats  # one filter for each band in which artifacts are measured


class Hop(NamedTuple):
    """The samples between two decisions."""

    t: float
    fault: str | None
    samples: Floats  # band-passed and decimated
    unbroken: int  # how many such samples, ending with these, follow each other with no gap or fault
    bursts: list[float]
    raw: Floats  # as the amplifier gave them
    level_change: str | None = None  # says so while a change of level is being measured
    rescaled: bool = False  # whether that has just ended in new gains
    lossy: bool = False  # whether many samples are lost, even if some were filled in


class Frontend:
    """Cuts samples into hops, checks them for gaps and faults, and filters them causally.

    `usual_power` is each channel's power at calibration, if it is known.
    """

    def __init__(
        self,
        filters: Filters,
        rate: float,
        channels: Sequence[str],
        rail: float | None = None,
        usual_power: Floats | None = None,
    ) -> None:
        self._decimation, self._broad, self._band, _ = filters
        self._rate, self._channels, self._rail, self._usual_power = rate, channels, rail, usual_power
        self._meter = BurstMeter(filters.bursts, rate / self._decimation, len(channels))
        self._level = LevelGuard(channels, usual_power)
        self.band_power = self._meter.power  # (bands, channels), at the latest hop
        self._power = self.band_power[DECODED_BAND]
        longest = math.ceil(rate / DECISIONS_PER_SECOND) + 1
        self._block, self._times = np.empty((len(channels), longest)), np.empty(longest)
        self.restart()

    def restart(self) -> None:
        """Forget the samples so far: the next do not follow them."""
        self._hops = self._position = self._filled = self._estimated = 0
        self._estimated_share = 0.0
        self._faults = FaultCheck(self._rate, self._channels, self._rail)
        self._filler = SampleFiller(self._rate, len(self._channels))
        self._gaps, self._rate_meter = GapFinder(self._rate), RateMeter(self._rate)
        self._restart_filters()

    def _restart_filters(self) -> None:
        self._broad_state: Floats | None = None
        self._band_state = np.zeros((len(self._channels), len(self._band), 2))
        self._meter.restart()
        self._level.restart()
        self._unbroken = self._settled_hops = self._loud_hops = 0

    @property
    def samples_needed(self) -> int:
        return math.ceil((self._hops + 1) * self._rate / DECISIONS_PER_SECOND - 1e-6) - self._position

    def push(self, samples: Floats, times: Floats) -> Iterator[Hop]:
        samples, times, estimated = self._filler.fill(samples, times)
        start = 0
        while start < len(times):
            needed = self.samples_needed
            count = min(needed, len(times) - start)
            filled = self._filled + count
            self._block[:, self._filled : filled] = samples[:, start : start + count]
            self._times[self._filled : filled] = times[start : start + count]
            if estimated is not None:
                self._estimated += int(estimated[start : start + count].sum())
            start, self._position, self._filled = start + count, self._position + count, filled
            if count == needed:
                self._hops, self._filled = self._hops + 1, 0
                yield self._process(self._block[:, :filled].copy(), self._times[:filled])

    def _process(self, block: Floats, times: Floats) -> Hop:
        t = float(times[-1])
        gap, skipped = self._gaps.find(times)
        self._rate_meter.add(times, skipped)
        measured = self._rate_meter.rate
        self._estimated_share += (self._estimated / len(times) - self._estimated_share) / min(self._hops, _LOSS_HOPS)
        self._estimated = 0
        fault = self._faults.in_samples(block) or self._faults.in_rate(measured)
        if fault or gap:
            self._restart_filters()
            return Hop(t, fault, np.empty((len(block), 0)), 0, _NO_BURSTS, block)
        if self._broad_state is None:
            self._broad_state = settled_state(self._broad, block[:, 0].copy())
        first_kept = (len(times) - self._position) % self._decimation
        broad = decimate(self._broad, block, self._broad_state, first_kept, self._decimation)
        if self._level.gains is not None:
            broad *= self._level.gains
        self._meter.add(broad)
        self._settled_hops += 1
        settled = self._settled_hops > _SETTLING_HOPS
        fault, bursts = self._judge_power() if settled else (None, _NO_BURSTS)
        level_change = self._level.reason
        if settled and not self._loud_hops and self._level.update(self.band_power):
            self._restart_filters()
            self._meter.forget_usual()
            return Hop(t, None, np.empty((len(block), 0)), 0, _NO_BURSTS, block, level_change, rescaled=True)
        self._unbroken = 0 if fault else self._unbroken + broad.shape[1]
        filtered = sos_filter(self._band, broad, self._band_state)
        lossy = measured is not None and measured * (1 - self._estimated_share) < (1 - HARMFUL_SHARE) * self._rate
        return Hop(t, fault, filtered, self._unbroken, bursts, block, self._level.reason, lossy=lossy)

    def _judge_power(self) -> tuple[str | None, list[float]]:
        gains = self._level.gains
        power = self._power if gains is None else self._power / gains[:, 0] ** 2
        row, ratio = (0, 1.0) if self._usual_power is None else most_unlike(power, self._usual_power)
        if SCALE_LIMIT**-2 <= ratio <= SCALE_LIMIT**2:
            self._loud_hops = 0
            return None, self._meter.bursts()
        self._loud_hops += 1
        if ratio > 1 and self._loud_hops < _LOUD_HOPS:
            return None, _ALL_BURSTS
        return self._faults.describe_scale(row, ratio), _NO_BURSTS
