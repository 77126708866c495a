"""A recording that was paused, or joined from two runs, at 3 s."""

import json
import struct

import edfio
import mne
import numpy as np
import pytest
import recording_files as files
from recording_files import CODES, CUES, RATE, TIMES, assert_has_a_seam, cues

from rolandic import Decoder, Marker, ReadOptions, Recording, from_mne, read_recording


def joined_raw():
    raw = files.mne_raw().pick("eeg")
    return mne.concatenate_raws([raw.copy().crop(0, 3, include_tmax=False), raw.copy().crop(3)], verbose="error")


@pytest.mark.parametrize("name", ["a_raw.fif", "a.edf", "a.vhdr", "a.set"])
def test_runs_that_mne_joined_in_each_format_that_it_writes(tmp_path, name):
    raw = joined_raw()
    (raw.save if "fif" in name else raw.export)(tmp_path / name, verbose="error")
    assert_has_a_seam(recording := read_recording(tmp_path / name))
    assert {cue[1] for cue in cues(recording)} == {"1", "2"}
    assert "paused or joined at 1 place" in " ".join(recording.notes)


def test_a_seam_survives_a_round_trip_through_mne():
    assert_has_a_seam(from_mne(from_mne(joined_raw()).to_mne()))


def test_eeglabs_boundary_lies_between_two_samples():
    raw = files.mne_raw()
    raw.annotations.append(3 - 0.5 / RATE, 0.4, "boundary")
    assert_has_a_seam(from_mne(raw))


@pytest.mark.parametrize(("dates", "pause"), [((",20240101100000000000", ",20240101100103000000"), 60), (("", ""), 4)])
def test_brainvisions_new_segment_lasts_as_its_dates_say(tmp_path, dates, pause):
    path = files.write_with_mne(tmp_path / "a.vhdr")
    head = path.with_suffix(".vmrk").read_text("utf-8").partition("Mk1=")[0]
    marks = [f"New Segment,,1,1,0{dates[0]}", "Bad Interval,Blink,300,50,0", f"New Segment,,751,1,0{dates[1]}"]
    marks += ["Stimulus,S  2,751,1,0", "Comment,左 5%41,751,1,0", "Stimulus,S  3,9000,1,0"]
    path.with_suffix(".vmrk").write_text(head + "".join(f"Mk{n}={m}\n" for n, m in enumerate(marks, 1)), "utf-8")
    recording = read_recording(path)
    np.testing.assert_allclose(recording.times, TIMES + pause * (TIMES >= 3))
    assert cues(recording) == [(1.196, "Bad Interval", 0.2), (3 + pause, "2", 0), (3 + pause, "左 5%41", 0)]
    assert "Left out 1 marker(s) that lie outside" in " ".join(recording.notes)


@pytest.mark.parametrize("through_mne", [False, True])
def test_biosemis_new_epoch_bit(tmp_path, through_mne):
    status = 0x10FF00 + CODES + 0x10000 * (TIMES % 3 < 1)
    extra = edfio.BdfSignal(status * 1.0, RATE, label="Status", physical_range=(-8388608, 8388607))
    path = files.write_edf(tmp_path / "a.bdf", extra=[extra])
    recording = from_mne(mne.io.read_raw_bdf(path, verbose="error")) if through_mne else read_recording(path)
    assert_has_a_seam(recording)
    assert len(recording.markers) == 2


def gdf_with(path, events):
    positions, kinds = zip(*events, strict=True)
    table = struct.pack(f"<If{len(events)}I{len(events)}H", 1 + (len(events) << 8), RATE, *positions, *kinds)
    path.write_bytes(files.write_gdf(path, "2.20").read_bytes()[:-32] + table)
    return read_recording(path)


def test_gdfs_new_segment(tmp_path):
    assert_has_a_seam(gdf_with(tmp_path / "a.gdf", [(1, 0x7FFE), (751, 0x7FFE), (876, 2)]))


def test_gdfs_high_codes_are_cues_unless_they_end_an_event(tmp_path):
    recording = gdf_with(tmp_path / "a.gdf", [(1, 0x301), (251, 0x8101), (501, 0x8301), (600, 0x7FFF), (751, 0x8301)])
    assert cues(recording) == [(0, "769", 2), (1, "33025", 0), (3, "33537", 0)]
    assert "Left out 1 event(s)" in recording.notes[0]


def test_gdfs_rejected_trial_is_a_bad_span(tmp_path):
    recording = gdf_with(tmp_path / "a.gdf", [(1, 768), (1, 1023), (251, 769), (751, 768)])
    assert (0, "BAD_rejected_trial", 3) in cues(recording)


def test_tables_without_times_that_were_appended(tmp_path):
    rows = [row[1:] for row in files.table_rows()]
    path = files.write_table(tmp_path / "a.csv", [*rows[:751], rows[0], *rows[751:]])
    assert_has_a_seam(read_recording(path, ReadOptions(RATE)))


def test_bids_epochs_and_events_that_count_samples(tmp_path):
    (tmp_path / "sub-1_eeg.json").write_text(json.dumps({"RecordingType": "epoched", "EpochLength": 3}))
    (tmp_path / "sub-1_events.tsv").write_text("onset\tduration\tvalue\n3.5\t1\t2\n")
    assert_has_a_seam(read_recording(files.write_edf(tmp_path / "sub-1_eeg.edf")))


def test_an_events_file_replaces_neither_seams_nor_bad_spans(tmp_path):
    (tmp_path / "e.tsv").write_text("onset\tduration\tvalue\n3.5\t1\t2\n")
    raw = joined_raw()
    raw.annotations.append(2.5, 0.8, "BAD_cough")
    assert_has_a_seam(recording := from_mne(raw, ReadOptions(events=tmp_path / "e.tsv")))
    assert cues(recording)[0] == (2.5, "BAD_cough", 4.8)


def test_what_mne_filled_in_is_a_gap():
    raw = files.mne_raw()
    raw.annotations.append(2, 1, "BAD_ACQ_SKIP")
    recording = from_mne(raw)
    np.testing.assert_allclose(recording.times, TIMES[(TIMES < 2) | (TIMES >= 3)])
    assert [cue for cue in cues(recording) if cue[1] in "12"] == CUES


def test_no_filter_or_window_crosses_a_seam(calibration):
    model = calibration.model
    noise = np.random.default_rng(0).normal(0, 12, (len(model.layout), 10 * RATE))

    def after_the_seam(signal):
        raw = Recording("a", signal, RATE, model.layout, np.arange(10 * RATE) / RATE, (Marker(5, "boundary"),)).to_mne()
        recording = from_mne(raw)
        decisions = Decoder(model, recentre=False).push(recording.signal, recording.times)
        return [decision.probabilities for decision in decisions if decision.t > 5 and decision.probabilities]

    other = np.hstack([noise[::-1, : 5 * RATE] + 3000, noise[:, 5 * RATE :]])
    assert after_the_seam(noise) == after_the_seam(other) != []
