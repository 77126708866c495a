"""`record` against real LSL outlets and the Cyton emulator."""

import contextlib
import json
import resource
import signal
import subprocess

import numpy as np
import pytest
import pyxdf
from commands import assert_refused, rolandic, started, unique_name, wait_until

from rolandic.recordings.reading import ReadOptions, read_recording
from rolandic.simulation.cyton import CytonEmulator, wearer
from rolandic.simulation.subject import Traits, cued_recording
from rolandic.sources.lsl_library import load_lsl
from rolandic.sources.lsl_markers import MarkerOutlet
from rolandic.sources.source import lsl_clock
from rolandic.training.calibrate import calibrate

PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
SESSION = cued_recording(Traits(difficulty=0), trials=7)
SAMPLE_BYTES = 9 + 8 * len(SESSION.channels)


def streams_of(path):
    return {stream["info"]["type"][0]: stream for stream in pyxdf.load_xdf(path)[0]}


class OtherProgram:
    """Sends SESSION, with its cues on a second stream, as fast as the recorder takes it."""

    def __init__(self):
        lsl, self.name = load_lsl(), unique_name()
        info = lsl.StreamInfo(self.name, "EEG", len(SESSION.channels), SESSION.rate, "double64", self.name)
        info.set_channel_labels(list(SESSION.channels))
        self.eeg, self.markers = lsl.StreamOutlet(info), MarkerOutlet(f"{self.name}-cues")
        self.options = ["--lsl", self.name, "--markers", f"{self.name}-cues"]

    def send(self, recorder, path, seconds=SESSION.times[-1] + 1, marker_offset=0.0):
        wait_until(lambda: self.eeg.have_consumers() and self.markers.has_readers and path.exists())
        self.start, step = lsl_clock() - seconds, round(SESSION.rate)
        for second in range(int(seconds)):
            part = slice(second * step, (second + 1) * step)
            self.eeg.push_chunk(SESSION.signal[:, part].T.copy(), list(self.start + SESSION.times[part]))
            for cue in SESSION.markers:
                if int(cue.onset) == second:
                    self.markers.push(f"{cue.code}|5", self.start + cue.onset + marker_offset)
            wanted = (second + 1) * step * SAMPLE_BYTES
            wait_until(lambda wanted=wanted: recorder.poll() is not None or path.stat().st_size >= wanted)


def assert_kept(path, seconds):
    """The file holds the start of SESSION exactly, with its cues in place, and calibrates."""
    assert len(streams_of(path)["EEG"]["time_stamps"]) >= seconds * SESSION.rate
    recording = read_recording(path, ReadOptions())
    np.testing.assert_array_equal(recording.signal, SESSION.signal[:, : len(recording.times)])
    assert len(recording.markers) >= 18
    for kept, sent in zip(recording.markers, SESSION.markers, strict=False):
        assert (kept.code, kept.onset) == (sent.code, pytest.approx(sent.onset, abs=1e-3))
    assert calibrate([recording]).model.usable


def test_another_programs_cues_are_kept_through_kill_9(tmp_path):
    program, path = OtherProgram(), tmp_path / "a.xdf"
    with started("record", *program.options, "--out", path, **PIPES) as recorder:
        program.send(recorder, path)
        next(line for line in recorder.stdout if line.startswith(f"Marker {len(SESSION.markers)}:"))
        recorder.kill()
    assert_kept(path, SESSION.times[-1] - 1)


def test_a_full_disk_ends_the_recording_and_keeps_it(tmp_path):
    program, path = OtherProgram(), tmp_path / "a.xdf"
    with started("record", *program.options, "--out", path, **PIPES) as recorder:
        room = round(145 * SESSION.rate * SAMPLE_BYTES)
        resource.prlimit(recorder.pid, resource.RLIMIT_FSIZE, (room, room))
        program.send(recorder, path)
        out, errors = recorder.communicate(timeout=60)
    assert_refused(subprocess.CompletedProcess([], recorder.returncode, out, errors), "Cannot write", "is kept")
    assert "Saved 2 min" in out
    assert_kept(path, 143)


