"""The choice of a method. All data here is synthetic."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from comparing import Raises, blind, noise, recording, study_of, timeless, variant

from rolandic.decoding.recipe import load_recipe
from rolandic.errors import RolandicError
from rolandic.training.calibrate import calibrate
from rolandic.training.compare import auto, model_selection
from rolandic.training.compare.auto import calibrate_auto, describe_choice
from rolandic.training.compare.model_selection import (
    CrossValidationCache,
    ModelSelection,
    reason_to_reject,
    run_selections,
)
from rolandic.training.data.dataset import prepare
from rolandic.training.evaluate.folds import calibration_split
from rolandic.training.workers import Workers


def takes(classes=("left", "right", "rest")):
    return [recording(6, classes, take=take) for take in range(3)]


@cache
def alone(name):
    return calibrate(takes(), method=blind() if name == "blind" else load_recipe(name))


@pytest.fixture
def fits(monkeypatch):
    """The (method, training trials) of each fit for a fold."""
    seen, fit = [], model_selection.fit_model

    def spy(dataset, training):
        seen.append((dataset.recipe.name, tuple(training)))
        return fit(dataset, training)

    monkeypatch.setattr(model_selection, "fit_model", spy)
    return seen


def test_a_clearly_better_method_is_chosen_and_those_that_cannot_run_are_skipped(fits):
    needs_oz, broken = variant("needs-oz", signal={"electrodes": ["Oz"]}), variant("broken", classifier=Raises())
    result = calibrate_auto(study_of(*takes()), [needs_oz, blind(), broken, load_recipe("csp")])
    model = result.model
    choice = model.validation["auto"]
    assert model.recipe.name == choice["chosen"] == "csp" and choice["fold_choices"] == ["csp"] * 3
    assert [one["status"] for one in choice["candidates"]] == ["failed", "failed", "better"]
    assert choice["default"] == "blind" and "needs-oz, broken" in describe_choice(result.held_out.auto)[1]
    assert model.validation["accuracy"] > 0.9 and model.thresholds == alone("csp").model.thresholds
    # Three outer fits and three inner ones, each of which serves two outer folds.
    assert len(set(fits)) == len(fits) and [name for name, _ in fits].count("csp") == 6


def test_a_good_default_is_kept_without_fitting_other_candidates(fits):
    figures = calibrate_auto(study_of(*takes()), [load_recipe("csp"), load_recipe("modwt")]).model.validation
    assert figures.pop("auto")["reason"] == "Kept csp: no other method was clearly better."
    assert timeless(figures) == timeless(alone("csp").model.validation)
    assert {name for name, _ in fits} == {"csp"}


def test_a_fold_is_scored_by_the_method_picked_without_it(monkeypatch):
    def rig(selections, default, candidates):
        """The choice for the model is made in earnest. The first fold's goes to the default, the others' do not."""
        run_selections(selections[:1], default, candidates)
        for selection, chosen in zip(selections[1:], [default, *candidates * 2], strict=True):
            selection.best = lambda _, chosen=chosen: chosen

    monkeypatch.setattr(auto, "run_selections", rig)
    found = calibrate_auto(study_of(*takes()), [blind(), load_recipe("csp")])
    assert found.model.recipe.name == "csp" and found.model.validation["auto"]["fold_choices"][0] == "blind"
    weak, strong, first = alone("blind").validation, alone("csp").validation, np.arange(54) < 18
    cued = strong.imagery
    assert found.model.validation["accuracy"] == np.where(first, weak.correct, strong.correct)[cued].mean()
    assert found.model.validation["hit"] == np.where(first, weak.outcomes.hit, strong.outcomes.hit)[cued].mean()
    assert found.model.validation["accuracy"] < alone("csp").model.validation["accuracy"]


def test_the_labels_of_a_hidden_fold_cannot_change_the_choice_for_it():
    def results(cued):
        split = calibration_split(cued)
        default, candidate = (
            CrossValidationCache(prepare(cued, r, print), split, Workers()) for r in (blind(), load_recipe("csp"))
        )
        selections = [ModelSelection(default, [candidate], len(split), outer) for outer in (0, 1)]
        run_selections(selections, default, [candidate])
        return [selection.results["csp"] for selection in selections]

    cued = study_of(*takes(("left", "right")))
    swapped = [replace(trial, label=1 - trial.label) if trial.recording == 0 else trial for trial in cued.trials]
    before, after = results(cued), results(replace(cued, trials=swapped))
    assert before[0] == after[0] and before[0].status == "better"
    assert before[1].status == "better" and after[1].status == "not_better"


def test_a_more_accurate_method_must_not_be_worse_live(calibration):
    usual, seen = calibration.validation, calibration.validation.outcomes
    assert reason_to_reject(usual, usual) is None
    for change in ({"hit": 0 * seen.hit}, {"wrong": seen.wrong + 0.1}, {"false": seen.false + 1}):
        assert reason_to_reject(replace(usual, outcomes=replace(seen, **change)), usual).status == "worse_live"
    assert reason_to_reject(alone("blind").validation, alone("blind").validation).status == "not_better"


def test_noise_stays_within_chance():
    recipes = [load_recipe("csp"), load_recipe("modwt"), blind()]
    figures = calibrate_auto(study_of(noise(15, ("C3", "C4", "Cz"))), recipes).model.validation
    assert figures["accuracy"] <= figures["chance"] and not figures["usable"] and figures["auto"]["chosen"] == "csp"


def test_with_no_method_that_runs_the_cause_is_named():
    with pytest.raises(RolandicError, match=r"No method could run\. broken: ZeroDivisionError"):
        calibrate_auto(study_of(recording()), [variant("broken", classifier=Raises())])
