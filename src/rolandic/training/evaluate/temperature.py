"""Temperature scaling of a method's scores (Guo et al. 2017, arXiv:1706.04599)."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from rolandic.decoding.model import Model
from rolandic.decoding.online.status import NO_REST
from rolandic.dsp.arrays import Floats, Ints
from rolandic.training.data.cued_recordings import CuedRecordings
from rolandic.training.evaluate.held_out import FoldPredictions, trial_scores

EARLIER_TRIALS = 30  # what a model's earlier days count for in a top-up: about one more short recording
# The typical span of the logits is at most this, so that a perfectly separated calibration leaves room for doubt.
_WIDEST_LOGITS = 8.0
_WIDEST_WITHOUT_REST = 4.0  # only the logits' size then tells imagery from rest, so they must not saturate
_SEARCHED_LOG_RANGE = 8.0


def fit_temperature(cued: CuedRecordings, predictions: Sequence[FoldPredictions], earlier: Model | None) -> float:
    """The temperature under which these held-out predictions are likeliest, averaged with that of `earlier`."""
    by_trial = {index: rows for index, rows in trial_scores(cued, predictions).items() if len(rows)}
    if not by_trial:
        return earlier.thresholds.temperature if earlier else 1.0
    scores = np.concatenate(list(by_trial.values()))
    labels = np.repeat(cued.labels[list(by_trial)], [len(rows) for rows in by_trial.values()])
    widest = _WIDEST_WITHOUT_REST if cued.rest_index == NO_REST else _WIDEST_LOGITS
    today = _likeliest_temperature(scores, labels, widest)
    if earlier is None:
        return today
    share = EARLIER_TRIALS / (EARLIER_TRIALS + len(by_trial))
    return float(today ** (1 - share) * earlier.thresholds.temperature**share)


def _likeliest_temperature(scores: Floats, labels: Ints, widest: float) -> float:
    weights = 1 / np.bincount(labels)[labels]

    def loss(log_temperature: float) -> float:
        return float(-weights @ log_softmax(scores / np.exp(log_temperature), axis=1)[np.arange(len(labels)), labels])

    lowest = np.log(max(np.ptp(scores, axis=1).mean(), 1e-6) / widest)
    return float(np.exp(minimize_scalar(loss, bounds=(lowest, lowest + _SEARCHED_LOG_RANGE), method="bounded").x))
