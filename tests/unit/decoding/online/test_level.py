from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from decoded import between, decode, share_held, states
from scipy import signal as filters

from rolandic import load_model
from rolandic.simulation.subject import SimulatedSubject, Traits, act_out

FIXTURES = Path(__file__).parents[3] / "fixtures"
SCRIPT = [(None, 45), ("left", 5), (None, 5), ("right", 5)]
ALL, C3, SEVERAL = slice(None), [0], [0, 3, 4]


def without_offsets(signal):
    return signal - np.median(signal, axis=1, keepdims=True)


@pytest.fixture(scope="module")
def signal():
    return without_offsets(act_out(SimulatedSubject(Traits(blinks_per_minute=0), take=2), SCRIPT).signal)


def changed(signal, rows, gain, start=25):
    result = signal.copy()
    result[rows, start * 250 :] *= gain
    return result


def level_reasons(decisions):
    return {decision.reason for decision in decisions if "level" in (decision.reason or "")}


def assert_decodes(decisions):
    assert share_held(decisions, 0, 45, None) == 1
    assert share_held(decisions, 48, 50, "left") == share_held(decisions, 58, 60, "right") == 1


@pytest.mark.parametrize(
    ("rows", "gain", "where"),
    [
        (ALL, 1 / 4.5, "most"),
        (ALL, 4.5, "most"),
        (ALL, 0.6, "most"),
        (C3, 0.4, "C3"),
        (C3, 3, "C3"),
        (SEVERAL, 0.3, "C3"),
    ],
)
def test_a_change_of_gain_is_named_gives_no_command_and_decoding_goes_on(calibration, signal, rows, gain, where):
    decisions = decode(calibration.model, changed(signal, rows, gain))
    assert any(where in reason for reason in level_reasons(between(decisions, 25, 28)))
    assert states(decisions, 33, 60) == {"ok"}
    assert_decodes(decisions)


@pytest.mark.parametrize("gain", [1 / 4.5, 4.5])
def test_a_session_that_begins_at_another_gain_is_decoded(calibration, signal, gain):
    decisions = decode(calibration.model, gain * signal)
    assert level_reasons(between(decisions, 0, 3))
    assert_decodes(decisions)


def test_a_gain_that_changes_during_a_gap_is_noticed(calibration, signal):
    times = np.arange(signal.shape[1]) / 250
    kept = (times < 23) | (times > 25)
    decisions = decode(calibration.model, changed(signal, ALL, 0.25)[:, kept], times[kept])
    assert level_reasons(between(decisions, 25, 27))
    assert_decodes(decisions)


@pytest.mark.parametrize("version", [1, 2])
def test_stored_models_are_guarded_too(version):
    model = load_model(FIXTURES / f"model-v{version}.model")
    subject = SimulatedSubject(Traits(channels=model.layout, blinks_per_minute=0), take=2)
    decisions = decode(model, changed(without_offsets(act_out(subject, SCRIPT).signal), ALL, 1 / 4.5))
    assert level_reasons(between(decisions, 25, 27))
    assert share_held(decisions, 25, 45, None) == 1
    assert share_held(decisions, 48, 50, "left") > 0.5


def test_imagery_and_blinks_are_no_change_of_level(calibration):
    script = [(None, 10), ("left", 20), (None, 4), ("right", 20), (None, 20)]
    decisions = decode(
        calibration.model, act_out(SimulatedSubject(Traits(blinks_per_minute=20), take=3), script).signal
    )
    assert not level_reasons(decisions)


def test_a_swell_of_the_resting_rhythms_does_not_latch_when_it_falls_back(calibration):
    rest = SimulatedSubject(Traits(blinks_per_minute=0), take=4).read(240 * 250)
    rhythms = filters.sosfiltfilt(filters.butter(2, [7, 30], "band", fs=250, output="sos"), rest)
    swell = np.interp(np.arange(rest.shape[1]) / 250, [0, 60, 150, 155], [0, 0.3, 0.3, 0])
    decisions = decode(calibration.model, rest + swell * rhythms)
    # To the simulated person's model, the fall is two thirds of an imagined movement.
    assert share_held(decisions, 0, 150, None) == 1
    assert share_held(decisions, 150, 240, None) > 0.75
    assert max(Counter(decision.command_id for decision in decisions if decision.command).values()) < 16 * 10
    assert share_held(decisions, 220, 240, None) == 1
