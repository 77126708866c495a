"""From what a driver delivers to chunks of real samples, each with what was lost before it."""

import numpy as np

from rolandic.dsp.arrays import Bools, Floats
from rolandic.recordings.normalise.lost_samples import made_up_samples
from rolandic.sources.profiles import PacketCounter
from rolandic.sources.source import Chunk
from rolandic.timeline.judge import TimelineJudge


class LossTracker:
    """Drops the samples that a driver made up, and has the timeline judged.

    `repeats_rail` is the rail, in microvolts, of an amplifier whose driver repeats a sample for each that it lost.
    """

    def __init__(self, rate: float, counter: PacketCounter | None, repeats_rail: float | None = None) -> None:
        self._judge = TimelineJudge(rate, counter.counting if counter else None)
        self._repeats_rail = repeats_rail
        self._flag_works = False
        self._previous: Floats | None = None  # the last sample, shaped (channels, 1)
        self._unreported = 0
        self._gap = False

    def chunk(self, samples: Floats, times: Floats, counts: Floats | None, validity: Floats | None = None) -> Chunk:
        """`counts` and `validity` are the amplifier's, where it sends them."""
        can_tell = len(times) and (validity is not None or self._repeats_rail)
        made_up = self._made_up(samples, validity) if can_tell else None
        loss = self._judge.add(times, counts, made_up)
        self._unreported += loss.samples
        self._gap |= loss.is_gap
        if made_up is not None and made_up.any():
            samples, times = samples.compress(~made_up, axis=1), times[~made_up]
        if not len(times):  # readers skip empty chunks, so the loss is told with the next samples
            return Chunk(samples, times)
        chunk = Chunk(samples, times, self._unreported, self._gap, loss.is_heavy, self._judge.is_exact)
        self._unreported = 0
        self._gap = False
        return chunk

    def _made_up(self, samples: Floats, validity: Floats | None) -> Bools:
        self._flag_works |= validity is not None and bool(validity.any())
        previous = np.full((len(samples), 1), np.nan) if self._previous is None else self._previous
        self._previous = samples[:, -1:]
        if self._flag_works:
            return made_up_samples(samples, validity, None)
        return made_up_samples(np.hstack([previous, samples]), None, self._repeats_rail)[1:]
