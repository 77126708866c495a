import struct

import numpy as np
import pytest
import pyxdf
from recording_files import (
    CODES,
    NAMES,
    RATE,
    SIGNAL,
    TIMES,
    assert_has_a_seam,
    assert_is_the_recording,
    cues,
    eeg_stream,
    marker_stream,
    unicorn_signals,
    write_xdf,
    xdf_stream,
)

from rolandic.errors import RolandicError
from rolandic.recordings.formats.xdf_chunks import SAMPLES, chunk, counted
from rolandic.recordings.reading import ReadOptions, read_recording


@pytest.fixture
def read(tmp_path):
    return lambda *streams, **options: read_recording(write_xdf(tmp_path / "a.xdf", *streams), ReadOptions(**options))


def test_markers_from_another_computer_are_aligned_by_its_clock_offsets(read):
    assert_is_the_recording(read(eeg_stream(), marker_stream(9000, offsets=[(9000, -8500), (9005, -8500)])))


def test_markers_in_unix_time_are_left_out_with_the_cause(read):
    recording = read(eeg_stream(), marker_stream(1.7e9))
    assert not recording.markers
    assert "Unix time" in recording.notes[0]


def test_a_clock_that_is_set_back(read):
    markers = xdf_stream(9, "cues", "Markers", 0, ["1|2", "2|1.5"], [501, 103.5])
    recording = read(eeg_stream(TIMES + np.where(TIMES < 3, 500, 100)), markers)
    assert_has_a_seam(recording)
    assert "set back" in recording.notes[0]


def test_a_clock_that_jumps_without_the_markers_is_named(read):
    recording = read(eeg_stream(TIMES + np.where(TIMES < 2, 500, 900)), marker_stream())
    assert "clock jumped" in recording.notes[0]


def test_lumps_and_holes_keep_their_stamps(read):
    stamps = np.floor(TIMES * 2) / 2 + (TIMES > 4)
    recording = read(eeg_stream(stamps + 500))
    assert recording.rate == RATE
    np.testing.assert_allclose(recording.times, stamps)


