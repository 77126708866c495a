"""Splits, ranking, and the check that nothing leaks. All data here is synthetic."""

import csv
import io
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from comparing import Raises, blind, noise, recording, study_of, variant

from rolandic.decoding.recipe import load_recipe
from rolandic.decoding.selectors.stepwise import Stepwise
from rolandic.errors import RolandicError
from rolandic.reporting.comparison_csv import comparison_csv
from rolandic.reporting.comparison_text import conclusions, detail_tables
from rolandic.simulation.subject import DEFAULT_CHANNELS
from rolandic.training.calibrate import calibrate
from rolandic.training.compare.comparison import Splitter, compare, load_recipes, split_kind, with_classifiers
from rolandic.training.compare.summary import FailedMethod
from rolandic.training.data.grouping import days_of, distinct_names, people_of
from rolandic.training.evaluate.cross_validation import ready_dataset
from rolandic.training.evaluate.outcomes import FALSE_FROM
from rolandic.training.evaluate.results import groups_of, method_figures
from rolandic.training.fit.fitting import fit_model
from rolandic.training.workers import Workers

WITH_REST = ("left", "right", "rest")


def three_recordings():
    return [recording(5, WITH_REST, take=take) for take in range(3)]


@cache
def compared():
    recipes = [blind(), variant("broken", classifier=Raises()), load_recipe("csp"), blind("=1+1;@also")]
    return compare(study_of(*three_recordings()), recipes, days=["day1", "day1", "day2"])


@pytest.mark.parametrize(
    ("splitter", "sizes"),
    [
        (Splitter("calibration"), [15] * 3),
        (Splitter("blocks", folds=5), [9] * 5),
        (Splitter("repeated", folds=5, repeats=3), [9] * 5),
        (Splitter("trial"), [1] * 45),
        (Splitter("recording"), [15] * 3),
        (Splitter("person", people=["ann", "bob", "ann"]), [30, 15]),
    ],
)
def test_a_split_tests_each_trial_once(splitter, sizes):
    splits = splitter.splits(study_of(*three_recordings()))
    assert len({split[0].tobytes() for split in splits}) == (3 if splitter.kind == "repeated" else 1)
    for split in splits:
        assert [len(fold) for fold in split] == sizes and sorted(np.concatenate(split)) == list(range(45))
        assert all((np.diff(fold) > 1).sum() <= 1 for fold in split), "a fold is scattered"
    if splitter.people:
        assert splits[0][1].tolist() == list(range(15, 30))


def test_splits_that_cannot_be_made_are_refused():
    cued = study_of(recording())
    with pytest.raises(RolandicError, match="two or more"):
        Splitter("recording").splits(cued)
    with pytest.raises(RolandicError, match="20 trials cannot make 21 folds"):
        Splitter("blocks", folds=21).splits(cued)
    assert len(Splitter("repeated", folds=10, repeats=50).splits(cued)) == 2


def test_options_imply_a_split_and_none_is_ignored():
    given = [[], ["--folds"], ["--folds", "--repeats"], ["--people"]]
    assert [split_kind(None, options) for options in given] == ["calibration", "blocks", "repeated", "person"]
    with pytest.raises(RolandicError, match="--folds has no effect"):
        split_kind("trial", ["--folds"])
    with pytest.raises(RolandicError, match="no split 'random'"):
        split_kind("random", [])


@pytest.mark.parametrize(
    ("files", "listed", "people"),
    [
        ("x/sub-01/ses-1/a.edf x/sub-01/ses-2/a.edf x/sub-02_run-1.edf", None, "sub-01 sub-01 sub-02"),
        ("ann/a.xdf ann/b.xdf bob/a.xdf", None, "ann ann bob"),
        ("ann/eeg/a.xdf bob/eeg/a.xdf", None, "ann/eeg bob/eeg"),
        ("S1R04.edf S10R04.edf S1R08.edf", "S10,S1", "S1 S10 S1"),
        ("anna1.xdf Ann1.xdf", "ann, anna", "anna ann"),
        ("1.xdf 2.xdf 3.xdf", "ann,bob,ann", "ann bob ann"),
    ],
)
def test_who_is_who(files, listed, people):
    assert people_of(list(map(Path, files.split())), listed) == people.split()


