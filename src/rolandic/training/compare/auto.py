"""`--method auto`: choose a method for this person, and measure the choosing on folds that it never saw."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from rolandic.decoding.model import Model
from rolandic.decoding.recipe import Recipe
from rolandic.errors import RolandicError
from rolandic.training.compare.model_selection import (
    CrossValidationCache,
    ModelSelection,
    NestedFold,
    run_selections,
)
from rolandic.training.data.cued_recordings import CuedRecordings
from rolandic.training.data.dataset import prepare
from rolandic.training.evaluate.calibration import Calibration, finish
from rolandic.training.evaluate.figures import Candidate, CandidateResult, MethodChoice
from rolandic.training.evaluate.folds import Split, calibration_split
from rolandic.training.evaluate.outcomes import Outcomes
from rolandic.training.evaluate.validation import Validation, validate
from rolandic.training.fit.fitting import fit_model
from rolandic.training.workers import Failure, Workers, attempt


def calibrate_auto(
    cued: CuedRecordings, recipes: Sequence[Recipe], false_per_minute: float = 1.0, workers: Workers | None = None
) -> Calibration:
    """Calibrate the best of several recipes, and measure the choice by nested cross-validation.

    The first recipe that runs is the default. The figures' `auto` says what was chosen and why.
    """
    workers, split = workers or Workers(), calibration_split(cued)
    default, candidates, skipped = _prepare_methods(cued, recipes, split, workers)
    final, *outer = selections = [
        ModelSelection(default, candidates, len(split), outer_fold) for outer_fold in (None, *range(len(split)))
    ]
    run_selections(selections, default, candidates)
    chosen, *by_fold = (selection.best(false_per_minute) for selection in (final, *outer))

    # Each fold's thresholds come from its method's other folds, so a method chosen for any fold is tested on all.
    for method in dict.fromkeys(by_fold):
        method.evaluate(final.folds)
    by_fold = [default if method.failure([fold]) else method for method, fold in zip(by_fold, final.folds, strict=True)]
    model = attempt(partial(_fit_all, chosen, workers)) if chosen is not default else _fit_all(default, workers)
    if isinstance(model, Failure):
        final.results[chosen.name] = CandidateResult(status="failed", reason=model.cause)
        chosen, model = default, _fit_all(default, workers)

    validations = {
        method: validate(cued, method.predictions(final.folds), false_per_minute) for method in {chosen, *by_fold}
    }
    nested = _nested_validation(validations[chosen], [validations[method] for method in by_fold], split)
    results = final.results | {
        name: CandidateResult(status="failed", reason=failure.cause) for name, failure in skipped.items()
    }
    choice = MethodChoice(
        chosen=chosen.name,
        default=default.name,
        reason=_explain_choice(chosen.name, default.name, results),
        fold_choices=[method.name for method in by_fold],
        candidates=[Candidate(method=one.name, **dict(results[one.name])) for one in recipes if one.name in results],
    )
    return finish(model, nested, chosen.dataset, nested.figures(), auto=choice)


def _prepare_methods(
    cued: CuedRecordings, recipes: Sequence[Recipe], split: Split, workers: Workers
) -> tuple[CrossValidationCache, list[CrossValidationCache], dict[str, Failure]]:
    """The default, the other candidates, and the methods that cannot run on these recordings."""
    methods: list[CrossValidationCache] = []
    skipped, folds = {}, [NestedFold(None, fold) for fold in range(len(split))]
    for index, recipe in enumerate(recipes):
        workers.progress("Filtering", index, len(recipes))
        dataset = attempt(partial(prepare, cued, recipe, workers.say))
        if isinstance(dataset, Failure):
            skipped[recipe.name] = dataset
            continue
        method = CrossValidationCache(dataset, split, workers)
        if not methods:
            method.evaluate(folds)
            if failure := method.failure(folds):
                skipped[recipe.name] = failure
                continue
        methods.append(method)
    if not methods:
        raise RolandicError(f"No method could run. {recipes[0].name}: {skipped[recipes[0].name].cause}")
    return methods[0], methods[1:], skipped


def _fit_all(method: CrossValidationCache, workers: Workers) -> Model:
    everything = np.arange(len(method.dataset.cued.trials))
    return workers.run(f"Fitting {method.name}", [partial(fit_model, method.dataset, everything)])[0]


def _nested_validation(chosen: Validation, by_fold: Sequence[Validation], split: Split) -> Validation:
    """The chosen method's validation, with each fold's results from the method that was chosen without that fold."""
    probabilities, outcomes = chosen.class_probabilities.copy(), Outcomes.none(len(chosen.folds))
    for source, fold in zip(by_fold, split, strict=True):
        probabilities[fold] = source.class_probabilities[fold]
        outcomes.copy_trials(source.outcomes, fold)
    predictions = [part for index, source in enumerate(by_fold) for part in source.predictions if part.fold == index]
    return replace(chosen, predictions=predictions, outcomes=outcomes, class_probabilities=probabilities)


def _explain_choice(chosen: str, default: str, results: dict[str, CandidateResult]) -> str:
    if chosen != default:
        lead = results[chosen]
        return (
            f"Chose {chosen}: it was right on {lead.wins} trials that {default} got wrong, and wrong on "
            f"{lead.losses} that it got right. That is beyond luck, and it is no worse live."
        )
    if worse := [name for name, result in results.items() if result.status == "worse_live"]:
        return f"Kept {default}: {', '.join(worse)} scored higher, but would be worse live."
    if any(result.status == "untested" for result in results.values()):
        return f"Kept {default}: there are too few trials to compare methods."
    return f"Kept {default}: no other method was clearly better."


def describe_choice(choice: MethodChoice) -> list[str]:
    """The sentences that tell the user what `auto` chose."""
    lines, folds = [choice.reason], choice.fold_choices
    if others := sum(name != choice.chosen for name in folds):
        lines.append(
            f"The figures test the choosing too: {others} of {len(folds)} folds were scored by another method, "
            "which was picked without them."
        )
    if failed := [candidate.method for candidate in choice.candidates if candidate.status == "failed"]:
        lines.append(f"Skipped, as they cannot run here: {', '.join(failed)}. `rolandic compare` gives the causes.")
    return lines
