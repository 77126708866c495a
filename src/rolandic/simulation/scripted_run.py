"""A run of the simulated subject, who follows a script or another program's cues, with artifacts now and then."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import cast

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError
from rolandic.recordings.normalise.limits import MAX_CHANNELS, MAX_RATE, MAX_VALUES
from rolandic.recordings.recording import Marker, Recording
from rolandic.simulation.subject import (
    DEFAULT_CHANNELS,
    DISTURBANCE_SECONDS,
    SUPPRESSION,
    Artifact,
    SimulatedSubject,
    Traits,
)

Step = tuple[str | None, float]  # a movement and its seconds; None is a pause without a cue
CUE_SECONDS, PAUSE_SECONDS, LEAD_IN_SECONDS = 5.0, 2.0, 6.0


def simulated_traits(
    channels: Sequence[str] | None,
    rate: float | None,
    seed: int,
    day: int,
    difficulty: float,
    blinks: float,
    mains: float,
) -> Traits:
    """The subject that the command line describes. `channels` holds names, or one number: that many usual ones."""
    channels, rate = channels or DEFAULT_CHANNELS[:8], 250.0 if rate is None else rate
    counted = len(channels) == 1 and channels[0].isdecimal()
    count = int(channels[0]) if counted else len(channels)
    if not (1 <= count <= MAX_CHANNELS and 100 <= rate <= MAX_RATE and len(set(channels)) == len(channels)):
        raise RolandicError(
            f"The simulator makes 1 to {MAX_CHANNELS} different channels at 100 to {MAX_RATE:g} Hz. "
            "Change --channels or --rate."
        )
    if counted:
        channels = (*DEFAULT_CHANNELS, *(f"E{number}" for number in range(len(DEFAULT_CHANNELS) + 1, count + 1)))[
            :count
        ]
    return Traits(seed, day, difficulty, rate, channels, blinks, mains)


def cue_script(
    classes: Sequence[str], seed: int, rest_seconds: float = CUE_SECONDS, rounds: int | None = None
) -> Iterator[Step]:
    """Shuffled rounds of one cue for each class, for ever unless `rounds` is given."""
    if unknown := [name for name in classes or [""] if name not in SUPPRESSION]:
        raise RolandicError(f"The simulated person cannot imagine '{unknown[0]}'. Use: {', '.join(SUPPRESSION)}.")
    rng = np.random.default_rng(seed)
    names = (classes[i] for _ in itertools.islice(itertools.count(), rounds) for i in rng.permutation(len(classes)))
    trials = (((name, rest_seconds if name == "rest" else CUE_SECONDS), (None, PAUSE_SECONDS)) for name in names)
    return itertools.chain([(None, LEAD_IN_SECONDS)], itertools.chain.from_iterable(trials))


class ScriptedRun:
    """Makes `subject` act out `script`. `follow`, if given, is asked what to imagine and replaces the script.

    Whenever `interruption` gives a movement, the subject imagines that, and the script waits.
    """

    def __init__(
        self,
        subject: SimulatedSubject,
        script: Iterable[Step] = (),
        follow: Callable[[], str] | None = None,
        artifacts: Sequence[str] = (),
        artifacts_per_minute: float = 4.0,
    ) -> None:
        if unknown := [name for name in artifacts if name not in DISTURBANCE_SECONDS]:
            raise RolandicError(f"There is no artifact '{unknown[0]}'. Use: {', '.join(DISTURBANCE_SECONDS)}.")
        self.subject, self.rate = subject, subject.traits.rate
        self.movement: str | None = None
        self.finished = False
        self.interruption: Callable[[], str | None] = lambda: None
        self._interrupted = False
        self._script, self._follow = iter(script), follow
        self._artifacts, self._artifacts_per_minute = artifacts, artifacts_per_minute
        self._rng = np.random.default_rng([subject.traits.seed, 4])
        self._position = 0
        self._next_step = math.inf if follow else 0.0
        self._next_artifact = self._artifact_interval()

    def read(self, samples: int) -> tuple[Floats, list[Marker]]:
        """The next samples, and the cues that began in them, timed from the first sample ever."""
        parts, markers, end = [self.subject.read(0)], [], self._position + samples
        interrupting = self.interruption()
        if interrupting or self._interrupted or self._follow:
            self.movement = interrupting or (self._follow() if self._follow else "rest")
            self.subject.imagine(self.movement)
        self._interrupted = interrupting is not None
        self._next_step += samples if self._interrupted else 0
        while self._position < end:
            if self._position >= self._next_step:
                markers += self._begin_step()
            if self._position >= self._next_artifact:
                self.subject.disturb(cast(Artifact, str(self._rng.choice(self._artifacts))))
                self._next_artifact += self._artifact_interval()
            parts.append(self.subject.read(int(min(end, self._next_step, self._next_artifact)) - self._position))
            self._position += parts[-1].shape[1]
        return np.concatenate(parts, axis=1), markers

    def record(self, name: str) -> Recording:
        """Act out the whole script at once, as a recording. The script must end."""
        parts = []
        while not self.finished:
            parts.append(self.read(round(self.rate)))
            if len(self.subject.traits.channels) * self._position > MAX_VALUES:
                raise RolandicError(f"{name} would be too large to read. Ask for fewer trials or channels.")
        signal = np.concatenate([samples for samples, _ in parts], axis=1)
        markers = tuple(marker for _, some in parts for marker in some)
        times = np.arange(signal.shape[1]) / self.rate
        return Recording(name, signal, self.rate, tuple(self.subject.traits.channels), times, markers)

    def _begin_step(self) -> list[Marker]:
        self.movement, seconds = next(self._script, (None, math.inf))
        self.finished = math.isinf(seconds)
        self.subject.imagine(self.movement or "rest")
        self._next_step += seconds if self.finished else max(round(seconds * self.rate), 1)
        return [Marker(self._position / self.rate, self.movement, seconds)] if self.movement else []

    def _artifact_interval(self) -> float:
        if not (self._artifacts and self._artifacts_per_minute):
            return math.inf
        return math.ceil(self._rng.uniform(0.5, 1.5) * 60 / self._artifacts_per_minute * self.rate)