@pytest.mark.parametrize(
    ("listed", "cause"), [(None, "one person, x"), ("a,b", "x/c1.xdf has none"), ("a,,b", "empty"), ("z,z,z", "one")]
)
def test_unclear_people_are_refused(listed, cause):
    with pytest.raises(RolandicError, match=cause):
        people_of([Path("x/a1.xdf"), Path("x/b1.xdf"), Path("x/c1.xdf")], listed)


def test_names_and_days_come_from_paths():
    files = [Path("ann/day1/run.xdf"), Path("ann/2026-03-14/run.xdf"), Path("ann/x/sub-01_ses-02_eeg.edf")]
    assert days_of(files) == ["day1", "2026-03-14", "ses-02"]
    assert distinct_names(files)[:2] == ["day1/run.xdf", "2026-03-14/run.xdf"]


def test_two_recipes_may_not_share_a_name(tmp_path):
    (tmp_path / "csp.toml").write_text('[[features]]\nkind = "csp"\n[classifier]\nkind = "qda"\n')
    assert [recipe.name for recipe in load_recipes("csp, CSP,modwt,")] == ["csp", "modwt"]
    with pytest.raises(RolandicError, match="called csp"):
        load_recipes(f"csp,{tmp_path / 'csp.toml'}")


def test_methods_are_ranked_and_a_failing_one_loses_no_other():
    summary = compared().summary
    best, second, third = summary.methods
    assert best.method == "csp" and best.accuracy > 0.9 and second.accuracy < 0.7
    assert second.against_best.mcnemar_holm < 0.05 and second.fold_accuracies == third.fold_accuracies
    assert summary.failed == [FailedMethod(method="broken", cause="ZeroDivisionError: a bug in someone's part")]
    assert summary.chance < summary.chance_of_best and summary.friedman.p < 0.05
    assert "clearly better than every other" in conclusions(summary)[1]
    with pytest.raises(RolandicError, match=r"No method could run\. broken: ZeroDivisionError"):
        compare(compared().cued, [variant("broken", classifier=Raises())])


def test_the_figures_are_those_of_calibrate_and_the_parts_add_up():
    ours = compared().summary.methods[0]
    theirs = calibrate(three_recordings(), method=load_recipe("csp")).model.validation
    for key in ("accuracy", "accuracy_interval", "chance", "hit", "wrong", "delay", "false_per_minute"):
        assert getattr(ours, key) == pytest.approx(theirs[key])
    for method in compared().summary.methods:
        assert [(day.name, day.trials) for day in method.per_day] == [("day1", 20), ("day2", 10)]
        parts = method.per_recording
        for key in ("accuracy", "hit", "wrong"):
            assert np.mean([getattr(part, key) for part in parts]) == pytest.approx(getattr(method, key))
        assert sum(part.rest_minutes for part in parts) == pytest.approx(method.rest_minutes)


def test_repeats_do_not_narrow_the_intervals():
    entry = compared().ranked[1]
    thrice = method_figures("blind", entry.repeats * 3, groups_of(compared().cued))
    for key in ("trials", "accuracy", "accuracy_interval", "chance", "false_interval", "rest_minutes", "kappa"):
        assert getattr(thrice, key) == pytest.approx(getattr(entry.figures, key))
    assert thrice.confusion == entry.figures.confusion
    summary = compare(study_of(recording()), [load_recipe("csp"), blind()], Splitter("repeated", 4, 2)).summary
    worse = summary.methods[1]
    assert (summary.repeats, summary.trials, len(worse.fold_accuracies)) == (2, 20, 4)
    assert np.sum(worse.confusion) == 20


