import logging
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import pyxdf
from commands import wait_until
from recording_files import CUES, NAMES, RATE, SIGNAL, TIMES, assert_is_the_recording, cues

from rolandic.errors import RolandicError
from rolandic.recordings.normalise.markers import marker_text, normal_code, parse_marker
from rolandic.recordings.reading import read_recording
from rolandic.recordings.recording import Marker, Recording
from rolandic.recordings.xdf_writer import XdfWriter, write_recording

RECORDER = """
import itertools, sys
from pathlib import Path
import numpy as np
from rolandic.recordings.xdf_writer import XdfWriter
if sys.argv[2:]:
    import resource
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
writer = XdfWriter(Path(sys.argv[1]), ["C3", "C4"], 250)
for first in itertools.count(0, 10):
    counts = np.arange(first, first + 10.0)
    writer.add_samples(np.sin([counts, -counts]), counts / 250)
    writer.add_marker("left|5", first / 250)
    print(first + 10, flush=True)
"""
needs_a_size_limit = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot limit the size of a file")


def assert_holds(path, samples, caplog):
    with caplog.at_level(logging.ERROR):
        stream = pyxdf.load_xdf(path)[0][0]
    assert not caplog.records
    recording = read_recording(path)
    assert len(stream["time_stamps"]) == len(recording.times) >= samples > 0
    assert len(recording.markers) >= samples // 10
    np.testing.assert_array_equal(recording.signal[0], np.sin(np.arange(len(recording.times))))
    np.testing.assert_array_equal(stream["time_series"].T, recording.signal)


def test_nothing_is_lost_to_kill_9(tmp_path, caplog):
    path = tmp_path / "a.xdf"
    with subprocess.Popen([sys.executable, "-c", RECORDER, path], stdout=subprocess.PIPE) as recorder:
        written = wait_until(lambda: (count := int(recorder.stdout.readline())) > 1000 and count)
        recorder.kill()
    assert_holds(path, written, caplog)


@needs_a_size_limit
@pytest.mark.parametrize("room", [20_001, 20_130, 20_260])
def test_a_full_disk_is_loud_and_leaves_a_whole_file(tmp_path, caplog, room):
    done = subprocess.run(
        [sys.executable, "-c", RECORDER, tmp_path / "a.xdf", str(room)], capture_output=True, text=True
    )
    assert "What was recorded until now is kept" in done.stderr
    assert_holds(tmp_path / "a.xdf", int(done.stdout.split()[-1]), caplog)


@needs_a_size_limit
def test_a_disk_that_is_full_from_the_start_is_left_without_a_file(tmp_path):
    done = subprocess.run([sys.executable, "-c", RECORDER, tmp_path / "a.xdf", "100"], capture_output=True, text=True)
    assert "Cannot write" in done.stderr
    assert not (tmp_path / "a.xdf").exists()


def test_round_trip_and_no_overwriting(tmp_path):
    names, path = ("C3 <&>", "Cž", "Counter"), tmp_path / "a.xdf"
    write_recording(path, Recording("a", SIGNAL, RATE, names, TIMES, tuple(Marker(*cue) for cue in CUES), rail=187_500))
    with pytest.raises(RolandicError, match="already exists"):
        XdfWriter(path, NAMES, RATE)
    assert_is_the_recording(read_recording(path), names)
    assert read_recording(path).rail == 187_500


def test_an_incident_is_kept_as_it_was_and_decisions_are_no_cues(tmp_path):
    signal, stamps = SIGNAL * 1e-6, TIMES + 80 + (TIMES > 3) * 0.3
    signal[1, 7] = np.nan
    with XdfWriter(tmp_path / "a.xdf", NAMES, RATE) as writer:
        writer.add_marker("left|5", 79.5)
        writer.add_samples(signal, stamps)
        writer.add_decision('{"command": "left"}', 81)
    recording = read_recording(tmp_path / "a.xdf")
    np.testing.assert_array_equal(recording.signal, signal)
    assert cues(recording) == [(-0.5, "left", 5.0)]
    eeg, _, decisions = pyxdf.load_xdf(tmp_path / "a.xdf")[0]
    np.testing.assert_allclose(eeg["time_stamps"], stamps)
    assert decisions["time_series"] == [['{"command": "left"}']]


def test_damage_in_the_middle_costs_only_the_stretch_to_the_next_boundary(tmp_path):
    path = tmp_path / "a.xdf"
    write_recording(path, Recording("a", np.tile(SIGNAL, 10), RATE, NAMES, np.arange(15_000) / RATE))
    data = path.read_bytes()
    path.write_bytes(data[:150_000] + bytes(20_000) + data[170_000:])
    recording = read_recording(path)
    assert len(recording.times) > 12_000
    assert recording.times[-1] == 14_999 / RATE


def test_a_recording_of_format_version_1_opens():
    recording = read_recording(Path(__file__).parents[2] / "fixtures" / "recording-v1.xdf")
    assert (recording.rate, recording.channels, recording.signal.shape) == (125, NAMES, (3, 250))
    assert recording.signal[0, 0] == pytest.approx(-6402.040193)
    assert cues(recording) == [(0.0, "left", 1.0), (1.0, "rest", 1.0)]


@pytest.mark.parametrize("spelling", ["2", "2.000000000000000", " +2.0 ", "2e0", "02", "S  2", "Stimulus/S  2"])
def test_one_code_in_many_spellings(spelling):
    assert normal_code(spelling) == "2"


@pytest.mark.parametrize("cue", [("left", 5.0), ("left", 0.0), ("a|5", 0.0), ("T1", 10.0), ("nan", 0.25)])
def test_marker_text_round_trip(cue):
    assert parse_marker(marker_text(*cue)) == cue
