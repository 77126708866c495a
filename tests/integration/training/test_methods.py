"""Every shipped recipe, and mixes of their parts, from calibration to replay. All data here is synthetic."""

from dataclasses import replace
from functools import cache

import comparing
import numpy as np
import pytest
from mu_rhythms import CHANGES, mu_recording

from rolandic.decoding.model import load_model, save_model
from rolandic.decoding.online.decoder import Decoder
from rolandic.decoding.online.thresholds import LeadStatistics, Thresholds
from rolandic.decoding.parts import Examples
from rolandic.decoding.recipe import DEFAULT_METHOD, Recipe, load_recipe, method_names
from rolandic.recordings.recording import Marker
from rolandic.reporting.search_summary import describe_searches, summarise_searches
from rolandic.reporting.selection_summary import accuracy_by_count, chosen_names, electrode_counts
from rolandic.simulation.subject import SimulatedSubject, Traits, act_out, cued_recording
from rolandic.training.calibrate import calibrate
from rolandic.training.data.cued_recordings import gather
from rolandic.training.data.cues import CueSpec
from rolandic.training.evaluate.cross_validation import ready_dataset
from rolandic.training.evaluate.folds import blocks
from rolandic.training.evaluate.held_out import replay_trials, trial_scores
from rolandic.training.fit.fitting import fit_model
from rolandic.training.fit.time_search import best_span
from rolandic.training.fit.windows import TrainingWindows
from rolandic.training.workers import Workers

FEWER_TREES = {"selection": {"trees": 12}}
QUICKER = {
    "multi-svm": {"classifier": {"population": 4, "generations": 1}},
    "ordwt-ar": {"classifier": {"rounds": 25}},
    "emd-src": FEWER_TREES,
    "bank-src": FEWER_TREES,
}
QUICKER |= {
    "multi-svm-published": QUICKER["multi-svm"] | {"features": [{"kind": "asymmetry", "wavelet": ["morl", "db6"]}]},
    "bank-src-published": FEWER_TREES,
    "bank-forest-published": FEWER_TREES | {"classifier": {"trees": 20}},
}


@cache
def recording(trials=6, channels=("C3", "C4", "Cz"), difficulty=0.0):
    return cued_recording(Traits(difficulty=difficulty, rate=125, channels=channels, blinks_per_minute=0), trials)


def changed(method, **tables):
    return Recipe.model_validate(load_recipe(method).model_dump() | tables)


def quicker(method):
    """The recipe with smaller searches."""
    tables = load_recipe(method).model_dump()
    for name, keys in QUICKER.get(method, {}).items():
        tables[name] = keys if name == "features" else tables[name] | keys
    return Recipe.model_validate(tables)


def dataset_of(recipe, source):
    return ready_dataset(gather([source], CueSpec(), print), recipe, Workers())


def reloaded(model, tmp_path):
    save_model(model, tmp_path / "user.model")
    return load_model(tmp_path / "user.model")


@pytest.mark.parametrize("method", sorted(set(method_names()) - {DEFAULT_METHOD}))
def test_a_recipe_calibrates_saves_loads_and_replays(method, tmp_path):
    measure = method.removesuffix("-published")
    trials = 18 if method.endswith("src-published") else 6  # a whole sparse code has a column for every window
    source = mu_recording(measure) if measure in CHANGES else recording(trials)
    model = calibrate([source], method=quicker(method)).model
    assert model.validation["trials"] == 2 * trials and model.validation["accuracy"] > 0.8
    samples = source.signal[[source.channels.index(label) for label in model.channels], :1500]
    decisions = Decoder(model).push(samples, source.times[:1500])
    assert sum(decision.state == "ok" for decision in decisions) > 50
    assert Decoder(reloaded(model, tmp_path)).push(samples, source.times[:1500]) == decisions


