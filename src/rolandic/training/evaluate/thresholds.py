"""Choosing a person's thresholds from held-out predictions.

With rest, the onset comes from the distribution of the lead, which thousands of windows measure, and not from a count
of two or three false commands. Without rest, the threshold is the strictest of those that are worth most.
"""

from collections.abc import Sequence

import numpy as np
from scipy import stats
from scipy.ndimage import uniform_filter1d
from scipy.special import expit, logsumexp

from rolandic.decoding.model import Model
from rolandic.decoding.online.evidence import EvidenceAccumulator
from rolandic.decoding.online.status import NO_REST
from rolandic.decoding.online.thresholds import THRESHOLD, TIME_CONSTANT_WITHOUT_REST, LeadStatistics, Thresholds
from rolandic.dsp.arrays import Floats
from rolandic.training.data.cued_recordings import CuedRecordings
from rolandic.training.evaluate.held_out import FoldPredictions, trial_scores
from rolandic.training.evaluate.outcomes import MOVING_FROM, WRONG_COST, Outcomes, tally, utility
from rolandic.training.evaluate.temperature import EARLIER_TRIALS, fit_temperature

# For a model without rest: evenly spaced in log odds, from those at which a command pays.
_GRID_WITHOUT_REST = expit(np.log(WRONG_COST) + 0.1 * np.arange(55))
_SMOOTHED_STEPS = 5  # of that grid: a count of two or three wrong commands must not decide alone
_AS_MUCH = 0.98  # of the greatest utility: this much counts as no loss
_PLAINLY_OVER = 0.01  # the probability of so many false commands within the budget, below which the onset is raised
_RAISING, _MOST_RAISES = 1.1, 30


def choose_thresholds(
    cued: CuedRecordings, predictions: Sequence[FoldPredictions], false_per_minute: float, earlier: Model | None = None
) -> Thresholds:
    """Choose from these predictions and their trials' labels alone. `earlier` is the model that a top-up updates."""
    temperature = fit_temperature(cued, predictions, earlier)
    if cued.rest_index == NO_REST:
        return _without_rest(cued, predictions, temperature)
    lead = _measure_lead(cued, predictions, temperature)
    if earlier and earlier.thresholds.lead:
        trials = sum(len(predicted.trials) for predicted in predictions) if lead else 0
        scale = earlier.thresholds.temperature / temperature
        lead = _blend(lead or earlier.thresholds.lead, trials, earlier.thresholds.lead, scale)
    if lead is None:
        return Thresholds(temperature=temperature, lead=LeadStatistics(rest=0, imagery=0, overall=0, deviation=1))
    onset = lead.onset_for(false_per_minute, len(cued.commands))
    thresholds = Thresholds(temperature=temperature, threshold=THRESHOLD, lead=lead, onset=onset)
    # Some methods' scores are far from Gaussian.
    for _ in range(_MOST_RAISES):
        outcomes = outcomes_under(cued, predictions, [thresholds])
        allowed = false_per_minute * outcomes.rest_seconds.sum() / 60
        if stats.poisson.sf(outcomes.false.sum() - 1, allowed + 1e-9) >= _PLAINLY_OVER:
            break
        thresholds = thresholds.model_copy(update={"onset": _RAISING * thresholds.onset})
    return thresholds


def outcomes_under(
    cued: CuedRecordings, predictions: Sequence[FoldPredictions], settings: Sequence[Thresholds]
) -> Outcomes:
    """What each of these settings would have done, shaped (settings, trials)."""
    outcomes = Outcomes.none(len(settings), len(cued.trials))
    for predicted in predictions:
        windows = predicted.scores, predicted.statuses, predicted.adaptation_rates
        held = [EvidenceAccumulator(thresholds, len(cued.classes)).update_all(*windows) for thresholds in settings]
        tally(cued, predicted, np.array(held), outcomes)
    return outcomes


def _measure_lead(
    cued: CuedRecordings, predictions: Sequence[FoldPredictions], temperature: float
) -> LeadStatistics | None:
    """The lead's statistics, or None if rest or imagery has no classified window."""

    def leads(parts: list[Floats]) -> Floats:
        logits = np.concatenate([np.empty((0, len(cued.classes))), *parts]) / temperature
        return logsumexp(logits[:, :-1], axis=1) - logits[:, -1]

    resting = [
        predicted.scores_between(trial.onset + min(MOVING_FROM, trial.duration / 2), trial.onset + trial.duration)
        for predicted in predictions
        for trial in (cued.trials[index] for index in predicted.trials)
        if trial.label == cued.rest_index
    ]
    by_trial = trial_scores(cued, predictions)
    rest = leads(resting)
    imagery = leads([rows for index, rows in by_trial.items() if cued.trials[index].label != cued.rest_index])
    if not (len(rest) and len(imagery)):
        return None
    overall = leads([predicted.scores[predicted.classified] for predicted in predictions])
    # Imagery's spread is much the same as rest's, and doubles what the estimate rests on.
    deviation = max(1e-6, float(np.sqrt((rest.var() + imagery.var()) / 2)))
    return LeadStatistics(rest=rest.mean(), imagery=imagery.mean(), overall=overall.mean(), deviation=deviation)


def _blend(today: LeadStatistics, trials: int, earlier: LeadStatistics, scale: float) -> LeadStatistics:
    """The mean of today's statistics and earlier ones, which `scale` brings to today's temperature."""
    share = trials / (trials + EARLIER_TRIALS)
    return LeadStatistics(
        **{name: share * getattr(today, name) + (1 - share) * scale * value for name, value in earlier}
    )


def _without_rest(cued: CuedRecordings, predictions: Sequence[FoldPredictions], temperature: float) -> Thresholds:
    never = Thresholds(temperature=temperature, time_constant=TIME_CONSTANT_WITHOUT_REST)
    settings = [never.model_copy(update={"threshold": float(threshold)}) for threshold in _GRID_WITHOUT_REST]
    outcomes = outcomes_under(cued, predictions, settings)
    worth = uniform_filter1d(utility(outcomes.hit, outcomes.wrong).sum(axis=1), _SMOOTHED_STEPS, mode="nearest")
    return settings[np.flatnonzero(worth >= _AS_MUCH * worth.max())[-1]] if worth.max() > 0 else never
