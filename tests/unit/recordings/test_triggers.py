"""Trigger channels, in files and sample by sample."""

import edfio
import mne
import numpy as np
import pytest
from recording_files import NAMES, RATE, write_table, write_xdf, xdf_stream

from rolandic import ReadOptions, from_mne, read_recording
from rolandic.sources.live_trigger import LiveTrigger

COUNT = 40 * RATE
EEG = np.random.default_rng(0).normal(0, 20, (3, COUNT)).round(2)
SENT = list(zip(range(500, 9000, 1500), [1, 2, 3, 2, 7, 1], strict=True))


def trigger(width=10, delays=(0, 0, 0)):
    """The codes on three lines, each of which may switch some samples late."""
    codes = np.zeros(COUNT, int)
    for at, code in SENT:
        for line, delay in enumerate(delays):
            late = delay if code & (code - 1) else 0
            codes[at + late : at + late + width] |= code & 1 << line
    return codes


def during(first, stop):
    return (first <= np.arange(COUNT)) & (np.arange(COUNT) < stop)


def found(recording):
    return [(round(marker.onset * RATE), int(marker.code)) for marker in recording.markers if int(marker.code) < 8]


def as_xdf(folder, extras, place=3, names=NAMES):
    rows = np.insert(EEG, place, np.array(list(extras.values()), float), axis=0)
    labels = [*names[:place], *extras, *names[place:]]
    stream = xdf_stream(1, "amp", "EEG", RATE, rows, np.arange(COUNT) / RATE, [(name, "EEG", "uV") for name in labels])
    return write_xdf(folder / "a.xdf", stream)


