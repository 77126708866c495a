"""Filling in samples that a link has lost one at a time.

Closed up, a loss of a fifth moves every rhythm up by a quarter, and breaks the mains hum into noise that no notch
removes. Where the timestamps show the places, the samples are estimated from their neighbours.
"""

import numpy as np

from rolandic.dsp.arrays import Bools, Floats, Ints
from rolandic.timeline.limits import LONGEST_FILLED_RUN
from rolandic.timeline.scattered import ScatteredLossFinder

_NEIGHBOURS = 24  # real samples from which a lost one is estimated
_MAINS_POWER = 30.0  # against the EEG's: raw hum is often the larger


def _autocovariance(seconds: Floats) -> Floats:
    """A rough model of raw EEG: drift, rhythms near 14 Hz, and both mains frequencies."""
    drift = 3 * np.exp(-seconds / 0.5)
    rhythms = np.exp(-((seconds / 0.03) ** 2)) * np.cos(2 * np.pi * 14 * seconds)
    hum = _MAINS_POWER * (np.cos(2 * np.pi * 50 * seconds) + np.cos(2 * np.pi * 60 * seconds))
    return drift + rhythms + hum + 0.03 * (seconds == 0)


class SampleFiller:
    """Fills in scattered lost samples by kriging: the best linear estimate from the samples up to the next real one."""

    def __init__(self, rate: float, channels: int) -> None:
        self._rate = rate
        self._finder = ScatteredLossFinder(rate)
        self._samples = np.empty((channels, 0))  # the latest real ones, kept only while there is loss
        self._places = np.empty(0, dtype=np.int64)  # theirs in the filled stream
        self._covariance = _autocovariance(np.arange((LONGEST_FILLED_RUN + 1) * (_NEIGHBOURS + 1)) / rate)

    def fill(self, samples: Floats, times: Floats) -> tuple[Floats, Floats, Bools | None]:
        """The samples (channels, samples) and their times with the lost ones among them, and which are estimated."""
        lost, count = self._finder.find(times)
        if not count and not len(self._places):
            return samples, times, None
        places = np.cumsum(lost + 1) - 1
        first = len(self._places) or int(lost.nonzero()[0][0])  # so that chunking does not change the neighbours
        skipped = 0 if len(self._places) else first
        known = np.hstack([self._samples, samples[:, skipped:]])
        known_places = np.concatenate([self._places, places[skipped:]])
        filled = np.empty((len(samples), len(times) + count))
        filled_times = np.empty(len(times) + count)
        filled[:, places], filled_times[places] = samples, times
        for index in lost.nonzero()[0]:
            end = len(self._places) + index - skipped + 1
            near = slice(max(0, end - _NEIGHBOURS), end)
            holes = places[index] - np.arange(lost[index], 0, -1)
            filled[:, holes] = self._estimate(known[:, near], known_places[near], holes)
            filled_times[holes] = times[index] - (places[index] - holes) / self._rate
        self._samples = known[:, -_NEIGHBOURS:]
        self._places = known_places[-_NEIGHBOURS:] - filled.shape[1]
        estimated = np.ones(len(filled_times), dtype=bool)
        estimated[places] = False
        return filled, filled_times, estimated

    def _estimate(self, known: Floats, places: Ints, holes: Ints) -> Floats:
        among = self._covariance[np.abs(places[:, None] - places)]
        towards = self._covariance[np.abs(places[:, None] - holes)]
        # The weights sum to one, so that an electrode's offset passes unchanged.
        solved = np.linalg.solve(among, np.column_stack([towards, np.ones(len(places))]))
        weights, uniform = solved[:, :-1], solved[:, -1:]
        with np.errstate(invalid="ignore"):
            return known @ (weights + uniform * (1 - weights.sum(axis=0)) / uniform.sum())