def test_counters_and_timestamps_typed_as_eeg(read):
    counts = np.arange(len(TIMES))
    values = np.vstack([counts % 256, SIGNAL, TIMES + 1.7e9, TIMES * 1000.3, counts // 2 % 100, SIGNAL[0]])
    channels = [(label, "EEG", "uV") for label in ("a", *NAMES, "b", "c", "d")] + [("e", "Accelerometer", "")]
    assert_is_the_recording(read(xdf_stream(1, "amp", "EEG", RATE, values, TIMES + 500, channels), marker_stream()))


def test_unicorn_combined_stream(read):
    values = np.random.default_rng(0).normal(0, 20, (17, len(TIMES)))
    values[15] = np.arange(len(TIMES))
    assert np.array_equal(read(xdf_stream(1, "UN-1", "Data", RATE, values, TIMES)).signal, values[:8])


def test_several_eeg_streams(read):
    spectrum = xdf_stream(3, "fft", "EEG", RATE, SIGNAL[:, :60], TIMES[::25] + 500)
    assert_is_the_recording(read(spectrum, eeg_stream(), marker_stream()))
    streams = (eeg_stream(TIMES, 2, "other"), eeg_stream(), marker_stream())
    with pytest.raises(RolandicError, match=r"--stream.*other.*amp"):
        read(*streams)
    assert_is_the_recording(read(*streams, stream="AMP"))


def test_numeric_markers(read):
    markers = xdf_stream(2, "stim", "Markers", 0, np.array([[769.0, 770.0]]), [501, 502])
    assert cues(read(eeg_stream(), markers)) == [(1.0, "769", 0.0), (2.0, "770", 0.0)]


PULSES = (TIMES == 1) * 1.0 + (TIMES == 3.5) * 2
INSTANTS = [(1.0, "1", 0.0), (3.5, "2", 0.0)]


@pytest.mark.parametrize(("values", "expected"), [(PULSES, INSTANTS), (PULSES * 0, []), (PULSES + 128, INSTANTS)])
def test_markers_in_a_regular_stream_that_is_typed_as_eeg(read, values, expected):
    markers = xdf_stream(2, "obci_eeg2", "EEG", RATE, values[None], TIMES + 500)
    assert_is_the_recording(read(markers, eeg_stream()), expected_cues=expected)


def test_a_trigger_among_the_eegs_own_channels(read):
    recording = read(xdf_stream(1, "amp", "EEG", RATE, np.vstack([SIGNAL, PULSES]), TIMES))
    assert_is_the_recording(recording, ("ch1", "ch2", "ch3"), INSTANTS)


@pytest.mark.parametrize("rate", [0, 1000])
def test_every_channel_of_a_marker_stream_is_read(read, rate):
    words = xdf_stream(2, "cues", "Marker", rate, [("trial1", "left"), ("769;800", "")], [501, 502])
    assert [cue[:2] for cue in cues(read(eeg_stream(), words))] == [(1, "trial1"), (1, "left"), (2, "769"), (2, "800")]
    numbers = xdf_stream(2, "cues", "Markers", rate, np.array([[5.0, 5.0], [1.0, 0.0]]), [501, 502])
    assert [cue[:2] for cue in cues(read(eeg_stream(), numbers))] == [(1, "5"), (1, "1"), (2, "5")]


def test_a_word_that_is_repeated_for_every_sample_is_one_cue(read):
    words = xdf_stream(2, "cues", "Markers", RATE, [str(code or "") for code in CODES], TIMES + 500)
    assert_is_the_recording(read(eeg_stream(), words))


def test_streams_that_are_not_used_are_named(read):
    assert (
        "Nothing was recorded from stream 2 'cues'"
        in read(eeg_stream(), xdf_stream(2, "cues", "Markers", 0, SIGNAL[:1, :0], [])).notes[0]
    )
    assert "'pulse' (PPG" in read(eeg_stream(), xdf_stream(2, "pulse", "PPG", RATE, SIGNAL[:1], TIMES + 500)).notes[0]


def test_eeg_in_unix_time_is_not_blamed_on_the_markers(read):
    (note,) = read(eeg_stream(TIMES + 1.7e9), marker_stream()).notes
    assert note.startswith("The EEG is stamped in Unix time") and "Stamp markers" not in note


@pytest.mark.parametrize("split", [False, True])
def test_a_unicorns_lost_samples_leave_gaps(read, split):
    eeg, lost = np.vstack([SIGNAL, SIGNAL + 1, SIGNAL[:2] + 2]), np.arange(len(TIMES)) % 100 // 30 == 2
    rows = unicorn_signals(eeg, "AGCBVDS", lost, PULSES)
    parts = {"EEG": rows[:8], "CNT": rows[14:15], "BAT": rows[15:16], "VALID": rows[16:17]} if split else {"Data": rows}
    streams = [xdf_stream(n, f"mine_{kind}", kind, RATE, part, TIMES) for n, (kind, part) in enumerate(parts.items())]
    recording = read(*streams)
    np.testing.assert_array_equal(recording.signal, eeg[:, ~lost])
    np.testing.assert_array_equal(recording.times, TIMES[~lost])
    assert cues(recording) == ([] if split else INSTANTS)
    assert "30.0% of all, were lost" in " ".join(recording.notes)


@pytest.mark.parametrize("corrupt", [(750_000, -741_500), (9015, -3000), (750_000, -8500.05), (-200_000, 200_500)])
def test_a_corrupt_last_clock_offset_in_a_file_without_footers_shifts_no_cue(read, corrupt):
    offsets = [(9000, -8500), (9005, -8500.00001), (9010, -8500), corrupt]
    assert_is_the_recording(recording := read(eeg_stream(), marker_stream(9000, offsets=offsets)))
    assert "last clock offset of 'cues' is corrupt" in recording.notes[0]


def test_a_last_clock_offset_after_a_real_reset_is_kept(read):
    offsets = [(490, 0), (495, 0), (500, 0), (100, 403)]
    channels = [(name, "EEG", "uV") for name in NAMES]
    stream = xdf_stream(1, "amp", "EEG", RATE, SIGNAL, TIMES + np.where(TIMES < 3, 500, 97), channels, offsets)
    assert_is_the_recording(recording := read(stream, marker_stream()))
    assert recording.notes == ()


def test_samples_without_stamps_of_their_own_agree_with_pyxdf(tmp_path):
    samples = [
        (struct.pack("<Bd", 8, 500 + n / 240) if n % 7 == 0 else b"\0") + row.tobytes()
        for n, row in enumerate(SIGNAL.T)
    ]
    stream = xdf_stream(1, "amp", "EEG", RATE, SIGNAL[:, :0], [], offsets=[(500, 1), (503, 1.0002), (506, 1.0003)])
    path = write_xdf(
        tmp_path / "a.xdf", stream, chunk(SAMPLES, b"\1\0\0\0" + counted(len(samples)) + b"".join(samples))
    )
    (expected,), _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    recording = read_recording(path)
    np.testing.assert_array_equal(recording.signal, expected["time_series"].T)
    np.testing.assert_allclose(recording.times, expected["time_stamps"] - expected["time_stamps"][0], atol=1e-9)
