import json
import shlex
from dataclasses import replace

import numpy as np
import pytest
from commands import rolandic as run
from scipy import signal

import rolandic
from rolandic.recordings.xdf_writer import write_recording
from rolandic.simulation.subject import DEFAULT_CHANNELS, Traits, cued_recording

SMALL = Traits(rate=125, channels=DEFAULT_CHANNELS[:3])


def test_one_movement_is_told_from_rest_and_rest_counts_in_the_accuracy():
    result = rolandic.calibrate([cued_recording(SMALL, 12, ("hands", "rest"))])
    assert result.usable and result.figures["trials"] == 24 and result.figures["switch"] is None
    later = rolandic.evaluate(result.model, [cued_recording(replace(SMALL, day=1), 10, ("hands", "rest"))])
    assert later["accuracy"] > 0.85 and later["hit"] > 0.7 and later["wrong"] == 0 and later["moving"] < 0.1


def test_noise_against_rest_is_not_usable():
    assert not rolandic.calibrate([cued_recording(replace(SMALL, difficulty=1), 20, ("hands", "rest"))]).usable


def test_movements_that_are_alike_get_a_command_that_makes_a_switch_which_compares_and_reports(tmp_path):
    recording = cued_recording(SMALL, 8, ("hands", "hands", "rest"))
    codes = iter(np.random.default_rng(0).permutation(["left", "right"] * 8).tolist())
    markers = [replace(cue, code=next(codes)) if cue.code == "hands" else cue for cue in recording.markers]
    write_recording(tmp_path / "my day.xdf", replace(recording, markers=tuple(markers)))
    verdict = run("calibrate", "my day.xdf", "--out=me.model", cwd=tmp_path).stdout
    assert "Good for questions, but not for commands" in verdict and "told from rest" in verdict
    [command] = [shlex.split(line) for line in verdict.splitlines() if line.strip().startswith("rolandic calibrate")]
    assert "move against rest" in run(*command[1:], "--report", "r.html", cwd=tmp_path).stdout
    model = rolandic.load_model(tmp_path / "me-switch.model")
    assert model.usable and model.classes == ("move", "rest")
    assert "the imagined movement from rest" in (tmp_path / "r.html").read_text()
    done = run("compare", "my day.xdf", *command[3:5], "--methods", "csp,modwt", "--json", cwd=tmp_path)
    summary = json.loads(done.stdout)
    assert (summary["classes"], summary["trials"], summary["failed"]) == (["move", "rest"], 24, [])


def warnings_with_noise_during_left(recording, band, size):
    noise = np.random.default_rng(0).standard_normal(recording.signal.shape)
    noise = size * signal.sosfilt(signal.butter(4, band, "band", fs=125, output="sos"), noise)
    cues = [cue for cue in recording.markers if cue.code == "left"]
    during = np.any([(recording.times > cue.onset) & (recording.times < cue.onset + 5) for cue in cues], axis=0)
    return rolandic.calibrate([replace(recording, signal=recording.signal + noise * during)]).figures["warnings"]


@pytest.mark.parametrize(
    ("band", "size", "phrase"), [((1, 4), 100, "eyes"), ((28, 55), 12, "muscles"), ((1, 4), 0, "")]
)
def test_eyes_or_muscle_that_follow_the_cue_get_a_warning(band, size, phrase):
    warnings = warnings_with_noise_during_left(cued_recording(SMALL, 15), band, size)
    assert [phrase in warning and "left has more" in warning for warning in warnings] == [True] * bool(phrase)


def test_a_trace_of_power_in_a_band_that_was_filtered_out_gets_no_warning():
    recording = cued_recording(SMALL, 15)
    filtered = signal.sosfiltfilt(signal.butter(4, (8, 30), "band", fs=125, output="sos"), recording.signal)
    assert warnings_with_noise_during_left(replace(recording, signal=filtered), (1, 4), 3) == []