ODD_TRIGGERS = {
    "two lines a sample apart": trigger(delays=(0, 1, 1)),
    "three lines in turn": trigger(delays=(0, 1, 2)),
    "the high line first": trigger(delays=(1, 0, 0)),
    "long codes out of step": trigger(1000, (0, 1, 2)),
    "a stuck line": trigger() | 16,
    "a stuck line under long codes": trigger(1000) | 256,
    "a stuck line and lines out of step": trigger(delays=(0, 1, 1)) | 128,
    "an offset": trigger() + 1020,
    "an offset under long codes": trigger(1000) + 5000,
    "a negative offset": trigger() - 32768,
    "a huge offset": trigger() + 2**22,
    "a button that pulls a line low": trigger() | 0xFF00 ^ 256 * during(1200, 1250),
}
UNRELATED_LINES = {
    "a button held over a cue": trigger() | 256 * during(1900, 2100),
    "a button pressed within a cue": trigger(1000) | 64 * (during(700, 750) | during(1700, 1750)),
    "a line that is high for half the time": trigger() | 512 * during(4000, COUNT),
    "a line that is high nearly always": trigger() | 512 * during(0, 9800),
    "a clock on a line": trigger(100) | 128 * (np.arange(COUNT) // 73 % 2),
}


@pytest.mark.parametrize("case", ODD_TRIGGERS | UNRELATED_LINES)
def test_the_codes_that_were_sent_are_read_with_a_note(tmp_path, case):
    recording = read_recording(as_xdf(tmp_path, {"Trigger": (ODD_TRIGGERS | UNRELATED_LINES)[case]}))
    assert found(recording) == SENT
    assert "trigger Trigger" in " ".join(recording.notes)


@pytest.mark.parametrize("case", ODD_TRIGGERS)
def test_a_live_trigger_gives_the_same_codes(case):
    live = LiveTrigger(RATE, "amp")
    cues = [cue for sample, value in enumerate(ODD_TRIGGERS[case].tolist()) for cue in live.add(value, sample / RATE)]
    assert [(round(stamp * RATE), code) for stamp, code in cues if code < 8] == SENT


def test_a_live_stream_that_states_a_rate_but_sends_only_events():
    live = LiveTrigger(RATE, "cues")
    sent = [(5.0 * place, 1 + place % 2) for place in range(12)]
    assert [cue for stamp, code in sent for cue in live.add(code, stamp) + live.flush()] == sent


@pytest.mark.parametrize(
    "codes", [[0, 1, 3, 1, 0, 1, 5, 1, 0], [1, 3, 1, 3], [768, 769, 768, 770, 768], [10, 11, 10, 12, 10], [0, 1, 2, 3]]
)
def test_held_codes_that_only_look_like_lines_are_kept(tmp_path, codes):
    held = np.array(codes)[np.arange(COUNT) * len(codes) // COUNT]
    recording = read_recording(as_xdf(tmp_path, {"Trigger": held}))
    assert ([int(marker.code) for marker in recording.markers], recording.notes) == ([c for c in codes if c], ())


def test_markers_on_successive_samples_are_all_kept(tmp_path):
    codes = during(100, 101) * 1 + during(101, 102) * 3 + during(900, 901) * 2 + during(901, 902) * 1
    assert found(read_recording(as_xdf(tmp_path, {"Marker": codes}))) == [(100, 1), (101, 3), (900, 2), (901, 1)]


@pytest.mark.parametrize("name", ["MK", "Port", "AUX2", "EEG 9", "Fp2", ""])
@pytest.mark.parametrize("place", [0, 3])
def test_a_trigger_is_found_under_any_name(tmp_path, name, place):
    recording = read_recording(as_xdf(tmp_path, {name: trigger()}, place))
    assert (recording.channels, found(recording)) == (NAMES, SENT)


def test_a_trigger_that_an_edf_scaled_like_eeg_at_its_own_rate(tmp_path):
    rows = [*zip(EEG, NAMES, strict=True), (np.repeat(trigger(), 2) * 1.0, "X1")]
    signals = [
        edfio.EdfSignal(row, len(row) / 40, label=name, physical_dimension="uV", physical_range=(-200, 200))
        for row, name in rows
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    recording = read_recording(tmp_path / "a.edf")
    assert (recording.channels, found(recording)) == (NAMES, SENT)


@pytest.mark.parametrize(("kind", "scale"), [("eeg", 1e-6), ("eeg", 1), ("misc", 1)])
def test_a_trigger_that_mne_does_not_know_as_one(kind, scale):
    info = mne.create_info([*NAMES, "Port"], RATE, ["eeg"] * 3 + [kind])
    recording = from_mne(mne.io.RawArray(np.vstack([EEG * 1e-6, trigger() * scale]), info, verbose="error"))
    assert (recording.channels, found(recording)) == (NAMES, SENT)


def test_lines_out_of_step_in_a_table(tmp_path):
    rows = [[*row, code or ""] for row, code in zip(EEG.T, trigger(delays=(0, 1, 2)), strict=True)]
    assert (
        found(read_recording(write_table(tmp_path / "a.csv", [[*NAMES, "marker"], *rows]), ReadOptions(RATE))) == SENT
    )


def test_a_channel_for_each_line_gives_one_code(tmp_path):
    lines = {f"DIN{line + 1}": trigger(delays=(0, 1, 1)) >> line & 1 for line in range(4)}
    recording = read_recording(as_xdf(tmp_path, lines))
    assert (recording.channels, found(recording)) == (NAMES, SENT)
    assert "DIN3 is 4" in " ".join(recording.notes)


def test_two_channels_that_could_be_the_trigger_are_left_to_the_user(tmp_path):
    path = as_xdf(tmp_path, {"Port": trigger(), "Phase": trigger(1000)})
    recording = read_recording(path)
    assert (recording.channels, recording.markers) == (NAMES, ())
    assert "could be in Port, Phase. Choose one with --label-column" in " ".join(recording.notes)
    assert found(read_recording(path, ReadOptions(label_column=4))) == SENT


def test_bookkeeping_is_left_out_and_a_dead_electrode_is_neither_that_nor_a_trigger(tmp_path):
    flicker = 1.0 * (np.random.default_rng(1).random(COUNT) < 0.04)
    extras = {"Mode": np.full(COUNT, 3), "Gain 2": 0.5 + during(0, 900), "Fz": flicker, "Pz": during(5, 6) * 9}
    recording = read_recording(as_xdf(tmp_path, extras))
    assert (recording.channels, recording.markers) == ((*NAMES, "Fz", "Pz"), ())
    assert recording.notes == ("Not EEG, so left out: Mode, Gain 2 (--columns overrides).",)
