"""Choosing between the default method and other candidates by cross-validation, with fits shared between choices."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rolandic.decoding.model import Model
from rolandic.dsp.arrays import Floats, Ints
from rolandic.training.compare.significance import ALPHA, mcnemar_one_sided, wins_and_losses
from rolandic.training.data.dataset import Dataset
from rolandic.training.evaluate.cross_validation import share_features
from rolandic.training.evaluate.figures import CandidateResult, CandidateStatus
from rolandic.training.evaluate.folds import Split
from rolandic.training.evaluate.held_out import FoldPredictions, replay_trials, trial_scores
from rolandic.training.evaluate.judgement import judge
from rolandic.training.evaluate.validation import Validation, validate
from rolandic.training.fit.fitting import fit_model
from rolandic.training.workers import Failure, Workers, attempt

_FittedAndReplayed = tuple[Model, list[list[FoldPredictions]]]


class NestedFold(NamedTuple):
    """One fold of a nested cross-validation. Its model is fitted on neither of the two folds."""

    outer: int | None  # kept out of the choice altogether; None for the choice that makes the final model
    test: int  # replayed and scored

    @property
    def held_out(self) -> frozenset[int]:
        return frozenset(fold for fold in self if fold is not None)


class CrossValidationCache:
    """One method's held-out predictions, each computed once. The fit without folds a and b serves (a, b) and (b, a)."""

    def __init__(self, dataset: Dataset, split: Split, workers: Workers) -> None:
        self.dataset, self.name, self._split, self._workers = dataset, dataset.recipe.name, split, workers
        self._models: dict[frozenset[int], Model] = {}
        self._results: dict[NestedFold, list[FoldPredictions] | Failure] = {}

    def evaluate(self, folds: Iterable[NestedFold]) -> None:
        """Fit and replay those of the folds that have no result yet."""
        missing: dict[frozenset[int], list[NestedFold]] = {}
        for fold in dict.fromkeys(folds):
            if fold not in self._results:
                missing.setdefault(fold.held_out, []).append(fold)
        if not missing:
            return
        results = attempt(partial(self._run, missing))
        for index, (held_out, group) in enumerate(missing.items()):
            result = results if isinstance(results, Failure) else results[index]
            if isinstance(result, Failure):
                self._results |= dict.fromkeys(group, result)
            else:
                self._models[held_out], predictions = result
                self._results |= zip(group, predictions, strict=True)

    def failure(self, folds: Iterable[NestedFold]) -> Failure | None:
        """The first failure among these folds, if there is one."""
        return next((result for fold in folds if isinstance(result := self._results[fold], Failure)), None)

    def predictions(self, folds: Iterable[NestedFold]) -> list[FoldPredictions]:
        """The held-out predictions of those of the folds that did not fail."""
        return [part for fold in folds if isinstance(result := self._results[fold], list) for part in result]

    def correct(self, folds: Iterable[NestedFold]) -> Floats:
        """For each trial, 1 if its mean score names its class, 0 if not, and NaN if these folds did not score it."""
        cued = self.dataset.cued
        correct, compared = np.full(len(cued.trials), np.nan), len(cued.compared_classes)
        for index, scores in trial_scores(cued, self.predictions(folds), for_accuracy=True).items():
            if len(scores) and (label := cued.trials[index].label) < compared:
                correct[index] = scores[:, :compared].mean(axis=0).argmax() == label
        return correct

    def _run(self, missing: dict[frozenset[int], list[NestedFold]]) -> list[_FittedAndReplayed | Failure]:
        share_features(self.dataset, self._workers)
        jobs = [
            partial(_fit_and_replay, self.dataset, self._split, self._models.get(held_out), folds)
            for held_out, folds in missing.items()
        ]
        return self._workers.run(f"Testing {self.name}", jobs)


def _fit_and_replay(
    dataset: Dataset, split: Split, fitted: Model | None, folds: Sequence[NestedFold]
) -> _FittedAndReplayed | Failure:
    """Replay folds that share one model.

    A failure is returned, not raised: otherwise an outer fold could put a method out of the choice made without it.
    """

    def work() -> _FittedAndReplayed:
        held_out = folds[0].held_out
        training: Ints = np.sort(np.concatenate([fold for index, fold in enumerate(split) if index not in held_out]))
        model = fitted or fit_model(dataset, training)
        return model, [replay_trials(model, dataset.cued, split[fold.test], fold.test) for fold in folds]

    return attempt(work)