def test_a_model_gives_feedback_and_markers_on_another_clock_are_restamped(tmp_path, model_path):
    program, path = OtherProgram(), tmp_path / "a.xdf"
    with started("record", *program.options, "--out", path, "--model", model_path, **PIPES) as recorder:
        program.send(recorder, path, seconds=12, marker_offset=1e6)
        first = f"{SESSION.markers[0].code}|5".encode()
        wait_until(lambda: first in path.read_bytes() and b'"state":"ok"' in path.read_bytes())
        recorder.send_signal(signal.SIGINT)
        out, errors = recorder.communicate(timeout=60)
    assert recorder.returncode == 0
    assert "not on the EEG's clock" in errors
    assert "Marker 1" in out
    streams = streams_of(path)
    assert program.start < streams["Markers"]["time_stamps"][0] < lsl_clock()
    decided = [json.loads(text) for (text,) in streams["Decisions"]["time_series"]]
    assert set(next(d for d in decided if d["state"] == "ok")["probabilities"]) == {"left", "right", "rest"}


def test_terminal_cues_wait_for_an_unplugged_amplifier_and_go_on(tmp_path):
    protocol, path, link = tmp_path / "quick.toml", tmp_path / "a.xdf", tmp_path / "cyton"
    protocol.write_text('classes = ["a", "b"]\ntrials = 1\ncue_seconds = 2\nlead_in_seconds = 0\ngap_seconds = [0, 0]')
    options = ["--device", "cyton", "--port", link, "--protocol", protocol, "--cue-stream", unique_name()]
    with (
        contextlib.closing(CytonEmulator(wearer(), link=link)) as board,
        started("record", *options, "--out", path, **PIPES) as recorder,
    ):
        assert "This will take 4 s." in recorder.stdout.readline()
        spoilt = next(line for line in recorder.stdout if "Imagine this movement" in line)
        seen_at = lsl_clock()
        board.close()
        next(line for line in recorder.stdout if "Waiting for EEG" in line)
        with contextlib.closing(CytonEmulator(wearer(), link=link)):
            assert next(line for line in recorder.stdout if "Imagine this movement" in line) == spoilt
            recorder.terminate()
            assert "Reconnections: 1." in recorder.stdout.read()
            assert recorder.wait(60) == 0
    streams = streams_of(path)
    assert streams["Markers"]["time_series"][0] == streams["Markers"]["time_series"][1]
    assert streams["EEG"]["time_stamps"][0] <= streams["Markers"]["time_stamps"][0] <= seen_at + 1


def test_a_top_up_cues_the_models_classes_with_feedback(tmp_path, model_path):
    options = ["--protocol", "top-up", "--model", model_path, "--cue-stream", "", "--out", tmp_path / "a.xdf"]
    with (
        contextlib.closing(CytonEmulator(wearer(), link=tmp_path / "cyton")),
        started("record", "--device", "cyton", "--port", tmp_path / "cyton", *options, **PIPES) as recorder,
    ):
        assert "Trials of each: 7." in recorder.stdout.readline()
        assert "0/22 cues" in next(line for line in recorder.stdout if "Get ready" in line)
        next(line for line in recorder.stdout if "Feel your" in line or "Imagine no" in line)
        recorder.terminate()
        assert f"--from {model_path} --out {tmp_path / 'a.model'}" in recorder.stdout.read()
    assert len(streams_of(tmp_path / "a.xdf")["Decisions"]["time_stamps"]) > 100


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        (["--out", "old.xdf"], "--overwrite"),
        (["--out", "new.csv"], ".xdf"),
        (["--out", "new.xdf", "--protocol", "tongue"], "left-right"),
        (["--out", "new.xdf", "--protocol", "top-up"], "--model"),
        (["--out", "new.xdf", "--markers", "other", "--trials", 3], "--markers"),
        (["--out", "old.xdf", "--overwrite"], "no serial port"),
    ],
)
def test_a_refusal_leaves_the_folder_as_it_was(tmp_path, options, phrase):
    (tmp_path / "old.xdf").write_text("precious")
    assert_refused(rolandic("record", "--device", "cyton", "--port", tmp_path / "none", *options, cwd=tmp_path), phrase)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.xdf": "precious"}
