"""`rolandic compare`: cross-validate several methods on the same folds, and rank them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import stats

from rolandic.decoding.recipe import DEFAULT_METHOD, Recipe, load_recipe, method_names
from rolandic.decoding.registry import build_part
from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError
from rolandic.training.compare import significance
from rolandic.training.compare.summary import ComparisonSummary, FailedMethod, RankedMethod
from rolandic.training.data.cued_recordings import CuedRecordings
from rolandic.training.evaluate import folds
from rolandic.training.evaluate.cross_validation import cross_validate, ready_dataset
from rolandic.training.evaluate.folds import Split
from rolandic.training.evaluate.outcomes import utility
from rolandic.training.evaluate.results import Groups, MethodFigures, groups_of, method_figures, share_right
from rolandic.training.evaluate.validation import Validation, guess_rate, validate
from rolandic.training.workers import Failure, Workers, attempt

REPEATS = 5  # as in the 5 x 5 folds of Hrisca-Eva and Lazar 2021
PUBLISHED = "published"  # ends the name of a recipe that follows its paper
GRID_JOINER = "+"  # between the features and the classifier, in the name of a grid's cell
_OPTIONS_OF_KIND = {
    "calibration": (),
    "blocks": ("--folds",),
    "repeated": ("--folds", "--repeats"),
    "trial": (),
    "recording": (),
    "person": ("--people",),
}


def split_kind(named: str | None, given: Sequence[str]) -> str:
    """The kind of split: the named one, or the first that takes the `given` options. Unused options are refused."""
    if named is None:
        named = next((kind for kind, taken in _OPTIONS_OF_KIND.items() if set(given) <= set(taken)), "person")
    if named not in _OPTIONS_OF_KIND:
        raise RolandicError(f"There is no split '{named}'. Give one of: {', '.join(_OPTIONS_OF_KIND)}.")
    if ignored := [option for option in given if option not in _OPTIONS_OF_KIND[named]]:
        raise RolandicError(f"{ignored[0]} has no effect with --split {named}. Leave it out, or change the split.")
    return named


@dataclass(frozen=True)
class Splitter:
    """How a comparison divides the trials into folds."""

    kind: str = "calibration"
    folds: int = folds.FOLDS
    repeats: int = REPEATS
    people: Sequence[str] = ()  # of each recording

    def splits(self, cued: CuedRecordings) -> list[Split]:
        """One split for each repeat."""
        match self.kind:
            case "calibration":
                return [folds.calibration_split(cued)]
            case "trial":
                return [folds.each_trial(cued)]
            case "recording":
                return [folds.each_group(cued, range(len(cued.recordings)), "recording")]
            case "person":
                return [folds.each_group(cued, self.people, "person")]
        if self.folds > len(cued.trials):
            raise RolandicError(f"{len(cued.trials)} trials cannot make {self.folds} folds. Give fewer --folds.")
        return folds.repeated_blocks(cued, self.folds, self.repeats if self.kind == "repeated" else 1)

    def describe(self, cued: CuedRecordings, splits: Sequence[Split]) -> str:
        """The split in words, to follow "tested"."""
        count, sources = len(splits[0]), cued.recording_of_trial
        if self.kind in ("trial", "recording", "person"):
            return f"leaving out one {self.kind} at a time ({count} folds)"
        whole = sum(len(set(sources[fold])) for fold in splits[0]) == len(set(sources))
        repeated = f", repeated {len(splits)} times with moved edges" if len(splits) > 1 else ""
        return f"in {count} {'folds of whole recordings' if whole else 'blocks of trials'}{repeated}"


@dataclass(frozen=True, eq=False)
class MethodResult:
    """One method's cross-validation, with a `Validation` for each repeat."""

    recipe: Recipe
    repeats: list[Validation]
    figures: MethodFigures
    training_seconds: float  # of one fold


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` returns."""

    cued: CuedRecordings
    splits: list[Split]
    ranked: list[MethodResult]  # the best first
    summary: ComparisonSummary


def load_recipes(listed: str | None = None) -> list[Recipe]:
    """Load the methods and recipe files of a list with commas, in which `all` and `published` stand for several.

    Without a list, load Rolandic's own recipes, the default first. The published ones are far slower, and are left out.
    """
    names = sorted(method_names(), key=lambda name: name != DEFAULT_METHOD)
    published = [name for name in names if name.endswith(f"-{PUBLISHED}")]
    if listed is None:
        return [load_recipe(name) for name in names if name not in published]
    groups = {"all": names, PUBLISHED: published}
    words = [name for word in listed.split(",") for name in groups.get(word.strip().lower(), [word.strip()])]
    recipes: dict[str, Recipe] = {}
    for word in filter(None, dict.fromkeys(words)):
        recipe = load_recipe(word)
        if recipes.setdefault(recipe.name, recipe) != recipe:
            raise RolandicError(f"Two of the methods are called {recipe.name}. Give one another `name` in its recipe.")
    if not recipes:
        raise RolandicError(f"--methods names no method. Give .toml files or some of: {', '.join(method_names())}.")
    return list(recipes.values())


def with_classifiers(recipes: Sequence[Recipe], listed: str) -> list[Recipe]:
    """A grid: each recipe's features with each listed kind of classifier at its defaults, named `recipe+kind`."""
    kinds = list(dict.fromkeys(filter(None, map(str.strip, listed.split(",")))))
    try:
        classifiers = [build_part("classifiers", {"kind": kind}) for kind in kinds or [""]]
    except ValueError as error:
        raise RolandicError(f"--classifiers: {error}.") from error
    return [
        recipe.model_copy(update={"name": f"{recipe.name}{GRID_JOINER}{classifier.kind}", "classifier": classifier})
        for recipe in recipes
        for classifier in classifiers
    ]


def compare(
    cued: CuedRecordings,
    recipes: Sequence[Recipe],
    splitter: Splitter | None = None,
    false_per_minute: float = 1.0,
    workers: Workers | None = None,
    days: Sequence[str] = (),
) -> Comparison:
    """Cross-validate each recipe on the same folds, and rank them by accuracy. A failure is listed, not raised."""
    splitter, workers = splitter or Splitter(), workers or Workers()
    splits, groups = splitter.splits(cued), groups_of(cued, days, splitter.people)
    results, failed = [], []
    for recipe in recipes:
        result = attempt(partial(_evaluate, cued, recipe, splits, groups, false_per_minute, workers))
        if isinstance(result, Failure):
            failed.append(FailedMethod(method=recipe.name, cause=result.cause))
        else:
            results.append(result)
    if not results:
        raise RolandicError(f"No method could run. {failed[0].method}: {failed[0].cause}")
    results.sort(key=lambda one: (-one.figures.accuracy, -utility(one.figures.hit, one.figures.wrong)))
    # Repeats are averaged within each trial first, so that they add no folds to the tests.
    correct = np.array([share_right(method.repeats) for method in results])
    accuracies = significance.fold_accuracies(correct, splits[0])
    best = results[0].figures
    guess = guess_rate(cued, np.isfinite(correct[0]))
    summary = ComparisonSummary(
        classes=list(cued.compared_classes),
        recordings=list(groups["recording"]),
        split=splitter.kind,
        split_description=splitter.describe(cued, splits),
        folds=len(splits[0]),
        repeats=len(splits),
        best=best.method,
        trials=best.trials,
        chance=best.chance,
        chance_of_best=stats.binom.ppf(1 - significance.ALPHA / len(results), best.trials, guess) / best.trials,
        friedman=significance.friedman(accuracies),
        methods=_ranked(results, correct, accuracies),
        failed=failed,
    )
    return Comparison(cued, splits, results, summary)


def _evaluate(
    cued: CuedRecordings, recipe: Recipe, splits: list[Split], groups: Groups, false_per_minute: float, workers: Workers
) -> MethodResult:
    replays = cross_validate(ready_dataset(cued, recipe, workers), splits, workers)
    repeats = [validate(cued, predictions, false_per_minute) for predictions in replays]
    if not any(repeat.scored.any() for repeat in repeats):
        raise RolandicError("It could score no held-out trial. Check the recordings with `rolandic inspect`.")
    fit_seconds = {(repeat, run.fold): run.fit_seconds for repeat, runs in enumerate(replays) for run in runs}
    figures = method_figures(recipe.name, repeats, groups)
    return MethodResult(recipe, repeats, figures, float(np.mean(list(fit_seconds.values()))))


def _ranked(results: Sequence[MethodResult], correct: Floats, accuracies: Floats) -> list[RankedMethod]:
    """The methods' figures, each with its rank and its tests against the first."""
    tests = [None, *significance.against_first(correct, accuracies)]
    return [
        RankedMethod(
            **dict(method.figures),
            rank=index + 1,
            training_seconds=method.training_seconds,
            scored_at=method.recipe.window.scored_at,
            fold_accuracies=accuracies[index].tolist(),
            against_best=tests[index],
        )
        for index, method in enumerate(results)
    ]
