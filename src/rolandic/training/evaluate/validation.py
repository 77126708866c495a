"""What held-out decisions say about a method: its accuracy, and how it would behave live."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.special import softmax

from rolandic.decoding.model import Model
from rolandic.decoding.online.responses import ClassResponses
from rolandic.decoding.online.status import NO_REST, Status
from rolandic.decoding.online.thresholds import Thresholds
from rolandic.dsp.arrays import Bools, Floats, Ints
from rolandic.training.data.cued_recordings import CuedRecordings
from rolandic.training.evaluate.figures import Accuracy, Commands, HeldOutFigures, Interval, Stillness
from rolandic.training.evaluate.held_out import FoldPredictions, trial_scores
from rolandic.training.evaluate.outcomes import Outcomes
from rolandic.training.evaluate.questions import fit_responses, question_seconds
from rolandic.training.evaluate.thresholds import choose_thresholds, outcomes_under

USABLE_P = 0.01  # stricter than the chance bound, which noise passes one time in twenty
UNTESTED = -1  # the fold of a trial that no fold held out


@dataclass(frozen=True, eq=False)
class TrialResults:
    """What a decoder made of trials that it had not seen."""

    cued: CuedRecordings
    predictions: Sequence[FoldPredictions]
    outcomes: Outcomes
    folds: Ints  # each trial's fold
    class_probabilities: Floats  # (trials, classes); NaN for a trial with no classified window
    responses: ClassResponses | None

    @property
    def probabilities(self) -> Floats:
        """(trials, compared classes): the probabilities that accuracy is judged by."""
        compared = self.class_probabilities[:, : len(self.cued.compared_classes)] + 1e-300
        return compared / compared.sum(axis=1, keepdims=True)

    @property
    def imagery(self) -> Bools:
        """The trials that can get a right or a wrong command."""
        return (self.cued.labels < len(self.cued.commands)) & (self.folds != UNTESTED)

    @property
    def scored(self) -> Bools:
        """The trials that accuracy counts."""
        compared = (self.cued.labels < len(self.cued.compared_classes)) & (self.folds != UNTESTED)
        return compared & np.isfinite(self.class_probabilities[:, 0])

    @property
    def correct(self) -> Bools:
        return self.probabilities.argmax(axis=1) == self.cued.labels

    def accuracy_figures(self) -> Accuracy:
        scored = self.scored
        return accuracy_figures(int(self.correct[scored].sum()), int(scored.sum()), guess_rate(self.cued, scored))

    def figures(self) -> HeldOutFigures:
        """The verdict's figures."""
        statuses = np.concatenate([predicted.statuses for predicted in self.predictions])
        spent = sum(predicted.seconds_spent for predicted in self.predictions)
        accuracy = self.accuracy_figures()
        seconds = question_seconds(self.responses, self.cued.rest_index)
        return HeldOutFigures(
            **accuracy.model_dump(exclude={"usable"}),
            usable=accuracy.usable or seconds is not None,
            **dict(self.command_figures()),
            **dict(self.rest_figures()),
            question_seconds=seconds,
            folds=len(np.unique(self.folds[self.folds != UNTESTED])),
            gated=float(np.mean(statuses == Status.ARTIFACT)),
            decision_ms=1000 * spent / max(1, int((statuses >= Status.WARMING_UP).sum())),
        )

    def command_figures(self) -> Commands:
        outcomes = self.outcomes.at(self.imagery)
        hits = int(outcomes.hit.sum())
        trials = len(outcomes.hit)
        delays = outcomes.delay[np.isfinite(outcomes.delay)]
        return Commands(
            hit=hits / max(1, trials),
            hit_interval=wilson_interval(hits, trials),
            wrong=outcomes.wrong.sum() / max(1, trials),
            delay=float(np.median(delays)) if len(delays) else None,
            delay_interval=median_interval(delays) if len(delays) else None,
        )

    def rest_figures(self) -> Stillness:
        outcomes = self.outcomes.at(self.folds != UNTESTED)
        minutes = float(outcomes.rest_seconds.sum() / 60)
        if self.cued.rest_index == NO_REST or not minutes:
            return Stillness()
        count = int(outcomes.false.sum())
        low, high = poisson_interval(count)
        return Stillness(
            rest_minutes=minutes,
            false_per_minute=count / minutes,
            false_interval=(low / minutes, high / minutes),
            moving=outcomes.moving.sum() / max(1, outcomes.resting.sum()),
        )