@pytest.mark.parametrize("method", [*method_names(), "augmented"])
def test_a_fit_sees_neither_the_samples_nor_the_labels_of_held_out_trials(method):
    """The classes are one movement and rest, so this also shows that every method fits a switch."""
    recipe = (
        changed("bank-src", augmentation={"kind": "smote"}, selection={"kind": "forest", "trees": 12})
        if method == "augmented"
        else quicker(method)
    )
    source = comparing.recording(7, ("left", "rest"), ("C3", "C4", "Cz", "Pz"))
    cued, start = gather([source], CueSpec(), print), round(source.markers[10].onset * source.rate)
    signal = source.signal.copy()
    signal[:, start:] += 10 * np.random.default_rng(0).standard_normal(signal[:, start:].shape)
    trials = [*cued.trials[:10], *(replace(trial, label=1 - trial.label) for trial in cued.trials[10:])]
    altered = replace(cued, recordings=[replace(source, signal=signal)], trials=trials)
    before, after = (fit_model(ready_dataset(one, recipe, Workers()), np.arange(10)) for one in (cued, altered))
    np.testing.assert_equal(before.arrays, after.arrays)


@pytest.mark.parametrize(
    ("features", "selection", "augmentation", "classifier"),
    [
        (["csp"], None, "recombine", {"kind": "src", "then": {"kind": "mlp"}}),
        (["filter-bank"], {"kind": "by-hand", "components": ["8-12 Hz"]}, "smote", {"kind": "svm"}),
        (["phase", "csp", "itakura"], {"kind": "swarm", "iterations": 5}, "resample", {"kind": "knn"}),
        (["modwt-covariance", "modulation"], {"kind": "stepwise"}, "recombine", {"kind": "mahalanobis"}),
    ],
)
def test_parts_combine_freely(features, selection, augmentation, classifier, tmp_path):
    tables = {"features": [{"kind": kind} for kind in features], "selection": selection, "classifier": classifier}
    recipe = changed("csp", augmentation={"kind": augmentation}, window={"search": 2}, **tables)
    dataset = dataset_of(recipe, recording(12))
    thresholds = Thresholds(lead=LeadStatistics(rest=-1, imagery=1, overall=0, deviation=1))  # a saved model needs some
    model, cued = reloaded(replace(fit_model(dataset, np.arange(27)), thresholds=thresholds), tmp_path), dataset.cued
    scores = trial_scores(cued, replay_trials(model, cued, np.arange(27, 36), 0))
    assert sum(found.mean(axis=0).argmax() == cued.labels[trial] for trial, found in scores.items()) >= 7


def test_the_time_search_finds_when_the_classes_differ_and_keeps_all_rest():
    trials, ends = np.arange(90).repeat(13), np.tile(np.arange(1, 4.1, 0.25), 90)
    labels, telling = trials % 3, (ends >= 2.5) & (ends <= 3.25)
    values = np.random.default_rng(0).standard_normal((len(ends), 3)) + 2 * np.eye(3)[labels] * telling[:, None]
    kept, span = best_span(Examples(values, labels, trials, ("left", "right", "rest")), ends, 0.75, 0.25)
    assert span.tolist() == [2.5, 3.25]
    np.testing.assert_array_equal(kept, telling | (labels == 2))


def test_a_finer_step_of_the_time_search_finds_a_time_between_the_coarse_ones():
    trials, ends = np.arange(60).repeat(41), np.tile(np.linspace(1, 3, 41), 60)
    labels, telling = trials % 2, np.abs(ends - 2.2) < 0.11
    values = np.random.default_rng(0).standard_normal((len(ends), 2)) + 2 * np.eye(2)[labels] * telling[:, None]
    features = Examples(values, labels, trials, ("left", "right"))
    assert best_span(features, ends, 0.2, 0.05)[1] == pytest.approx([2.1, 2.3])
    assert best_span(features, ends, 0.2, 0.25)[1] != pytest.approx([2.1, 2.3], abs=0.02)