def test_names_stay_text_in_a_spreadsheet():
    rows = list(csv.DictReader(io.StringIO(comparison_csv(compared().summary).decode("utf-8-sig"))))
    overall = [row for row in rows if row["level"] == "overall"]
    assert [row["method"] for row in overall] == ["csp", "blind", "'=1+1;'@also", "broken"]
    assert float(overall[1]["kappa"]) == pytest.approx(compared().summary.methods[1].kappa, abs=1e-5)
    assert {row["level"] for row in rows} == {"overall", "class", "day", "recording"} and overall[3]["failure"]


def test_noise_stays_within_chance_unless_selection_sees_the_test_folds(monkeypatch):
    cued = study_of(noise(50, DEFAULT_CHANNELS))
    recipe = variant("stepwise", "modwt", selection={"kind": "stepwise", "count": 40, "stop_early": False})
    honest = compare(cued, [recipe]).summary
    assert honest.trials == 100 and honest.methods[0].accuracy <= honest.chance
    assert conclusions(honest)[0].startswith("No method is clearly better than guessing")

    chosen_on_all = fit_model(ready_dataset(cued, recipe, Workers()), np.arange(100)).arrays["ranked0"]
    monkeypatch.setattr(Stepwise, "select", lambda *_: chosen_on_all)
    assert compare(cued, [recipe]).summary.methods[0].accuracy > honest.chance + 0.15


def test_a_person_whose_labels_are_swapped_scores_nothing_when_left_out():
    other, swap = recording(5, take=2), {"left": "right", "right": "left"}
    other = replace(other, markers=tuple(replace(marker, code=swap[marker.code]) for marker in other.markers))
    cued = study_of(recording(5), recording(5, take=1), other)
    summary = compare(cued, [load_recipe("csp")], Splitter("person", people=["ann", "ann", "bob"])).summary
    ann, bob = summary.methods[0].per_person
    assert (ann.trials, bob.trials) == (20, 10) and bob.accuracy <= 0.2


def test_the_published_recipes_are_compared_only_when_asked_for():
    ours, published, every = ({r.name for r in load_recipes(listed)} for listed in (None, "published", "all"))
    assert published == {f"{name}-published" for name in (ours | {"bank-forest"}) - {"wavelet-tangent", "csp"}}
    assert every == ours | published and len(load_recipes("csp, Published")) == 10


@pytest.mark.parametrize("kind", ["calibration", "blocks", "repeated", "trial", "recording", "person"])
def test_each_minute_of_rest_is_counted_once_under_every_split(kind):
    cued = study_of(*(recording(4, WITH_REST, take=take) for take in (0, 1)))
    people = ["ann", "bob"] if kind == "person" else ()
    [method] = compare(cued, [load_recipe("csp")], Splitter(kind, 3, 2, people)).summary.methods
    rest = [trial.duration - FALSE_FROM for trial in cued.trials if trial.label == cued.rest_index]
    assert method.rest_minutes == pytest.approx(sum(rest) / 60)


def test_a_grid_tries_each_feature_with_each_classifier_and_times_its_training():
    recipes = with_classifiers([load_recipe("csp"), blind()], "lda, knn")
    assert [recipe.classifier.kind for recipe in recipes] == ["lda", "knn"] * 2
    summary = compare(study_of(recording()), recipes).summary
    grid = detail_tables(summary)[0]
    assert grid.heads == ["Features", "knn", "lda"] and [row[0] for row in grid.rows] == ["blind", "csp"]
    accuracy = {method.method: f"{method.accuracy:.0%}" for method in summary.methods}
    assert grid.rows[0][1:] == [accuracy["blind+knn"], accuracy["blind+lda"]]
    assert summary.best.startswith("csp+") and all(method.training_seconds > 0 for method in summary.methods)
    with pytest.raises(RolandicError, match="--classifiers"):
        with_classifiers(recipes, "lda,oracle")
