"""Replaying held-out trials through the real decoder."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rolandic.decoding.model import Model
from rolandic.decoding.online.status import Status
from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.decoding.online.window import WATCHING_SECONDS, WindowScorer
from rolandic.dsp.arrays import Bools, Floats, Ints
from rolandic.training.data.cued_recordings import CuedRecordings
from rolandic.training.data.dataset import AFTER_CUE

_ONE_WINDOW = 0.25  # seconds of decisions that stand for one time, since stamps may come in lumps


@dataclass(frozen=True, eq=False)
class FoldPredictions:
    """A run of held-out trials, decoded as one session. The arrays have a row for each decision."""

    fold: int
    trials: Ints
    times: Floats
    scores: Floats
    statuses: Ints
    adaptation_rates: Floats
    seconds_spent: float
    best_ends: Floats | None = None  # the seconds after a cue that this fold's time search chose, first and last
    scored_ends: tuple[float, float] | None = None  # where the recipe is scored after a cue, if not at 2-4 s
    fit_seconds: float = 0.0  # the processor time of this fold's fit

    @property
    def classified(self) -> Bools:
        return self.statuses >= Status.WARMING_UP

    def between(self, start: float, end: float) -> slice:
        return slice(*np.searchsorted(self.times, [start + 1e-6, end + 1e-6]).tolist())

    def scores_between(self, start: float, end: float) -> Floats:
        span = self.between(start, end)
        return self.scores[span][self.statuses[span] >= Status.WARMING_UP]


def replay_trials(model: Model, cued: CuedRecordings, testing: Ints, fold: int) -> list[FoldPredictions]:
    """Decode each run of neighbouring `testing` trials as a session of its own."""
    breaks = (np.diff(testing) != 1) | (np.diff(cued.recording_of_trial[testing]) != 0)
    return [_replay(model, cued, run, fold) for run in np.split(testing, np.flatnonzero(breaks) + 1)]


def _replay(model: Model, cued: CuedRecordings, run: Ints, fold: int) -> FoldPredictions:
    first, last = cued.trials[run[0]], cued.trials[run[-1]]
    recording = cued.recordings[first.recording]
    # The decoder warms up on what came before, without its labels, as it would live.
    span = [first.onset - model.recipe.window.seconds - WATCHING_SECONDS, last.onset + last.duration + AFTER_CUE]
    start, stop = np.searchsorted(np.maximum.accumulate(recording.times), span)
    samples = recording.signal[cued.rows(first.recording, model.channels), start:stop]
    scorer, began = WindowScorer(model, rail=recording.rail), time.thread_time()
    windows = scorer.score_all(samples, recording.times[start:stop])
    return FoldPredictions(
        fold=fold,
        trials=run,
        times=np.maximum.accumulate(np.array([window.t for window in windows])),
        scores=np.array([window.scores for window in windows]).reshape(-1, len(cued.classes)),
        statuses=np.array([window.status for window in windows], dtype=np.int64),
        adaptation_rates=np.array([window.adaptation_rate for window in windows]),
        seconds_spent=time.thread_time() - began,
        best_ends=model.fitted.best_ends,
        scored_ends=scored_ends(model),
    )


def scored_ends(model: Model) -> tuple[float, float] | None:
    """The seconds after a cue between which a model's windows end to count for accuracy, if its recipe names them."""
    scored_at = model.recipe.window.scored_at
    if isinstance(scored_at, int | float):
        return scored_at - _ONE_WINDOW, scored_at
    if scored_at is None or model.fitted.best_ends is None:
        return None
    first, last = model.fitted.best_ends.tolist()
    return first - 1 / DECISIONS_PER_SECOND, last + 1 / DECISIONS_PER_SECOND


def imagery_span(duration: float, ends: tuple[float, float] | None = None) -> tuple[float, float]:
    """The seconds after a cue whose decisions stand for the trial: `ends` or 2 to 4, where the cue lasts that long."""
    if ends:
        beyond = max(0.0, ends[1] - duration)
        return ends[0] - beyond, ends[1] - beyond
    end = min(4.0, duration)
    return min(2.0, end / 2), end


def trial_scores(
    cued: CuedRecordings, predictions: Sequence[FoldPredictions], for_accuracy: bool = False
) -> dict[int, Floats]:
    """For each held-out trial, the scores (decisions, classes) of its imagery span.

    Accuracy is judged where the recipe says. Thresholds serve live use, and so always rest on the usual span.
    """
    scores = {}
    for predicted in predictions:
        for index in predicted.trials:
            trial = cued.trials[index]
            start, end = imagery_span(trial.duration, predicted.scored_ends if for_accuracy else None)
            scores[int(index)] = predicted.scores_between(trial.onset + start, trial.onset + end)
    return scores
