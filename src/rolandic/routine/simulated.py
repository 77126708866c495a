"""The amplifier of `rolandic start --simulate`: a simulated subject who follows the cues and the page's buttons."""

import datetime
import math
import time
from collections.abc import Callable, Sequence

import numpy as np

from rolandic.paradigm.protocol import REST
from rolandic.recordings.normalise.markers import parse_marker
from rolandic.routine.journal import Journal
from rolandic.simulation.subject import SimulatedSubject, Traits
from rolandic.sources.source import Chunk, Layout, lsl_clock

_TURN_SECONDS = 4.0  # of each movement, and of the rest after it, when the subject is left to itself
_DELIVERY_SECONDS = 0.02
_OWN_CLOCK_SECONDS = 60.0
_FASTEST_DECODED = 4.0  # times real time


class SimulatedSource:
    """A Source of synthetic EEG. `take` must differ between starts on one day, or the same noise would come again.

    During cues its time runs `cue_speed` times too fast, which tests use. It then stamps by a clock of its own, as
    some amplifiers do, and cues are moved onto that clock in the usual way. While `hurried` it does so too, as
    far as the service can follow. Whenever `interruption` gives a movement, the subject imagines that.
    """

    def __init__(self, traits: Traits, take: int, cue_speed: float = 1.0) -> None:
        self.name = "The simulated person"
        self.cue_speed, self.giving_cues = cue_speed, False
        self.hurried = False
        self.interruption: Callable[[], str | None] = lambda: None
        self._clench_is_due = False
        self._subject, self._rate = SimulatedSubject(traits, take), traits.rate
        self._turns: Sequence[str] = (REST,)  # the movements that it goes through
        self._turns_from = self._position = 0  # in samples
        self._turns_until = math.inf

    def open(self) -> Layout:
        self._read_at, self._due = lsl_clock(), float(self._position)
        self._origin = self._read_at - self._position / self._rate + (_OWN_CLOCK_SECONDS if self.cue_speed > 1 else 0)
        return Layout(self.name, self._rate, tuple(self._subject.traits.channels))

    def read(self, timeout: float, wanted: int = 1) -> Chunk:
        time.sleep(min(timeout, _DELIVERY_SECONDS))
        now, start = lsl_clock(), self._position
        speed = self.cue_speed if self.giving_cues else min(self.cue_speed, _FASTEST_DECODED) if self.hurried else 1
        self._due += (now - self._read_at) * self._rate * speed
        self._read_at, end = now, int(self._due)
        turns, turn = self._turns, int((start - self._turns_from) / self._rate / _TURN_SECONDS)
        self._subject.imagine(self.interruption() or (turns[turn % len(turns)] if start < self._turns_until else REST))
        if self._clench_is_due:
            self._clench_is_due = False
            self._subject.disturb("jaw")
        samples, self._position = self._subject.read(end - start), end
        return Chunk(samples, self._origin + np.arange(start, end) / self._rate)

    def close(self) -> None:
        pass

    def follow_cue(self, marker: str, _time: float) -> None:
        movement, seconds = parse_marker(marker)
        self._turns, self._turns_until = (movement,), self._position + seconds * self._rate

    def imagine(self, movement: str) -> None:
        """Hold one movement until told otherwise."""
        self._turns, self._turns_until = (movement,), math.inf

    def clench(self) -> None:
        self._clench_is_due = True

    def take_turns(self, movements: Sequence[str]) -> None:
        """Imagine each movement in turn, with rest between."""
        turns = [name for movement in movements for name in (REST, movement)]
        self._turns, self._turns_from, self._turns_until = turns, self._position, math.inf


def simulated_source(journal: Journal, today: datetime.date, cue_speed: float) -> SimulatedSource:
    """The same subject at every start, whose cap and rhythms differ from day to day."""
    day = sum(date < today for date in journal.days)
    return SimulatedSource(Traits(day=day), sum(len(attempt.recordings) for attempt in journal.attempts), cue_speed)
