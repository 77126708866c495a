from dataclasses import replace

import numpy as np
import pytest
from decoded import decode, share_held

from rolandic.decoding.online.decoder import Decoder
from rolandic.decoding.online.evidence import EvidenceAccumulator
from rolandic.decoding.recipe import load_recipe
from rolandic.errors import RolandicError
from rolandic.reporting import verdict
from rolandic.simulation.subject import DEFAULT_CHANNELS, SimulatedSubject, Traits, act_out, cued_recording
from rolandic.training.calibrate import calibrate
from rolandic.training.data.cued_recordings import gather
from rolandic.training.data.cues import CueSpec
from rolandic.training.data.dataset import prepare
from rolandic.training.evaluate.held_out import replay_trials
from rolandic.training.evaluate.thresholds import choose_thresholds, outcomes_under
from rolandic.training.evaluate.validation import accuracy_figures, poisson_interval, validate
from rolandic.training.fit.fitting import fit_model

SMALL = Traits(rate=125, channels=DEFAULT_CHANNELS[:3])


def fitted(*recordings):
    return calibrate(recordings)


def words(calibration):
    return " ".join(verdict.describe(calibration, 1.0) + verdict.advice(calibration))


def test_an_easy_person_is_usable_and_told_what_little_rest_proves(calibration):
    figures = calibration.model.validation
    assert calibration.model.usable
    assert figures["accuracy_interval"][0] > 0.85 > figures["chance"] > 0.6
    assert figures["hit"] > 0.9 > 0.1 > figures["wrong"]
    assert figures["false_interval"][1] > 1
    assert "cannot prove" in words(calibration)


def test_shuffled_labels_are_not_usable_and_the_advice_names_a_bad_electrode():
    recording = cued_recording(SMALL, trials=15)
    codes = np.random.default_rng(0).permutation([marker.code for marker in recording.markers]).tolist()
    markers = tuple(replace(marker, code=code) for marker, code in zip(recording.markers, codes, strict=True))
    calibration = fitted(replace(recording, markers=markers, signal=recording.signal * [[1], [1], [6]]))
    assert not calibration.model.usable
    for phrase in ("Not usable", "more trials", "look bad: Cz", "another pair"):
        assert phrase in words(calibration)


def test_without_rest_it_says_so_and_errs_towards_stillness():
    calibration = fitted(cued_recording(SMALL, trials=20, classes=("left", "right")))
    assert calibration.model.validation["false_per_minute"] is None
    assert calibration.model.validation["hit"] > 0.5
    assert "could not be measured" in words(calibration)
    resting = decode(calibration.model, SimulatedSubject(SMALL, take=1).read(180 * 125))
    assert share_held(resting, 0, 180, None) > 0.95


def test_cues_with_no_pause_between_them_still_give_commands():
    order = np.random.default_rng(0).permuted(np.tile(["left", "right", "rest"], (8, 1)), axis=1).ravel().tolist()
    recording = act_out(SimulatedSubject(replace(SMALL, difficulty=0)), [(None, 6), *((name, 4) for name in order)])
    figures = fitted(recording).model.validation
    assert figures["hit"] > 0.9 > 0.1 > figures["wrong"]


def test_many_channels_are_reduced_and_keep_all_three_views():
    channels = (*DEFAULT_CHANNELS, *(f"E{number}" for number in range(8)))
    model = fitted(cued_recording(replace(SMALL, channels=channels), trials=6)).model
    assert model.arrays["projection"].shape == (16, 24)
    assert [model.arrays[f"whiteners{view}"].shape[1] for view in range(3)] == [16, 16, 32]
    assert model.validation["accuracy"] > 0.9


def test_a_fit_sees_neither_the_samples_nor_the_labels_of_held_out_trials():
    recording, models = cued_recording(replace(SMALL, channels=DEFAULT_CHANNELS), trials=6), []
    start = round(recording.markers[12].onset * 125)
    signal = recording.signal.copy()
    signal[:, start:] += 30 * np.random.default_rng(0).standard_normal(signal[:, start:].shape)
    markers = (*recording.markers[:12], *(replace(marker, code="left") for marker in recording.markers[12:14]))
    for one in (recording, replace(recording, signal=signal, markers=markers + recording.markers[14:])):
        cued = gather([recording], CueSpec(), print)
        trials = [replace(t, label=cued.classes.index(m.code)) for t, m in zip(cued.trials, one.markers, strict=True)]
        dataset = prepare(replace(cued, recordings=[one], trials=trials), load_recipe(), print)
        models.append(fit_model(dataset, np.arange(12)))
    np.testing.assert_equal(models[0].arrays, models[1].arrays)


def test_thresholds_are_tried_on_what_the_decoder_would_do(calibration):
    model, cued = calibration.model, calibration.validation.cued
    (predicted,) = replay_trials(model, cued, np.arange(9), 0)
    windows = predicted.scores, predicted.statuses, predicted.adaptation_rates
    tried = EvidenceAccumulator(model.thresholds, 3).update_all(*windows)
    span = slice(250, round(predicted.times[-1] * 250) + 1)
    live = Decoder(model).push(cued.recordings[0].signal[:, span], cued.recordings[0].times[span])
    assert [decision.command for decision in live] == [model.classes[held] if held >= 0 else None for held in tried]
    assert live[-1].command_id >= 6


