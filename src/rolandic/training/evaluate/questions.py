"""What held-out trials say about questions: how the classes look, and how long a yes or no would take."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from rolandic.decoding.model import Model
from rolandic.decoding.online.responses import ClassResponses, log_odds
from rolandic.decoding.online.status import NO_REST
from rolandic.training.data.cued_recordings import CuedRecordings
from rolandic.training.evaluate.held_out import FoldPredictions, trial_scores
from rolandic.training.evaluate.temperature import EARLIER_TRIALS

LONGEST_USEFUL_SECONDS = 120.0
_BEYOND_LUCK_P = 0.002  # stricter than for accuracy, since it is a second chance to pass
# A yes or no takes the first of these, plus the second over the squared distance of the best class from silence.
_LEAST_SECONDS, _SECONDS_AT_UNIT_DISTANCE = 9.0, 45.0


def fit_responses(
    cued: CuedRecordings, predictions: Sequence[FoldPredictions], temperature: float, earlier: Model | None = None
) -> ClassResponses | None:
    """The classes' responses in these trials, pooled with those of the model that a top-up updates."""
    by_trial = {index: rows.mean(axis=0) for index, rows in trial_scores(cued, predictions).items() if len(rows)}
    scores = np.array(list(by_trial.values())).reshape(-1, len(cued.classes))
    today = ClassResponses.fit(log_odds(scores / temperature), cued.labels[list(by_trial)])
    if earlier is None or earlier.responses is None:
        return today
    scale, stored = earlier.thresholds.temperature / temperature, earlier.responses
    trials = np.array(stored.trials) * min(1, EARLIER_TRIALS / sum(stored.trials))
    means = scale * np.array(stored.means)
    covariance = scale**2 * np.array(stored.covariance)
    if today:
        share = np.array(today.trials) / (today.trials + trials)
        means += share[:, None] * (today.means - means)
        covariance += share.mean() * (today.covariance - covariance)
        trials += today.trials
    return ClassResponses.of(means, covariance, trials)


def question_seconds(responses: ClassResponses | None, rest_index: int) -> float | None:
    """The predicted seconds for a yes or no. None if the classes could differ by luck, or it would take too long."""
    if responses is None or not _differ_beyond_luck(responses):
        return None
    _, means = responses.standardised()
    silence = means.mean(axis=0) if rest_index == NO_REST else means[rest_index]
    squared_distance = ((means - silence) ** 2).sum(axis=1).max()
    seconds = _LEAST_SECONDS + _SECONDS_AT_UNIT_DISTANCE / max(squared_distance, 1e-9)
    return float(seconds) if seconds <= LONGEST_USEFUL_SECONDS else None


def responses_agree(today: ClassResponses | None, earlier: Model) -> bool:
    """Whether today's classes lie apart in the directions that they did before, and at least half as far."""
    if today is None or earlier.responses is None:
        return False
    whitener, _ = earlier.responses.standardised()
    now, before = (np.array(one.means) @ whitener.T for one in (today, earlier.responses))
    before -= before.mean(axis=0)
    return bool((now * before).sum() >= (before**2).sum() / 2)


def _differ_beyond_luck(responses: ClassResponses) -> bool:
    """Whether some class scores higher in its own trials than in the others, by a one-sided t-test.

    The direction matters: cross-validation on noise tends to score the cued class too low.
    """
    trials, classes = np.array(responses.trials), len(responses.trials)
    centring = (np.eye(classes) - 1 / classes)[:, :-1]  # from log odds to scores that sum to zero
    scores = np.array(responses.means) @ centring.T
    variances = np.diag(centring @ np.array(responses.covariance) @ centring.T)
    others = trials.sum() - trials
    leads = np.diag(scores) - (trials @ scores - trials * np.diag(scores)) / others
    largest = (leads / np.sqrt(variances * (1 / trials + 1 / others) + 1e-300)).max()
    return bool(stats.t.sf(largest, trials.sum() - classes) * classes < _BEYOND_LUCK_P)
