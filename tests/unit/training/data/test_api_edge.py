"""Recordings and arguments as a program gives them."""

from dataclasses import replace

import numpy as np
import pytest

import rolandic
from rolandic import Marker, RolandicError
from rolandic.simulation.subject import Traits, cued_recording
from rolandic.training.data.cued_recordings import gather
from rolandic.training.data.cues import CueSpec

RUN = cued_recording(Traits(channels=("C3", "C4", "Cz")), trials=6)


@pytest.fixture
def gathered(caplog):
    def gathered(*recordings):
        said = []
        return gather(recordings, CueSpec(), said.append), " ".join(said + caplog.messages)

    return gathered


def test_numbers_serve_as_names_and_codes_and_the_model_loads(tmp_path):
    codes = {"left": np.int64(7), "right": 8.0, "rest": 0}
    markers = tuple(Marker(marker.onset, codes[marker.code], marker.duration) for marker in RUN.markers)
    run = replace(RUN, markers=markers, channels=[1, 2, 3], rate=np.int64(250), signal=RUN.signal.astype(np.float32))
    classes = {np.int64(1): np.array([7]), 2: 8}
    rolandic.calibrate([run], classes, rest=0, false_per_minute=np.float32(1)).model.save(tmp_path / "a.model")
    model = rolandic.load_model(tmp_path / "a.model")
    assert (model.classes, model.channels) == (("1", "2", "rest"), ("1", "2", "3"))
    assert rolandic.evaluate(model, [run], classes, rest=0)["accuracy"] > 0.8


def test_a_model_that_would_not_load_is_not_saved(calibration, tmp_path):
    arrays = calibration.model.arrays | {"taper": calibration.model.arrays["taper"] * np.nan}
    with pytest.raises(RolandicError, match="would not load"):
        replace(calibration.model, arrays=arrays).save(tmp_path / "a.model")
    assert not list(tmp_path.iterdir())


def test_a_transposed_signal_is_named_as_such(calibration):
    with pytest.raises(RolandicError, match="transposed"):
        rolandic.calibrate([replace(RUN, signal=RUN.signal.T)])
    with pytest.raises(ValueError, match="transposed"):
        rolandic.Decoder(calibration.model).push(np.ones((100, 8)))


def test_trials_that_overlap_a_bad_span_are_left_out_aloud(gathered):
    first, second, third = RUN.markers[:3]
    spans = (
        Marker(first.onset + 1, "BAD_blink"),
        Marker(second.onset - 1, "bad", 1.5),
        Marker(third.onset - 1, "BAD", 1),
    )
    cued, said = gathered(replace(RUN, markers=RUN.markers + spans))
    assert [trial.onset for trial in cued.trials] == [marker.onset for marker in RUN.markers[2:]]
    assert "Left out 2 trial(s)" in said


def test_a_cue_that_makes_no_trial_gets_a_note(gathered):
    cued, said = gathered(replace(RUN, markers=(*RUN.markers, Marker(RUN.times[-1] - 0.2, "left", 5))))
    assert len(cued.trials) == len(RUN.markers) and "Left out 1 cue(s)" in said


def test_a_channel_that_its_user_named_as_an_eye_lead_is_not_decoded(gathered):
    cued, said = gathered(replace(RUN, channels=("C3", "C4", "VEOG")))
    assert cued.channels == ("C3", "C4") and "VEOG" in said


def test_runs_with_numbered_channels_in_another_order_or_with_none(gathered):
    first = replace(RUN, channels=("EEG 1", "EEG 2", "EEG 3"))
    cued, said = gathered(first, replace(RUN, signal=RUN.signal[::-1], channels=first.channels[::-1]))
    assert (cued.rows(1, cued.channels), said) == ([2, 1, 0], "")
    assert "by position" in gathered(first, replace(RUN, signal=-RUN.signal))[1]