def test_the_budget_for_false_commands_is_kept_and_a_larger_one_buys_hits():
    calibration = fitted(cued_recording(replace(SMALL, difficulty=0.7), trials=30))
    cued, predictions, hits = calibration.validation.cued, calibration.validation.predictions, []
    for budget in (0, 1, 10):
        chosen = outcomes_under(cued, predictions, [choose_thresholds(cued, predictions, budget)])
        # A count over a minute or two of rest can only refute a rate, and a budget of none is refuted by one.
        assert poisson_interval(int(chosen.false.sum()))[0] <= budget * chosen.rest_seconds.sum() / 60
        hits.append(chosen.hit.sum())
    assert hits[0] < hits[1] <= hits[2]


def test_one_false_command_more_in_held_out_rest_hardly_moves_the_onset():
    validation = fitted(cued_recording(replace(SMALL, difficulty=0.6), trials=30)).validation
    cued, first = validation.cued, validation.predictions[0]
    rest = next(cued.trials[index] for index in first.trials if cued.labels[index] == cued.rest_index)
    scores = first.scores.copy()
    scores[first.between(rest.onset + 2, rest.onset + 3), 0] += (
        2 * validation.thresholds.onset * validation.thresholds.temperature
    )
    spoilt = [replace(first, scores=scores), *validation.predictions[1:]]
    before, after = (
        outcomes_under(cued, one, [validation.thresholds]).false.sum() for one in (validation.predictions, spoilt)
    )
    assert after == before + 1
    chosen = choose_thresholds(cued, spoilt, 1.0)
    in_scores = [one.onset * one.temperature for one in (validation.thresholds, chosen)]
    assert in_scores[1] == pytest.approx(in_scores[0], rel=0.1)


def test_intervals_and_the_chance_bound_equal_the_tables():
    figures = accuracy_figures(81, 100, 0.5)
    assert figures.accuracy_interval == pytest.approx([0.7222, 0.8749], abs=1e-4)
    assert figures.chance == 0.58
    assert (accuracy_figures(62, 100, 0.5).usable, accuracy_figures(63, 100, 0.5).usable) == (False, True)
    assert not accuracy_figures(81, 100, 0.8).usable
    assert poisson_interval(0) == pytest.approx((0, 3.689), abs=1e-3)
    assert poisson_interval(5) == pytest.approx((1.623, 11.668), abs=1e-3)


def test_recordings_with_channels_in_another_order_calibrate_together():
    first, second = (cued_recording(SMALL, trials=5, take=take) for take in range(2))
    turned = replace(second, signal=second.signal[::-1], channels=second.channels[::-1])
    np.testing.assert_equal(fitted(first, turned).model.arrays, fitted(first, second).model.arrays)


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        (lambda one: replace(one, rate=250.0), "one rate"),
        (lambda one: cued_recording(SMALL, trials=5), "same samples"),
        (lambda one: replace(one, signal=one.signal * 1e3), "wrong unit"),
        (lambda one: replace(one, channels=("O1", "O2", "Oz")), "C3"),
    ],
)
def test_recordings_that_do_not_go_together_are_refused(change, phrase):
    first, second = (cued_recording(SMALL, trials=5, take=take) for take in range(2))
    with pytest.raises(RolandicError, match=phrase):
        fitted(first, change(second))


@pytest.mark.parametrize("classes", [("left", "right", "rest"), ("left", "right")])
def test_a_folds_labels_never_set_its_own_temperature_or_threshold(classes):
    validation = fitted(cued_recording(replace(SMALL, difficulty=0.3), trials=15, classes=classes)).validation
    cued, own = validation.cued, validation.folds == 0
    swapped = [replace(t, label=1 - t.label) if own[i] and t.label < 2 else t for i, t in enumerate(cued.trials)]
    other = validate(replace(cued, trials=swapped), validation.predictions, 1.0)
    np.testing.assert_equal(other.class_probabilities[own], validation.class_probabilities[own])
    np.testing.assert_equal(other.outcomes.wrong[own], validation.outcomes.hit[own])
    assert validation.outcomes.hit[own].any()
    assert other.thresholds.temperature > 1.5 * validation.thresholds.temperature


def test_few_hits_at_good_accuracy_do_not_blame_the_movements(calibration):
    timid = calibration.held_out.model_copy(update={"hit": 0.1})
    advice = " ".join(verdict.advice(replace(calibration, held_out=timid)))
    assert "not from rest" in advice and "another pair" not in advice


def test_wrong_commands_at_good_accuracy_do_not_blame_rest(calibration):
    hasty = calibration.held_out.model_copy(update={"hit": 0.55, "wrong": 0.21})
    advice = " ".join(verdict.advice(replace(calibration, held_out=hasty)))
    assert "not at their start" in advice and "not from rest" not in advice