@dataclass(frozen=True, eq=False)
class Validation(TrialResults):
    """Cross-validated results, each fold under thresholds that the other folds chose, and the choice by all folds."""

    thresholds: Thresholds


def validate(
    cued: CuedRecordings, predictions: Sequence[FoldPredictions], false_per_minute: float, earlier: Model | None = None
) -> Validation:
    """Score each fold with a temperature and a threshold that none of its labels had a part in."""
    folds, out_of_fold = np.full(len(cued.trials), UNTESTED), Outcomes.none(len(cued.trials))
    probabilities = np.full((len(cued.trials), len(cued.classes)), np.nan)
    for fold in sorted({predicted.fold for predicted in predictions}):
        own = [predicted for predicted in predictions if predicted.fold == fold]
        others = [predicted for predicted in predictions if predicted.fold != fold]
        thresholds = choose_thresholds(cued, others, false_per_minute, earlier)
        trials = _trials_of(own)
        folds[trials] = fold
        out_of_fold.copy_trials(outcomes_under(cued, own, [thresholds]).at(0), trials)
        probabilities[trials] = trial_probabilities(cued, own, thresholds.temperature)[trials]
    thresholds = choose_thresholds(cued, predictions, false_per_minute, earlier)
    responses = fit_responses(cued, predictions, thresholds.temperature, earlier)
    return Validation(cued, predictions, out_of_fold, folds, probabilities, responses, thresholds)


def _trials_of(predictions: Sequence[FoldPredictions]) -> Ints:
    return np.concatenate([predicted.trials for predicted in predictions])


def trial_probabilities(cued: CuedRecordings, predictions: Sequence[FoldPredictions], temperature: float) -> Floats:
    """(trials, classes): the mean probabilities over each trial's imagery span, or NaN where there are none."""
    probabilities = np.full((len(cued.trials), len(cued.classes)), np.nan)
    for index, scores in trial_scores(cued, predictions, for_accuracy=True).items():
        if len(scores):
            probabilities[index] = softmax(scores / temperature, axis=1).mean(axis=0)
    return probabilities


def guess_rate(cued: CuedRecordings, trials: Bools) -> float:
    """The accuracy of always naming the commonest class."""
    return float(np.bincount(cued.labels[trials]).max() / trials.sum()) if trials.any() else 1.0


def accuracy_figures(right: int, trials: int, guess: float) -> Accuracy:
    """The accuracy of `right` in `trials`. `guess` is that of always naming the commonest class."""
    if not trials:
        return Accuracy(accuracy=0.0, accuracy_interval=(0.0, 1.0), chance=1.0, usable=False, trials=0)
    return Accuracy(
        accuracy=right / trials,
        accuracy_interval=wilson_interval(right, trials),
        chance=stats.binom.ppf(0.95, trials, guess) / trials,
        usable=bool(stats.binom.sf(right - 1, trials, guess) < USABLE_P),
        trials=trials,
    )


def wilson_interval(count: int, trials: int) -> Interval:
    """Wilson's 95% interval of a share."""
    if not trials:
        return 0.0, 1.0
    low, high = stats.binomtest(count, trials).proportion_ci(method="wilson")
    return float(low), float(high)


def median_interval(values: Floats) -> Interval:
    """The 95% interval of a median, by order statistics. With under six values it is their range, and covers less."""
    outside = max(0, int(stats.binom.ppf(0.025, len(values), 0.5)) - 1)
    ordered = np.sort(values).tolist()
    return ordered[outside], ordered[-1 - outside]


def poisson_interval(count: int) -> Interval:
    """Garwood's exact 95% interval."""
    return float(stats.gamma.ppf(0.025, count)) if count else 0.0, float(stats.gamma.ppf(0.975, count + 1))
