"""The one path from samples to commands. It has no thread, socket or clock: chunks go in, decisions come out."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rolandic.decoding.model import Model
from rolandic.decoding.online.clench import ClenchDetector
from rolandic.decoding.online.evidence import EvidenceAccumulator
from rolandic.decoding.online.frontend import Hop
from rolandic.decoding.online.level import load_level_kernel
from rolandic.decoding.online.pipeline import Pipeline
from rolandic.decoding.online.recentring import HOPS_PER_MOVE
from rolandic.decoding.online.status import NO_COMMAND, Status
from rolandic.decoding.online.window import WindowScorer
from rolandic.errors import RolandicError
from rolandic.transport.states import State


@dataclass(frozen=True)
class Decision:
    """What the decoder says about the newest window. The service's message carries the same fields.

    Attributes
    ----------
    t : float
        The timestamp of the newest sample used, in seconds.
    state : str
        ``"ok"``, ``"warming_up"``, ``"artifact"``, ``"bad_signal"``, or ``"no_signal"`` for resent samples.
        Only ``"ok"`` may carry a command.
    probabilities : dict or None
        Of each class in this window alone. None when the window was not classified.
    command : str or None
        The class being held, or None for "do nothing".
    command_id : int
        Rises each time a command begins.
    reason : str or None
        For people to read: why the state is not ``"ok"``, or that heavy loss of samples is making commands rare.
    evidence : dict or None
        Accumulated for each class, from 0 to 1.
    threshold : float
        The evidence at which a command begins.
    clench : bool
        Whether the jaw is clenched.
    clench_id : int
        Rises with each clench.
    """

    t: float
    state: State
    probabilities: dict[str, float] | None
    command: str | None
    command_id: int
    reason: str | None
    evidence: dict[str, float] | None
    threshold: float
    clench: bool = False
    clench_id: int = 0


class Decoder:
    """Turns a stream of EEG into decisions, sixteen a second. `run` and `replay` use this same class.

    Parameters
    ----------
    model : Model
        From `calibrate` or `load_model`.
    recentre : bool
        Follow the day's signal. Without it, other days than the calibration's decode badly.
    sensitivity : float
        From -3 to 3. Above 0 commands come more readily, and below 0 less.
    rail : float, optional
        Where the amplifier saturates, in µV. A channel that reaches it is a bad signal.
    """

    def __init__(
        self, model: Model, *, recentre: bool = True, sensitivity: float = 0.0, rail: float | None = None
    ) -> None:
        self._model = model
        self._warm_up()
        self._scorer = WindowScorer(model, recentre, rail)
        self._clench = ClenchDetector(model.rate, len(model.channels), rail)
        self._thresholds = model.thresholds.shifted(sensitivity, len(model.classes))
        self._accumulator = EvidenceAccumulator(self._thresholds, len(model.classes))
        self._held, self._command_id = NO_COMMAND, 0
        self._clock_start, self._unstamped = 0.0, 0  # for samples that come without timestamps
        self.release()

    @property
    def samples_needed(self) -> int:
        """How many more samples give the next decision."""
        return self._scorer.frontend.samples_needed

    def push(self, samples: ArrayLike, times: ArrayLike | None = None) -> list[Decision]:
        """Decode the next samples. How they are cut into chunks does not change the decisions.

        Parameters
        ----------
        samples : array, shape (channels, samples)
            Unfiltered microvolts. The rows are all of `model.layout`, or only `model.channels`, in that order.
        times : array, shape (samples,), optional
            Each sample's timestamp in seconds, by which lost samples are noticed. Without it, none is taken as lost.

        Returns
        -------
        list of Decision
            One for each sixteenth of a second that these samples complete.
        """
        model, signal = self._model, np.asarray(samples, dtype=float)
        if signal.ndim != 2 or len(signal) not in (len(model.channels), len(model.layout)):
            rows = " or ".join(map(str, sorted({len(model.channels), len(model.layout)})))
            is_transposed = signal.ndim == 2 and signal.shape[1] in (len(model.channels), len(model.layout))
            hint = ". They seem transposed: give samples.T" if is_transposed else ""
            raise ValueError(f"Expected samples shaped ({rows} channels, samples), got {signal.shape}{hint}")
        if len(signal) != len(model.channels):
            signal = signal[[model.layout.index(label) for label in model.channels]]
        count = signal.shape[1]
        if times is None:
            times = self._clock_start + np.arange(self._unstamped, self._unstamped + count) / model.rate
            self._unstamped += count
        else:
            times = np.asarray(times, dtype=float)
            if times.shape != (count,):
                raise ValueError(f"Samples shaped {signal.shape} need {count} timestamps, not {times.shape}")
            if count:
                self._clock_start, self._unstamped = float(times[-1]), 1
        return [self._decide(hop) for hop in self._scorer.frontend.push(signal, times)]

    def restart(self) -> None:
        """After a gap: filters and evidence start again, and what re-centring has learnt is kept."""
        self._scorer.frontend.restart()
        self._clench.restart()
        self.release()

    def release(self) -> None:
        """Drop the command and its evidence."""
        self._held = self._accumulator.update(np.zeros(len(self._model.classes)), Status.BAD_SIGNAL, 0.0)

    def _decide(self, hop: Hop) -> Decision:
        window, classes = self._scorer.score(hop), self._model.classes
        self._clench.update(hop.raw)
        if hop.rescaled:
            self._accumulator.doubt_level()
        held = self._accumulator.update(window.scores, window.status, window.adaptation_rate)
        self._command_id += held not in (NO_COMMAND, self._held)
        self._held = held
        return Decision(
            t=window.t,
            state=window.state,
            probabilities=self._probabilities(window.scores.tolist()) if window.status >= Status.WARMING_UP else None,
            command=None if held == NO_COMMAND else classes[held],
            command_id=self._command_id,
            reason=window.reason,
            evidence=dict(zip(classes, self._accumulator.evidence.tolist(), strict=True)),
            threshold=self._thresholds.threshold,
            clench=self._clench.active,
            clench_id=self._clench.count,
        )

    def _probabilities(self, scores: list[float]) -> dict[str, float]:
        """The softmax, in plain Python: for a few numbers, SciPy's would take a tenth of a decision's time."""
        top = max(scores)
        odds = [math.exp((score - top) / self._thresholds.temperature) for score in scores]
        total = sum(odds)
        return {name: value / total for name, value in zip(self._model.classes, odds, strict=True)}

    def _warm_up(self) -> None:
        """Run every kernel on throwaway state, so that none is loaded or compiled while EEG waits."""
        model, rng = self._model, np.random.default_rng(0)
        count = round(model.rate)
        try:
            amplitudes = np.sqrt(model.fitted.signal.usual_power)
            noise = rng.standard_normal((len(model.channels), count)) * amplitudes[:, None]
            WindowScorer(model).score_all(noise, np.arange(count) / model.rate)
            load_level_kernel()
            pipeline = Pipeline(model, recentre=True)
            for _ in range(HOPS_PER_MOVE):
                scores = pipeline.score(rng.standard_normal((len(model.info.channels), model.info.samples)))
            if scores.shape != (len(model.classes),):  # the kernels trust this
                raise ValueError("the scores are not one for each class")
        except (LookupError, ValueError, TypeError) as error:
            raise RolandicError(f"The model is damaged ({error!r}). Calibrate again.") from error