@cache
def brief_imagery():
    """The imagery lasts only for the first 1.5 s of each cue, so the usual span of 2 to 4 s holds nothing."""
    codes = np.random.default_rng(0).permuted(np.tile(["left", "right"], (15, 1)), axis=1).ravel().tolist()
    person = SimulatedSubject(Traits(difficulty=0, rate=125, channels=("C3", "C4"), blinks_per_minute=0))
    source = act_out(person, [(None, 6), *(step for code in codes for step in ((code, 1.5), (None, 4.5)))])
    return replace(source, markers=tuple(replace(marker, duration=5.0) for marker in source.markers))


def test_a_recipe_is_scored_where_it_says():
    window = {"seconds": 1, "first_end": 1.25, "last_end": 1.75}
    usual, early = (
        calibrate([brief_imagery()], method=changed("csp", window=window | {"scored_at": at})) for at in (None, 1.75)
    )
    assert usual.accuracy < 0.8 and early.accuracy > 0.9
    assert early.model.thresholds == usual.model.thresholds


def test_the_pauses_between_cues_stand_for_rest_unless_they_are_marked_bad():
    source = cued_recording(Traits(rate=125, channels=("C3", "C4"), blinks_per_minute=0), 6, ("left", "right"))
    source = replace(source, markers=tuple(replace(marker, duration=2.5) for marker in source.markers))

    def paused_trials(markers):
        windows = TrainingWindows(dataset_of(load_recipe("itakura"), replace(source, markers=markers)), np.arange(12))
        examples = windows.with_rest(windows.examples())
        return examples.trials[examples.labels == examples.classes.index("rest")].tolist()

    assert paused_trials(source.markers) == list(range(12))
    spoilt = Marker(source.markers[3].onset - 0.6, "BAD_cough", 0.3)
    assert paused_trials((*source.markers, spoilt)) == [0, 1, 2, *range(4, 12)]


def test_the_best_time_is_reported_and_scored_where_it_lies():
    source = brief_imagery()
    calibration = calibrate([source], method=changed("multi-svm", classifier={"kind": "lda"}))
    found = summarise_searches(calibration.model, calibration.validation)
    assert found.best_time.first_end < 2 and found.best_time.trials == 30
    assert found.best_time.accuracy > 0.9 and found.best_time.accuracy > calibration.accuracy
    assert f"held-out accuracy is {found.best_time.accuracy:.0%}" in describe_searches(found)[0]


def test_the_summary_names_the_hand_areas():
    dataset = dataset_of(load_recipe("modwt"), recording(12))
    model = fit_model(dataset, np.arange(36))
    names, counts = chosen_names(model), electrode_counts(model)
    rhythms = {f"{side} variance {band} Hz" for side in ("C3", "C4") for band in ("7.81-15.6", "15.6-31.2")}
    assert {name.split()[0] for name in names[:2]} == {"C3", "C4"} and set(names[:2]) <= rhythms
    assert counts["C3"] == sum("C3" in name.split() for name in names)
    curves = accuracy_by_count(dataset, blocks(dataset.cued, 4), ["haar", "db4"], most=60)
    assert list(curves) == ["haar", "db4"] and all(len(curve) == 60 and curve[3] > 0.85 for curve in curves.values())


def test_the_summary_counts_the_electrode_that_stood_in():
    recipe = changed("modwt", signal={"electrodes": ["C3", "C4"]})
    assert set(electrode_counts(fit_model(dataset_of(recipe, recording(6, ("C1", "C4"))), np.arange(18)))) == {
        "C1",
        "C4",
    }


def test_accuracy_by_count_stays_near_chance_without_imagery():
    dataset = dataset_of(load_recipe("modwt"), recording(20, difficulty=1.0))
    assert accuracy_by_count(dataset, blocks(dataset.cued, 4), ["haar"], most=30)["haar"].mean() < 0.65
