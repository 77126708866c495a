import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from commands import assert_refused
from commands import rolandic as run

import rolandic
from rolandic.recordings.xdf_writer import write_recording
from rolandic.simulation.subject import DEFAULT_CHANNELS, Traits, cued_recording

SMALL = Traits(rate=125, channels=DEFAULT_CHANNELS[:3])
FIXTURES = Path(__file__).parents[2] / "fixtures"


def day(number, trials=3, take=0, **traits):
    return cued_recording(replace(SMALL, day=number, **traits), trials, take=take)


def swapped(recording):
    """As if the leads of C3 and C4 had changed places, which no re-centring undoes."""
    return replace(recording, signal=recording.signal[[1, 0, 2]])


@pytest.fixture(scope="module")
def old():
    return rolandic.calibrate([day(0, 10)]).model


def test_three_trials_a_class_update_a_model_which_stays_usable_and_is_not_changed(old):
    before = {name: array.copy() for name, array in old.arrays.items()}
    result = rolandic.calibrate([day(1)], start_from=old)
    assert result.usable and result.figures["trials"] == result.figures["previous"]["trials"] == 6
    assert rolandic.evaluate(result.model, [day(1, 6, take=1)])["hit"] > 0.7
    assert np.abs(result.model.arrays["top_up0/weights"]).max() > 0
    assert not np.allclose(result.model.arrays["whiteners0"], old.arrays["whiteners0"], rtol=0.05)
    np.testing.assert_equal(old.arrays, before)


@pytest.mark.parametrize(("method", "accuracy"), [("wavelet-tangent", 0.75), ("csp", 0.5)])
def test_it_learns_what_has_changed(method, accuracy):
    model, later = rolandic.calibrate([day(0, 8)], method=method).model, swapped(day(1, 8, take=1))
    result = rolandic.calibrate([swapped(day(1, 12))], start_from=model)
    assert result.figures["previous"]["accuracy"] < 0.25
    assert rolandic.evaluate(result.model, [later])["accuracy"] > accuracy


def test_a_second_top_up_keeps_what_the_first_learnt(old):
    first = rolandic.calibrate([swapped(day(1, 12))], start_from=old).model
    second = rolandic.calibrate([swapped(day(2))], start_from=first).model
    assert rolandic.evaluate(second, [swapped(day(2, 8, take=1))])["accuracy"] > 0.75


def test_a_few_trials_of_noise_do_not_undo_the_earlier_days(old):
    model = rolandic.calibrate([day(1, difficulty=1)], start_from=old).model
    assert rolandic.evaluate(model, [day(1, 8, take=1)])["accuracy"] > 0.9


def test_a_classifier_that_is_not_linear_is_corrected_too():
    first = rolandic.calibrate([day(0, 8)], method="bank-src").model
    model = rolandic.calibrate([swapped(day(1, 12))], start_from=first).model
    before, after = (rolandic.evaluate(one, [swapped(day(1, 8, take=1))])["accuracy"] for one in (first, model))
    assert after > before + 0.3


def test_a_top_up_moves_the_lead_and_the_question_figures_towards_today(old):
    result = rolandic.calibrate([day(1, 10, difficulty=0.6)], start_from=old)
    before, after = (model.thresholds.lead for model in (old, result.model))
    assert (after.imagery - after.rest) / after.deviation < 0.8 * (before.imagery - before.rest) / before.deviation
    assert result.model.responses.trials == (20, 20, 20)
    assert result.figures["question_seconds"] > old.validation["question_seconds"]


def test_a_day_without_imagery_is_not_usable(old):
    assert not rolandic.calibrate([day(1, 25, difficulty=1)], start_from=old).usable


def test_a_model_does_not_grow(old, monkeypatch, tmp_path):
    monkeypatch.setattr("rolandic.training.evaluate.calibration._REMEMBERED_RECORDINGS", 1)
    model, sizes = old, []
    for number in range(1, 5):
        rolandic.calibrate([day(number)], start_from=model).model.save(tmp_path / "m")
        model = rolandic.load_model(tmp_path / "m")
        sizes.append((sum(array.size for array in model.arrays.values()), len(model.recordings)))
    assert len(set(sizes)) == 1
    assert rolandic.evaluate(model, [day(5, 6)])["accuracy"] > 0.9


def test_a_version_1_model_is_updated_and_can_then_answer_questions():
    first = rolandic.load_model(FIXTURES / "model-v1.model")
    model = rolandic.calibrate([day(1, 4, rate=250.0)], start_from=first).model
    assert (first.can_answer, model.can_answer) == (False, True)
    assert (model.arrays["recentring_seconds"], first.arrays["recentring_seconds"]) == (120, 300)
    assert rolandic.evaluate(model, [day(1, 6, take=1, rate=250.0)])["hit"] > 0.7


@pytest.mark.parametrize(
    ("recording", "options", "phrase"),
    [
        (lambda: day(0, 10), {}, "already learnt"),
        (lambda: day(1, 2), {}, "Each class needs 3"),
        (lambda: day(1, rate=250.0), {}, "calibrated at 125"),
        (lambda: day(1), {"method": "csp"}, "keeps the model's method"),
        (lambda: cued_recording(SMALL, 3, ("hands", "feet")), {}, "The model knows left"),
    ],
)
def test_a_mistake_is_named(old, recording, options, phrase):
    with pytest.raises(rolandic.RolandicError, match=phrase):
        rolandic.calibrate([recording()], start_from=old, **options)


def test_the_command_line_keeps_the_old_model_unless_told_and_evaluates(old, tmp_path):
    old.save(path := tmp_path / "old.model")
    write_recording(today := tmp_path / "today.xdf", day(1))
    before = path.read_bytes()
    assert_refused(run("calibrate", today, "--from", path, "--out", path), "--overwrite")
    assert path.read_bytes() == before
    assert "the old model had accuracy" in run("calibrate", today, "--from", path, "--out", path, "--overwrite").stdout
    assert len(rolandic.load_model(path).recordings) == 2
    done = run("evaluate", today, "--model", path, "--json")
    assert json.loads(done.stdout) | {"decision_ms": 0} == rolandic.evaluate(
        rolandic.load_model(path), [rolandic.read_recording(today)]
    ) | {"decision_ms": 0}
    assert "calibrated on today.xdf" in done.stderr


def test_pooled_people_are_left_out_in_turn_and_serve_a_newcomer():
    recordings = [day(0, 5, take, seed=seed) for seed in (1, 2, 3) for take in (0, 1)]
    result = rolandic.calibrate(recordings, people=list("aabbcc"))
    assert result.validation.folds.tolist() == np.repeat([0, 1, 2], 30).tolist()
    assert rolandic.evaluate(result.model, [day(0, 8, seed=4)])["accuracy"] > 0.85
    assert rolandic.calibrate([day(0, seed=4)], start_from=result.model).usable
