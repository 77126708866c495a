"""What a file says of its channels and its clock: types, status, units and scaling factors."""

import edfio
import numpy as np
import pytest
import recording_files as files
from recording_files import CUES, NAMES, RATE, SIGNAL, TIMES, assert_is_the_recording, write_xdf, xdf_stream

from rolandic import ReadOptions, RolandicError, from_mne, read_recording


def xdf_of(folder, values, units, ticks=1, marker_ticks=1, start=500):
    eeg = xdf_stream(
        1, "amp", "EEG", RATE, values, (TIMES + start) * ticks, zip(NAMES, ["EEG"] * 3, units, strict=True)
    )
    marks = xdf_stream(2, "cues", "Markers", 0, ["1|2", "2|1.5"], (start + np.array([1, 3.5])) * marker_ticks)
    return write_xdf(folder / "a.xdf", eeg, marks)


def scaled_by(factor):
    return f"microvolts</unit><scaling_factor>{factor}</scaling_factor><unit>"


@pytest.mark.parametrize(
    ("unit", "microvolts"),
    [("0", 1e6), ("-3", 1e3), ("-6", 1), ("-9", 1e-3), ("1e-06", 1), ("10^-6 V", 1), ("V*10^-3", 1e3), ("0.1 uV", 0.1)],
)
def test_units_as_powers_of_ten(tmp_path, unit, microvolts):
    assert_is_the_recording(recording := read_recording(xdf_of(tmp_path, SIGNAL / microvolts, [unit] * 3)))
    assert recording.notes == ()


def test_each_channels_scaling_factor_unless_the_user_gives_one(tmp_path):
    factors = np.array([[0.01], [0.005], [0.01]])
    path = xdf_of(tmp_path, (SIGNAL / factors).round(), map(scaled_by, factors.ravel()))
    assert_is_the_recording(recording := read_recording(path))
    assert recording.notes == ()
    np.testing.assert_allclose(read_recording(path, ReadOptions(unit=0.01)).signal, SIGNAL * [[1], [2], [1]])


@pytest.mark.parametrize("unit", ["", "counts", "microvolts"])
def test_raw_counts_are_named_with_the_option_that_mends_them(tmp_path, unit):
    path = xdf_of(tmp_path, (SIGNAL / 0.02).round(), [unit] * 3)
    (note,) = read_recording(path).notes
    assert "raw counts" in note and "--unit" in note
    assert_is_the_recording(recording := read_recording(path, ReadOptions(unit="0.02")))
    assert recording.notes == ()


def test_whole_microvolts_are_no_counts(tmp_path):
    assert read_recording(xdf_of(tmp_path, SIGNAL.round(), ["uV"] * 3)).notes == ()


@pytest.mark.parametrize("start", [0, 500, 1.7e9])
@pytest.mark.parametrize(("ticks", "marker_ticks"), [(1e3, 1e3), (1e3, 1), (1, 1e3), (1e6, 1e6), (RATE, RATE)])
def test_stamps_that_are_not_seconds(tmp_path, ticks, marker_ticks, start):
    assert_is_the_recording(
        recording := read_recording(xdf_of(tmp_path, SIGNAL, ["uV"] * 3, ticks, marker_ticks, start))
    )
    assert {1e3: "milliseconds", 1e6: "microseconds", RATE: "samples"}[max(ticks, marker_ticks)] in recording.notes[0]


def test_markers_in_unix_time_are_not_squeezed_into_the_eeg(tmp_path):
    recording = read_recording(
        write_xdf(tmp_path / "a.xdf", files.eeg_stream(TIMES + 1699), files.marker_stream(1.7e9))
    )
    assert recording.markers == () and "Unix time" in recording.notes[0]


def edf_with(path, *labels):
    extra = [edfio.EdfSignal(SIGNAL[0, ::-1], RATE, label=label, physical_dimension="uV") for label in labels]
    return files.write_edf(path, extra=extra)


def test_eye_and_muscle_leads_by_their_usual_names(tmp_path):
    path = edf_with(tmp_path / "a.edf", "HEO", "VEO", "EXG1")
    assert_is_the_recording(read_recording(path))
    assert read_recording(path, ReadOptions(channels="a,b,c,-,-,-")).channels == ("a", "b", "c")


@pytest.mark.parametrize(
    "table", ["sub-1/eeg/sub-1_task-mi_channels.tsv", "sub-1/sub-1_channels.tsv", "task-mi_channels.tsv"]
)
def test_bids_types_and_status_also_by_inheritance(tmp_path, table):
    (tmp_path / "sub-1/eeg").mkdir(parents=True)
    rows = [("name", "type", "units", "status"), *((name, "EEG", "µV", "good") for name in NAMES)]
    rows += [("Fp1", "VEOG", "µV", "n/a"), ("X7", "EMG", "µV", "good"), ("Pz", "EEG", "µV", "bad")]
    (tmp_path / table).write_text("".join("\t".join(row) + "\n" for row in rows), "utf-8")
    (tmp_path / "sub-1/eeg/sub-1_task-other_channels.tsv").write_text("name\ttype\nC3\tEOG\n")
    assert_is_the_recording(
        recording := read_recording(edf_with(tmp_path / "sub-1/eeg/sub-1_task-mi_eeg.edf", "Fp1", "X7", "Pz"))
    )
    assert [note.partition(" (")[0] for note in recording.notes] == [
        "Not EEG, so left out: Fp1, X7",
        "Marked bad, so left out: Pz",
    ]


def test_a_channel_that_mne_marks_bad_is_left_out_unless_chosen(tmp_path):
    raw = files.mne_raw()
    raw.info["bads"] = ["Cz"]
    raw.save(path := tmp_path / "a_raw.fif", verbose="error")
    np.testing.assert_allclose(read_recording(path).signal, SIGNAL[::2], atol=1e-4)
    assert from_mne(raw).channels == ("C3", "C4")
    assert from_mne(raw, ReadOptions(channels=("a", "b", "c"))).channels == ("a", "c")
    assert_is_the_recording(from_mne(raw, ReadOptions(columns=range(1, 4))))


def test_a_rate_that_contradicts_a_raw_is_refused():
    with pytest.raises(RolandicError, match="500 contradicts the Raw's 250 Hz"):
        from_mne(files.mne_raw(), ReadOptions(rate=500))


def test_a_damaged_annotation_and_replaced_markers_get_a_note(tmp_path):
    path = files.write_edf(tmp_path / "a.edf", extra=[edfio.EdfSignal(1.0 * (TIMES == 2), RATE, label="Cue")])
    assert "replaces the recording's own 2 marker(s)" in read_recording(path, ReadOptions(label_column="Cue")).notes[0]
    path.write_bytes(path.read_bytes().replace(b"+3.5\x15", b"?3.5\x15"))
    recording = read_recording(path)
    assert files.cues(recording) == [CUES[0], (2, "1", 0)]
    assert recording.notes == ("Left out 1 annotation(s) that are damaged.",)