class ModelSelection:
    """One choice of a method, from every fold but `outer`.

    Candidates are tested a fold at a time, and pruned once they cannot beat the default. That saves most of the fits.
    """

    def __init__(
        self, default: CrossValidationCache, candidates: Sequence[CrossValidationCache], folds: int, outer: int | None
    ) -> None:
        self.folds = [NestedFold(outer, fold) for fold in range(folds) if fold != outer]
        self.remaining = list(candidates)
        self.results: dict[str, CandidateResult] = {}
        self._default, self._candidates = default, list(candidates)

    def prune(self, evaluated: int) -> None:
        """Drop the candidates whose result the first `evaluated` folds settle. The default needs all its folds."""
        for candidate in list(self.remaining):
            if result := self._result(candidate, evaluated):
                self.results[candidate.name] = result
                self.remaining.remove(candidate)

    def best(self, false_per_minute: float) -> CrossValidationCache:
        """The candidate with the largest significant lead that is no worse live, or else the default."""
        leads = {
            candidate: result.wins - result.losses
            for candidate in self._candidates
            if (result := self.results[candidate.name]).status == "better"
        }
        if not leads:
            return self._default
        default = self._validate(self._default, false_per_minute)
        for candidate in sorted(leads, key=lambda candidate: -leads[candidate]):
            rejection = reason_to_reject(self._validate(candidate, false_per_minute), default)
            if not rejection:
                return candidate
            self.results[candidate.name] = self.results[candidate.name].model_copy(update=rejection._asdict())
        return self._default

    def _validate(self, method: CrossValidationCache, false_per_minute: float) -> Validation:
        return validate(method.dataset.cued, method.predictions(self.folds), false_per_minute)

    def _result(self, candidate: CrossValidationCache, evaluated: int) -> CandidateResult | None:
        """The candidate's result, or None while later folds could still change it."""
        done, pending = self.folds[:evaluated], self.folds[evaluated:]
        if failure := candidate.failure(done):
            return CandidateResult(status="failed", reason=failure.cause)
        if self._default.failure(self.folds):
            return CandidateResult(status="untested", reason="There are too few trials to compare it.")
        correct, default_correct = candidate.correct(done), self._default.correct(done)
        wins, losses = wins_and_losses(correct, default_correct)
        result = partial(
            CandidateResult, trials=int(np.isfinite(correct + default_correct).sum()), wins=wins, losses=losses
        )
        # At best it gets right every pending trial that the default gets wrong, and loses none.
        possible_wins = int((self._default.correct(pending) == 0).sum())
        best_case_p = mcnemar_one_sided(wins + possible_wins, losses) * len(self._candidates)
        if not pending:
            if best_case_p < ALPHA:
                return result(status="better", reason="It is clearly more accurate.", p=best_case_p)
            return result(status="not_better", reason="It has no lead beyond luck.", p=min(1.0, best_case_p))
        if best_case_p >= ALPHA:
            reason = "The default makes too few mistakes for it to gain a clear lead."
            return result(status="not_better", reason=reason)
        if 2 * evaluated >= len(self.folds) and wins <= losses:
            return result(status="not_better", reason="It had no lead after half of the folds.")
        return None


def run_selections(
    selections: Sequence[ModelSelection], default: CrossValidationCache, candidates: Sequence[CrossValidationCache]
) -> None:
    """Evaluate and prune the candidates of every selection. All advance a fold together, so their fits run at once."""
    default.evaluate(fold for selection in selections if selection.remaining for fold in selection.folds)
    for evaluated in range(len(selections[0].folds) + 1):
        for selection in selections:
            selection.prune(evaluated)
        for candidate in candidates:
            candidate.evaluate(one.folds[evaluated] for one in selections if candidate in one.remaining)


class Rejection(NamedTuple):
    status: CandidateStatus
    reason: str


def reason_to_reject(candidate: Validation, default: Validation) -> Rejection | None:
    """Why a candidate that is more accurate than the default should still not be used, if there is a reason."""
    judgement = judge(candidate.figures())
    if not judgement.beyond_luck:
        return Rejection("not_better", "It leads, but is itself no better than guessing.")
    if judgement.rank < judge(default.figures()).rank:
        return Rejection(
            "worse_live", "It is more accurate, but gives fewer right commands, or more wrong or false ones."
        )
    return None
