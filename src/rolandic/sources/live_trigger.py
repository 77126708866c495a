"""Cues from a trigger channel as its samples arrive, by the rules that read one in a file."""

import logging
from collections import deque
from typing import NamedTuple

import numpy as np

from rolandic.recordings.normalise.triggers import Runs, skew_samples, trigger_cues

log = logging.getLogger(__name__)

_REMEMBERED_RUNS = 200
_FEWEST_SAMPLES = 8  # before which a stream may be one that states a rate, and yet sends only its events


class _Run(NamedTuple):
    level: float
    start: int
    stamp: float


class LiveTrigger:
    """Gives each cue once its lines have settled, which takes a few samples, with the stamp at which it began."""

    def __init__(self, rate: float, name: str) -> None:
        self._rate = rate
        self._name = name
        self._settling = skew_samples(rate) + 1
        self._runs: deque[_Run] = deque(maxlen=_REMEMBERED_RUNS)
        self._count = 0
        self._judged = 0  # the sample before which every cue has been given
        self._span: tuple[float, float] | None = None  # the first stamp and the last
        self._notes: set[str] = set()

    def add(self, value: float, stamp: float) -> list[tuple[float, float]]:
        """The stamp and code of each cue that this sample settles."""
        level = value if np.isfinite(value) else 0.0
        if not self._runs or level != self._runs[-1].level:
            self._runs.append(_Run(level, self._count, stamp))
        self._count += 1
        self._span = (self._span[0] if self._span else stamp, stamp)
        is_settled = self._count - self._runs[-1].start >= self._settling and self._count >= _FEWEST_SAMPLES
        return self.flush() if is_settled else []

    def flush(self) -> list[tuple[float, float]]:
        """The cues that are still waiting, for when the stream has gone quiet."""
        if not self._span or self._runs[-1].start < self._judged:
            return []
        judged, self._judged = self._judged, self._count
        if self._count < max(_FEWEST_SAMPLES, 0.5 * self._rate * (self._span[1] - self._span[0])):
            return [(run.stamp, run.level) for run in self._runs if run.start >= judged and run.level]
        levels = np.array([run.level for run in self._runs])
        stamps = {run.start: run.stamp for run in self._runs}
        notes: list[str] = []
        cues = trigger_cues(Runs(levels, np.array(list(stamps)), self._count), self._rate, self._name, notes)
        for note in notes:
            if (cause := note.partition(". ")[0]) not in self._notes:  # without its count, which grows
                self._notes.add(cause)
                log.warning("%s.", cause.rstrip("."))
        return [(stamps[cue.start], cue.code) for cue in cues if cue.start >= judged]
