import gzip
import shutil
import subprocess

import edfio
import mne
import numpy as np
import pytest
import recording_files as files
from recording_files import CODES, CUES, NAMES, RATE, SIGNAL, assert_is_the_recording, cues

from rolandic.errors import RolandicError
from rolandic.recordings.reading import ReadOptions, read_recording

WRITERS = {
    "a.edf": files.write_edf,
    "a.bdf": files.write_edf,
    "renamed.bin": files.write_edf,
    "a_raw.fif": files.write_with_mne,
    "a_raw.fif.gz": files.write_with_mne,
    "a.vhdr": files.write_with_mne,
    "a.set": files.write_with_mne,
    "a.dat": files.write_bci2000,
    "a.xdf": files.write_xdf,
    "a.csv": files.write_table,
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_recording(tmp_path, name):
    assert_is_the_recording(read_recording(WRITERS[name](tmp_path / name)))


@pytest.mark.parametrize("version", ["1.25", "2.20"])
def test_gdf_agrees_with_mne(tmp_path, version):
    path = files.write_gdf(tmp_path / "a.gdf", version)
    assert_is_the_recording(read_recording(path))
    assert mne.io.read_raw_gdf(path, verbose="error").annotations.onset.tolist() == [1.0, 3.5]


def test_gdf_2_5_has_named_events_and_a_float_record_length(tmp_path):
    recording = read_recording(files.write_gdf(tmp_path / "a.gdf"))
    assert_is_the_recording(recording, expected_cues=[(1.0, "left", 2.0), CUES[1]])


@pytest.mark.skipif(not shutil.which("save2gdf"), reason="needs BioSig's save2gdf (Debian: biosig-tools)")
def test_gdf_written_by_biosig(tmp_path):
    subprocess.run(["save2gdf", "-f=GDF", files.write_edf(tmp_path / "a.edf"), tmp_path / "a.gdf"], check=True)
    assert (tmp_path / "a.gdf").read_bytes().startswith(b"GDF 2.5")
    assert_is_the_recording(read_recording(tmp_path / "a.gdf"))


@pytest.mark.parametrize(
    "how", [{"stored": "float32", "gain": "0.01muV"}, {"stored": "int32", "gain": "1e-5mV"}, {"state": "TargetCode"}]
)
def test_bci2000_variants(tmp_path, how):
    assert_is_the_recording(read_recording(files.write_bci2000(tmp_path / "a.dat", **how)))


@pytest.mark.parametrize(
    ("unit", "scale", "note"),
    [
        ("mV", 1e-3, None),
        ("V", 1e-6, None),
        ("V", 1, "says volts"),
        ("mV", 1, "says millivolts"),
        ("uV", 1e-6, "read as volts"),
        ("", 1, "read as microvolts"),
        ("", 1e-6, "read as volts"),
    ],
)
def test_units_are_converted_and_never_guessed_in_silence(tmp_path, unit, scale, note):
    recording = read_recording(files.write_xdf(tmp_path / "a.xdf", files.marker_stream(), scaled(unit, scale)))
    assert_is_the_recording(recording)
    assert note in recording.notes[0] if note else not recording.notes


def scaled(unit, scale):
    return files.xdf_stream(1, "amp", "EEG", RATE, SIGNAL * scale, files.TIMES + 500, [(n, "", unit) for n in NAMES])


def test_an_unclear_unit_is_asked_for(tmp_path):
    path = files.write_edf(tmp_path / "a.edf", unit="", scale=1e-3)
    with pytest.raises(RolandicError, match="--unit"):
        read_recording(path)
    assert_is_the_recording(read_recording(path, ReadOptions(unit="mV")))


def test_edf_leaves_out_other_signals_and_reads_a_trigger_at_another_rate(tmp_path):
    pulse = (np.arange(6000) == 5001) * 7.0
    extra = [
        edfio.EdfSignal(SIGNAL[0], RATE, label="EOG left", physical_dimension="uV"),
        edfio.EdfSignal(SIGNAL[0], RATE, label="Tilt", physical_dimension="deg"),
        edfio.EdfSignal(SIGNAL[0, ::10], RATE / 10, label="Slow", physical_dimension="uV"),
        edfio.EdfSignal(np.arange(1500.0) % 256, RATE, label="X", physical_range=(-32768, 32767)),
        edfio.EdfSignal(pulse, 1000, label="Trigger"),
    ]
    recording = read_recording(files.write_edf(tmp_path / "a.edf", extra=extra))
    assert_is_the_recording(recording, expected_cues=[*CUES, (5.0, "7", 0.0)])


def test_biosemi_status_bits_are_no_cues_and_cues_are_not_doubled(tmp_path):
    status = edfio.BdfSignal(0x1CFF00 + CODES * 1.0, RATE, label="Status", physical_range=(-8388608, 8388607))
    assert_is_the_recording(read_recording(files.write_edf(tmp_path / "a.bdf", extra=[status])))


def test_discontinuous_edf_keeps_its_gap(tmp_path):
    path = files.write_edf(tmp_path / "a.edf")
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+5\x14\x14", b"+9\x14\x14"))
    assert read_recording(path).times[[1249, 1250]] == pytest.approx([4.996, 9.0])


@pytest.mark.parametrize("name", ["a.edf", "a.dat", "a.xdf", "a.gdf"])
def test_a_file_cut_short_gives_what_it_holds(tmp_path, name):
    path = WRITERS.get(name, files.write_gdf)(tmp_path / name)
    path.write_bytes(path.read_bytes()[:-301])
    recording = read_recording(path)
    assert 1250 <= len(recording.times) < 1500
    np.testing.assert_allclose(recording.signal, SIGNAL[:, : len(recording.times)], atol=0.011)
    assert "cut short" in recording.notes[0]


def test_fif_cues_count_from_the_first_sample_that_was_kept(tmp_path):
    files.mne_raw().crop(0.5).save(tmp_path / "a_raw.fif", verbose="error")
    assert cues(read_recording(tmp_path / "a_raw.fif")) == [(0.5, "1", 2.0), (3.0, "2", 1.5)]


def test_brainvision_stimuli_and_its_other_files(tmp_path):
    import pybv

    events = np.array([[250, 1, 500], [875, 2, 375]])
    pybv.write_brainvision(
        data=SIGNAL * 1e-6, sfreq=RATE, ch_names=list(NAMES), fname_base="a", folder_out=tmp_path, events=events
    )
    assert_is_the_recording(read_recording(tmp_path / "a.eeg"))
    (tmp_path / "a.eeg").unlink()
    with pytest.raises(RolandicError, match=r"needs a\.eeg"):
        read_recording(tmp_path / "a.vhdr")


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-16", "\r\n"), ("cp1252", "\r\n"), ("utf-8-sig", "\r")])
def test_brainvision_that_was_renamed_and_saved_by_an_editor(tmp_path, encoding, line_end):
    import pybv

    events = [{"onset": 250, "description": "Füße", "type": "Comment", "duration": 500}]
    pybv.write_brainvision(
        data=SIGNAL * 1e-6, sfreq=RATE, ch_names=list(NAMES), fname_base="a", folder_out=tmp_path, events=events
    )
    for part in list(tmp_path.iterdir()):
        part = part.rename(part.with_stem("100% new"))
        if part.suffix != ".eeg":
            part.write_text(part.read_text("utf-8"), encoding, newline=line_end)
    recording = read_recording(tmp_path / "100% new.vhdr")
    np.testing.assert_allclose(recording.signal, SIGNAL, atol=0.01)
    assert cues(recording) == [(1.0, "Füße", 2.0)]


def test_brainvision_with_a_note_on_top_and_settings_typed_in_lower_case(tmp_path):
    path = files.write_with_mne(tmp_path / "a.vhdr")
    text = path.read_text("utf-8")
    for keyword in ("=BINARY", "=MULTIPLEXED", "=IEEE_FLOAT_32"):
        assert keyword in text
        text = text.replace(keyword, keyword.lower())
    path.write_text(f"; Zoë, day 2\n\n# cap too loose\n{text}", "utf-8")
    np.testing.assert_allclose(read_recording(path).signal, SIGNAL, atol=0.01)


def test_epoched_eeglab_is_refused(tmp_path):
    mne.make_fixed_length_epochs(files.mne_raw(), preload=True, verbose="error").export(tmp_path / "a.set")
    with pytest.raises(RolandicError, match="epochs"):
        read_recording(tmp_path / "a.set")


def test_compressed_xdf(tmp_path):
    (tmp_path / "a.xdfz").write_bytes(gzip.compress(files.write_xdf(tmp_path / "a.xdf").read_bytes()))
    assert_is_the_recording(read_recording(tmp_path / "a.xdfz"))


@pytest.mark.parametrize(
    "text",
    [
        "onset\tduration\ttrial_type\tvalue\n0.5\t4\tleft\t7\n5\tn/a\tn/a\t8\n",
        "Cues\r\n\r\nOnset;Duration;Trial_Type;Value\r\n0,5;4;left;7\r\n;;;\r\n5;;;8\r\n5,5;1",
    ],
)
def test_a_bids_events_file_replaces_the_cues(tmp_path, text):
    path = files.write_edf(tmp_path / "sub-01_task-mi_eeg.edf")
    (tmp_path / "sub-01_task-mi_events.tsv").write_bytes(text.encode("utf-16"))
    assert cues(read_recording(path)) == [(0.5, "left", 4.0), (5.0, "8", 0.0)]
    assert cues(read_recording(path, ReadOptions(label_column="value")))[0] == (0.5, "7", 4.0)


def test_choosing_and_renaming_channels(tmp_path):
    path = files.write_edf(tmp_path / "a.edf")
    recording = read_recording(path, ReadOptions(columns=("c4", "1"), channels=("R", "L")))
    assert recording.channels == ("R", "L")
    np.testing.assert_allclose(recording.signal, SIGNAL[[2, 0]], atol=0.011)
    recording = read_recording(path, ReadOptions(channels=("-", "-", "R")))
    assert recording.channels == ("R",)
    np.testing.assert_allclose(recording.signal, SIGNAL[[2]], atol=0.011)
    for options, phrase in [(ReadOptions(channels=("A",)), "needs 3"), (ReadOptions(columns=("Oz",)), "C3")]:
        with pytest.raises(RolandicError, match=phrase):
            read_recording(path, options)


def test_cues_stay_on_their_samples_when_the_rate_is_overruled(tmp_path):
    recording = read_recording(files.write_edf(tmp_path / "a.edf"), ReadOptions(rate=500))
    assert cues(recording) == [(0.5, "1", 1.0), (1.75, "2", 0.75)]
    assert "though the file says 250" in recording.notes[0]
