"""The sliding window: each hop's samples are weighted and added, and the window is scored if it is sound."""

import math
from typing import NamedTuple

import numpy as np

from rolandic.decoding.model import Model
from rolandic.decoding.online.artifacts import FULL_WEIGHT, LEAST_WEIGHT, ArtifactGate
from rolandic.decoding.online.faults import RESENT
from rolandic.decoding.online.frontend import Frontend, Hop
from rolandic.decoding.online.pipeline import Pipeline
from rolandic.decoding.online.status import Status
from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.dsp.arrays import Floats
from rolandic.dsp.window import slide_window
from rolandic.transport.states import State

# A session's first windows are classified but give no command, since re-centring has not yet seen the day.
WATCHING_SECONDS = 3.0
_RINGING_SECONDS = 0.25  # for which the filters ring after they start
_LOSSY = "Over a tenth of the samples are being lost, so commands may not come. Check the radio link."


class WindowPrediction(NamedTuple):
    """What one window says, before any threshold."""

    t: float
    state: State
    reason: str | None
    scores: Floats
    status: Status
    adaptation_rate: float


class WindowScorer:
    """The decoder up to its evidence. Calibration runs this once, then tries every threshold on its predictions."""

    def __init__(self, model: Model, recentre: bool = True, rail: float | None = None) -> None:
        signal = model.fitted.signal
        info = model.info
        memory = model.recipe.window.memory
        self.frontend = Frontend(signal.filters, model.rate, model.channels, rail, signal.usual_power)
        self._gate = ArtifactGate(signal.gate)
        self._pipeline = Pipeline(model, recentre)
        self._projection = signal.projection
        self._taper = signal.taper
        self._history, self._window = np.zeros((2, len(info.channels), info.samples))
        self._weights = np.zeros((1, info.samples))
        # A window with a short memory hardly needs its oldest part, so it is scored before it has filled.
        self._ringing = round(_RINGING_SECONDS * info.rate) if memory else 0
        self._filled_at = (
            min(info.samples, max(round(memory * info.rate), 3 * self._ringing)) if memory else info.samples
        )
        self._no_scores = np.zeros(len(model.classes))
        self._classified = 0

    def score_all(self, samples: Floats, times: Floats) -> list[WindowPrediction]:
        return [self.score(hop) for hop in self.frontend.push(samples, times)]

    def score(self, hop: Hop) -> WindowPrediction:
        weight = self._gate.weigh(hop.bursts)
        if self._ringing and hop.unbroken <= self._ringing:
            self._history[:] = self._weights[:] = weight = 0.0
        kept = slide_window(
            self._history, self._weights, self._projection, hop.samples, weight, self._taper, self._window
        )
        if hop.fault:
            state: State = "no_signal" if hop.fault == RESENT else "bad_signal"
            return self._unscored(hop, state, hop.fault, Status.BAD_SIGNAL)
        if hop.rescaled:
            self._pipeline.adapt_anew()
        if hop.level_change:
            return self._unscored(hop, "warming_up", hop.level_change, Status.BAD_SIGNAL)
        if hop.unbroken < self._filled_at:
            return self._unscored(hop, "warming_up", "The first window is filling.", Status.BAD_SIGNAL)
        if self._gate.gated or kept < LEAST_WEIGHT:
            return self._unscored(hop, "artifact", self._gate.reason, Status.ARTIFACT)
        scores = self._pipeline.score(self._window, learn=kept >= FULL_WEIGHT)
        rate = self._pipeline.adaptation_rate
        if kept < FULL_WEIGHT:
            scores = scores * (kept / FULL_WEIGHT)
        if not math.isfinite(sum(scores.tolist())):
            return self._unscored(hop, "bad_signal", "The method cannot score this signal.", Status.BAD_SIGNAL)
        self._classified += 1
        if self._classified <= WATCHING_SECONDS * DECISIONS_PER_SECOND:
            reason = "Adjusting to today's signal."
            return WindowPrediction(hop.t, "warming_up", reason, scores, Status.WARMING_UP, rate)
        return WindowPrediction(hop.t, "ok", _LOSSY if hop.lossy else None, scores, Status.OK, rate)

    def _unscored(self, hop: Hop, state: State, reason: str, status: Status) -> WindowPrediction:
        self._pipeline.forget_latest()
        return WindowPrediction(hop.t, state, reason, self._no_scores, status, 0.0)
