"""Choosing a user's temperature, time constant and threshold from held-out decisions."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from rolandic.arrays import Bools, Floats, Ints
from rolandic.decoding.evidence import WATCHING, Thresholds, commands_for, make_rule
from rolandic.decoding.parts import REST
from rolandic.training.dataset import AFTER_CUE, Study
from rolandic.training.held_out import Stretch, trial_scores

TIME_CONSTANTS = (0.25, 0.4, 0.6, 0.85, 1.2)
_PLACES = np.linspace(0.1, 0.94, 43)  # between guessing and certainty
MOST_MOVING = 0.02  # the share of rest in which a command may still be held
REACTION, FALSE_FROM, MOVING_FROM = 0.5, 1.5, 2.0  # seconds after a cue
_DELAY_COST = 0.05  # of a hit, for each second that it took


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What happened in each trial. The last axis is trials; any before it are settings."""

    hit: Floats
    wrong: Floats
    delay: Floats  # NaN without a hit
    false: Floats
    rest_seconds: Floats
    moving: Floats
    resting: Floats  # the decisions among which `moving` was counted

    def at(self, *index: object) -> "Outcomes":
        return Outcomes(*(getattr(self, field.name)[index] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class Search:
    settings: list[list[Thresholds]]  # by time constant, then by rising threshold
    outcomes: Outcomes
    typical: Floats

    def best(self, trials: Bools, false_per_minute: float) -> tuple[int, int]:
        """The most responsive setting within the budget, judged on these trials. The last threshold never fires."""
        seen = self.outcomes.at(..., trials)
        within = 60 * seen.false.sum(axis=2) <= false_per_minute * seen.rest_seconds.sum(axis=2)
        within &= seen.moving.sum(axis=2) <= MOST_MOVING * seen.resting.sum(axis=2)
        # A threshold that passes while a stricter one fails did so by luck.
        within = np.logical_and.accumulate(within[:, ::-1], axis=1)[:, ::-1]
        worth = (seen.hit - 2 * seen.wrong - _DELAY_COST * np.nan_to_num(seen.delay)).sum(axis=2)
        strictest_first = np.where(within, worth, -np.inf)[:, ::-1].T
        place, pace = np.unravel_index(strictest_first.argmax(), strictest_first.shape)
        return int(pace), len(strictest_first) - 1 - int(place)


def fit_temperature(study: Study, stretches: Sequence[Stretch]) -> float:
    """The temperature that gives the held-out labels the greatest likelihood."""
    by_trial = trial_scores(study, stretches)
    scores = np.concatenate(list(by_trial.values()))
    labels = np.repeat(study.labels[list(by_trial)], [len(rows) for rows in by_trial.values()])
    if not len(labels):
        return 1.0
    weights = 1 / np.bincount(labels)[labels]

    def loss(log_temperature: float) -> float:
        return float(-weights @ log_softmax(scores / np.exp(log_temperature), axis=1)[np.arange(len(labels)), labels])

    # The lower bound keeps a perfectly separated calibration from making every doubt a certainty.
    sharpest = np.log(max(np.ptp(scores, axis=1).mean(), 1e-6) / 8)
    return float(np.exp(minimize_scalar(loss, bounds=(sharpest, sharpest + 8), method="bounded").x))


def typical_scores(study: Study, stretches: Sequence[Stretch]) -> Floats:
    """How each class's mean scores differ from the mean of all decisions."""
    by_trial, classes = trial_scores(study, stretches), len(study.classes)
    everything = np.concatenate([stretch.scores[stretch.allows >= WATCHING] for stretch in stretches])
    typical = np.zeros((classes, classes))
    for label in range(classes):
        rows = [row for index, rows in by_trial.items() if study.trials[index].label == label for row in rows]
        if rows:
            typical[label] = np.mean(rows, axis=0) - everything.mean(axis=0)
    return typical


def search_thresholds(study: Study, stretches: Sequence[Stretch]) -> Search:
    temperature, typical = fit_temperature(study, stretches), typical_scores(study, stretches)
    guess, rest = 1 / len(study.classes), study.classes.index(REST) if REST in study.classes else -1
    levels = [*(guess + _PLACES * (1 - guess)), 1.0]
    settings = [
        [Thresholds(temperature=temperature, time_constant=pace, threshold=level) for level in levels]
        for pace in TIME_CONSTANTS
    ]
    rules = [make_rule(setting, rest, typical) for row in settings for setting in row]
    table = np.zeros((len(fields(Outcomes)), len(rules), len(study.trials)))
    outcomes = Outcomes(*table)
    outcomes.delay[:] = np.nan
    for stretch in stretches:
        held = np.array([commands_for(rule, stretch.scores, stretch.allows, stretch.shares) for rule in rules])
        calm = held
        if rest < 0:
            scores = _without_imagery(study, stretch, typical).scores
            calm = np.array([commands_for(rule, scores, stretch.allows, stretch.shares) for rule in rules])
        for index in stretch.trials:
            if study.trials[index].label != rest:
                _tally_imagery(study, stretch, index, held, outcomes)
            if rest in (-1, study.trials[index].label):
                _tally_rest(study, stretch, index, calm, outcomes)
    return Search(settings, Outcomes(*table.reshape(len(table), len(settings), len(levels), -1)), typical)


def _without_imagery(study: Study, stretch: Stretch, typical: Floats) -> Stretch:
    """A stand-in for rest where none was recorded: the same noise, with each class's mean taken out."""
    scores = stretch.scores.copy()
    for index in stretch.trials:
        trial = study.trials[index]
        scores[stretch.between(trial.onset + 1, trial.onset + trial.duration + 1)] -= typical[trial.label]
    return replace(stretch, scores=scores)


def _tally_imagery(study: Study, stretch: Stretch, index: int, held: Ints, outcomes: Outcomes) -> None:
    trial = study.trials[index]
    span = stretch.between(trial.onset + REACTION, trial.onset + trial.duration + AFTER_CUE)
    if span.stop > span.start:
        first = (held[:, span] >= 0).argmax(axis=1)
        given = held[np.arange(len(held)), span.start + first]
        outcomes.hit[:, index], outcomes.wrong[:, index] = given == trial.label, (given >= 0) & (given != trial.label)
        outcomes.delay[:, index] = np.where(given == trial.label, stretch.times[span][first] - trial.onset, np.nan)


def _tally_rest(study: Study, stretch: Stretch, index: int, held: Ints, outcomes: Outcomes) -> None:
    trial = study.trials[index]
    span = stretch.between(trial.onset + FALSE_FROM, trial.onset + trial.duration)
    late = stretch.between(trial.onset + MOVING_FROM, trial.onset + trial.duration)
    since = held[:, max(span.start - 1, 0) : span.stop]
    outcomes.false[:, index] = ((since[:, 1:] >= 0) & (since[:, 1:] != since[:, :-1])).sum(axis=1)
    # Time in which the signal was broken proves nothing about stillness.
    sound = (stretch.allows[span] > 0).mean() if span.stop > span.start else 0.0
    outcomes.rest_seconds[:, index] = sound * max(0.0, trial.duration - FALSE_FROM)
    outcomes.moving[:, index], outcomes.resting[:, index] = (held[:, late] >= 0).sum(axis=1), late.stop - late.start
