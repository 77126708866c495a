"""Tables that were once misread without a word, by kind of fault."""

import edfio
import numpy as np
import pytest
from recording_files import (
    CODES,
    CUES,
    NAMES,
    RATE,
    SIGNAL,
    TIMES,
    assert_is_the_recording,
    cues,
    cyton_rows,
    unicorn_signals,
)

from rolandic.errors import RolandicError
from rolandic.recordings.reading import ReadOptions, read_recording
from rolandic.recordings.summary import summarise

NUMBERED = ("ch1", "ch2", "ch3")
COUNTS = np.arange(len(TIMES))
EEG = np.random.default_rng(1).normal(np.linspace(-60_000, 40_000, 16)[:, None], 20, (16, len(TIMES))).round(2)
PULSES = (COUNTS == 250) * 1 + (COUNTS == 875) * 2
PULSE_CUES = [(1.0, "1", 0.0), (3.5, "2", 0.0)]
CLOCK = [f"12:00:{t:06.3f}" for t in TIMES]
GUI = "%OpenBCI Raw EEG Data\n%Sample Rate = 250 Hz"


def lines(*columns, separator=","):
    return [separator.join(map(str, row)) for row in zip(*(np.asarray(c).tolist() for c in columns), strict=True)]


@pytest.fixture
def read(tmp_path):
    def read(*rows, encoding="utf-8", **options):
        (tmp_path / "a.csv").write_text("\n".join(rows) + "\n", encoding)
        return read_recording(tmp_path / "a.csv", ReadOptions(**options))

    return read


def said(recording):
    return " ".join(recording.notes)


@pytest.mark.parametrize(
    ("header", "columns", "expected_cues"),
    [
        ("time,C3,Cz,C4", [TIMES, *SIGNAL, CODES], CUES),
        ("C3,Cz,C4", [*SIGNAL, CODES], CUES),
        ("C3,Cz,C4", [COUNTS, *SIGNAL], []),
        ("C3,Cz,C4,", [COUNTS % 256, *SIGNAL], []),
        ("C3,Cz,C4,marker", [TIMES, *SIGNAL, CODES], CUES),
        ("C3,Cz,C4", [COUNTS, TIMES + 1.7e9, *SIGNAL, CODES], CUES),
        ("time,C3,Cz,C4", [COUNTS, TIMES, *SIGNAL], []),
        ("time,C3,Cz,C4,marker", [TIMES, *SIGNAL, TIMES + 1.7e9, CODES], CUES),
        ("time,C3,Cz,C4", SIGNAL, []),
        ("time,C3,Cz,C4,marker", [TIMES, *SIGNAL], []),
        ("index,time,C3,Cz,C4", [TIMES, *SIGNAL], []),
    ],
)
def test_titles_find_their_columns_when_the_header_is_short_or_long(read, header, columns, expected_cues):
    assert_is_the_recording(read(header, *lines(*columns), rate=RATE), expected_cues=expected_cues)


def test_a_last_column_without_a_title_or_first_cells(read):
    rows = lines(TIMES, *SIGNAL, CODES)
    assert_is_the_recording(read("time,C3,Cz,C4", *lines(TIMES, *SIGNAL)[:12], *rows[12:]))
    only_on_cues = [row.removesuffix(",0") for row in lines(TIMES, *SIGNAL, PULSES)]
    assert_is_the_recording(read("time,C3,Cz,C4", *only_on_cues), expected_cues=PULSE_CUES)


@pytest.mark.parametrize("header", ["time,C3,C4", "time,C3,Cz,Pz,C4"])
def test_an_electrode_too_few_or_too_many_is_refused_until_the_user_says(read, header):
    rows = [header, *lines(TIMES, *SIGNAL)]
    with pytest.raises(RolandicError, match=r"not clear which column is C4.*--columns"):
        read(*rows)
    assert_is_the_recording(read(*rows, columns=("2-4",), channels=NAMES), expected_cues=[])


def test_titles_with_blanks_in_a_table_that_blanks_separate(read):
    recording = read("t Channel 1 Channel 2 Channel 3", *lines(TIMES, *SIGNAL, separator=" "))
    assert_is_the_recording(recording, ("Channel 1", "Channel 2", "Channel 3"), [])


def saved_by_brainflow(width):
    rows = cyton_rows(EEG[:width], PULSES, 2000 / width)
    numbers = ",".join(map(str, range(len(rows))))
    halves = lines(*rows[:, :700]), lines(*rows[:, 700:])
    return {
        "pandas": [f",{numbers}", *lines(COUNTS, *rows)],
        "pandas twice": [f",Unnamed: 0,{numbers}", *lines(COUNTS, COUNTS, *rows)],
        "a slice, without a header": lines(COUNTS + 500, *rows),
        "appended in two goes": [numbers, *halves[0], numbers, *halves[1]],
        "a header of floats": [",".join(f"{n}.0" for n in range(len(rows))), *lines(*rows)],
        "a time of day added": lines(*rows, CLOCK),
        "an empty column": lines(*rows[:-3], [""] * len(COUNTS), *rows[-2:]),
        "an analog column missing": lines(*rows[:-3], *rows[-2:]),
        "no counter": lines(*rows[1:]),
        "some columns by pandas": [
            ",".join(map(str, [*range(1, width + 1), width + 14, width + 15])),
            *lines(*rows[1 : width + 1], *rows[-2:]),
        ],
        "channels as rows": lines(*rows.T),
        "channels as rows, by pandas": ["," + ",".join(map(str, COUNTS)), *lines(range(len(rows)), *rows.T)],
        "no markers": lines(*rows[:-1]),
        "no timestamps or markers": lines(*rows[:-2]),
    }


@pytest.mark.parametrize("width", [8, 16])
def test_a_cytons_rows_however_they_were_saved(read, width):
    for how, rows in saved_by_brainflow(width).items():
        recording = read(*rows, rate=2000 / width if "no timestamps" in how else None)
        assert recording.signal.shape == (width, len(COUNTS)), how
        np.testing.assert_allclose(recording.signal, EEG[:width], err_msg=how)
        expected = [] if how.endswith("markers") else [(250 * width / 2000, "1"), (875 * width / 2000, "2")]
        assert (recording.rate, [cue[:2] for cue in cues(recording)]) == (2000 / width, expected), how


def test_an_empty_eeg_column_leaves_the_others_their_numbers(read):
    rows = list(cyton_rows(EEG[:8]))
    rows[3] = [""] * len(COUNTS)
    for title in ([], [GUI, "%Number of channels = 8"]):
        recording = read(*title, *lines(*rows))
        assert recording.channels == ("ch1", "ch2", "ch4", "ch5", "ch6", "ch7", "ch8")
        np.testing.assert_allclose(recording.signal[2], EEG[3])


@pytest.mark.parametrize("width", [4, 8, 16])
@pytest.mark.parametrize("motion", ["on", "off", "absent"])
@pytest.mark.parametrize("title", [[GUI], []], ids=["titled", "bare"])
def test_old_openbci_layouts(read, width, motion, title):
    axes = cyton_rows(EEG[:8])[9:12] * (motion == "on") if motion != "absent" else []
    recording = read(*title, *lines(COUNTS % 256, *EEG[:width], *axes, CLOCK, separator=", "))
    np.testing.assert_allclose(recording.signal, EEG[:width])


def test_a_gui_file_with_a_column_less_or_more(read):
    rows, title = cyton_rows(EEG[:8], PULSES), [GUI, "%Number of channels = 8"]
    for columns in (rows[1:], [COUNTS, *rows]):
        np.testing.assert_allclose(read(*title, *lines(*columns)).signal, EEG[:8])
    with pytest.raises(RolandicError, match=r"8 EEG channels.*--columns"):
        read(*title, *lines(*rows[:3], *rows[4:]))
    titles = ["Sample Index", *(f"EXG Channel {n}" for n in range(8)), *(f"Accel Channel {n}" for n in range(3))]
    for markers in ([], ["Other"]):
        header = ", ".join([*titles, *["Other"] * 10, "Timestamp", *markers, "Timestamp (Formatted)"])
        recording = read(*title, header, *lines(*rows, CLOCK))
        np.testing.assert_allclose(recording.signal, EEG[:8])
        assert cues(recording) == PULSE_CUES


def test_channels_as_rows_with_their_names_in_front(read):
    rows = lines(["time", *NAMES, "marker"], *np.vstack([TIMES, SIGNAL, CODES]).T)
    assert_is_the_recording(recording := read("Session 3", *rows))
    assert "each row was read as a channel" in said(recording)


@pytest.mark.parametrize(
    "printed",
    [
        lambda t, row: str(row.tolist()),
        lambda t, row: str(tuple(row.tolist())),
        lambda t, row: str(row),
        lambda t, row: str(list(row)),
        lambda t, row: repr(row),
        lambda t, row: f"{row.tolist()},",
        lambda t, row: str([str(value) for value in row]),
        lambda t, row: str((row.tolist(), t + 1.7e9)),
        lambda t, row: f"{t} {row.tolist()}",
        lambda t, row: f'{t},"{row.tolist()}"',
        lambda t, row: f"{t},{row}",
        lambda t, row: str(row.tolist()).replace(" ", ""),
        lambda t, row: np.array2string(row, max_line_width=16),
    ],
)
def test_rows_as_python_prints_them(read, printed):
    assert_is_the_recording(read(*map(printed, TIMES.tolist(), SIGNAL.T), rate=RATE), NUMBERED, [])


def test_a_list_of_lists_on_one_line(read):
    for nested in (SIGNAL.T, SIGNAL):
        assert_is_the_recording(read(str(nested.tolist()), rate=RATE), NUMBERED, [])


@pytest.mark.parametrize("width", [8, 16])
def test_a_cytons_sd_card(read, width):
    counts = np.round(EEG[:width] / 0.02235174).astype(int) & 0xFFFFFF
    rows = [
        f"{i % 256:02X}," + ",".join(f"{value:06X}" for value in row) + ",FFB0,0E60,03B0" * (i % 10 == 0)
        for i, row in enumerate(counts.T)
    ]
    recording = read(
        "%STOP AT", "0000A1B2", "%START AT", "0000A1F3", *rows[:600], *rows[610:], "%Total time mS:", "00001770"
    )
    np.testing.assert_allclose(recording.signal, np.delete(EEG[:width], slice(600, 610), axis=1), atol=0.03)
    assert (recording.rate, recording.times[-1]) == (250, TIMES[-1])
    assert "accelerometer" in said(recording) and "6 line(s)" in said(recording)


@pytest.mark.parametrize(
    "joined", ["769:33282", "769;33282", "769|33282", "769 33282", '"769,33282"', '"[769, 33282]"']
)
def test_several_codes_in_one_cell(read, joined):
    cells = np.where(COUNTS == 250, joined, np.where(COUNTS == 875, "770", ""))
    recording = read("Time:250Hz,C3,Cz,C4,Event Id", *lines(TIMES, *SIGNAL, cells))
    assert_is_the_recording(recording, expected_cues=[(1.0, "769", 0), (1.0, "33282", 0), (3.5, "770", 0)])


def test_words_in_one_cell_are_split_only_if_each_occurs_alone(read):
    cells = np.array(["", "left;beep", "left", "beep", "left hand"])[(COUNTS % 250 == 0) * (COUNTS // 250 % 5)]
    codes = [cue[1] for cue in cues(read("t,C3,Cz,C4,marker", *lines(TIMES, *SIGNAL, cells)))]
    assert codes == ["left", "beep", "left", "beep", "left hand"]


@pytest.mark.parametrize(
    ("trigger", "expected"),
    [
        (np.where(PULSES, PULSES, 255), PULSE_CUES),
        (np.where(PULSES, PULSES, 7), PULSE_CUES),
        (np.where(PULSES, PULSES, -1), PULSE_CUES),
        (PULSES + 240, PULSE_CUES),
        (CODES + 0xFF00, CUES),
        (np.where(CODES, CODES, 255), CUES),
        (COUNTS * 0 + 255, []),
    ],
)
def test_a_trigger_that_does_not_rest_at_zero(read, trigger, expected):
    assert_is_the_recording(recording := read("t,C3,Cz,C4,trigger", *lines(TIMES, *SIGNAL, trigger)), NAMES, expected)
    assert f"rests at {trigger[0]}" in said(recording)


def test_a_class_that_is_held_between_the_others_is_no_idle_value(read):
    assert [cue[1] for cue in cues(read("t,C3,Cz,C4,marker", *lines(TIMES, *SIGNAL, CODES + 1)))] == list("12131")


def test_a_value_of_the_header_in_the_first_row_is_no_cue(read):
    first_only = np.where(COUNTS == 0, "250", "")
    for name in ("Sampling Rate", "Gain"):
        recording = read(f"Time (s);C3;Cz;C4;{name}", *lines(TIMES, *SIGNAL, first_only, separator=";"))
        assert_is_the_recording(recording, expected_cues=[])
        assert ("No rate is stated" in said(recording), "Gain" in said(recording)) == (name == "Gain",) * 2


@pytest.mark.parametrize("title", [[], [GUI]], ids=["brainflow", "gui"])
@pytest.mark.parametrize("zeros", [slice(1, 9), slice(None)], ids=["in the EEG", "in every column"])
def test_a_row_of_zeros_does_not_bring_a_railed_channel_to_life(read, title, zeros):
    rows = cyton_rows(EEG[:8])
    rows[7], rows[8] = -187_500.0224, 187_500
    rows[zeros, 124] = 0
    recording = read(*title, *["%Number of channels = 8"] * len(title), *lines(*rows))
    assert summarise(recording).flat == ["ch7", "ch8"]
    np.testing.assert_array_equal(recording.signal[:, 124], rows[1:9, 123])
    np.testing.assert_allclose(recording.times, TIMES, atol=1e-5)
    assert "zero" in said(recording)


def test_one_stray_value_does_not_either(read):
    assert summarise(read(*lines(*SIGNAL, np.where(COUNTS == 9, 3.5, 187_500)), rate=RATE)).flat == ["ch4"]


@pytest.mark.parametrize("extras", ["AGCBVDS", "AGBCV", "AGCDS", "AGBV", "ACS", "CBVS", "GCV", "BVD"])
def test_a_unicorns_table_with_any_of_its_signals_and_30_percent_lost(read, extras):
    lost = (COUNTS % 100 >= 70) & (COUNTS < 1400)
    recording = read(*lines(*unicorn_signals(EEG[:8], extras, lost, PULSES)))
    np.testing.assert_array_equal(recording.signal, EEG[:8, ~lost])
    np.testing.assert_allclose(recording.times, TIMES[~lost])
    assert cues(recording) == (PULSE_CUES if "S" in extras else [])
    assert "420 sample(s), 28.0% of all, were lost" in said(recording)


def test_a_unicorns_signals_between_row_numbers_and_times(read):
    recording = read(*lines(COUNTS, *unicorn_signals(EEG[:8], "AGBCV"), TIMES + 1.7e9))
    np.testing.assert_array_equal(recording.signal, EEG[:8])


def test_lumps_in_a_short_file_are_no_wrong_clock(read):
    stamps = 1.7e9 + COUNTS // 120 * 0.48 + COUNTS % 120 * 1e-5
    for count in (1440, 1321):
        rows = ["time,C3,Cz,C4", *lines(stamps[:count], *SIGNAL[:, :count])]
        assert read(*rows).rate == RATE
        assert "wrong" not in said(read(*rows, rate=RATE))
        assert "wrong" in said(read(*rows, rate=200))


@pytest.mark.parametrize(("factor", "cure"), [(1e6, "1e-6"), (1e-12, "1e12")])
@pytest.mark.parametrize("unit", ["V", "uV", ""])
def test_values_that_were_scaled_twice_are_called_so(read, factor, cure, unit):
    rows = [f"Unit: {unit}", "t,C3,Cz,C4", *lines(TIMES, *SIGNAL * factor)]
    try:
        words = said(read(*rows))
    except RolandicError as error:
        words = str(error)
    assert "unlike EEG" in words and f"scaled twice by a million, give --unit {cure}" in words
    assert_is_the_recording(read(*rows, unit=cure), expected_cues=[])


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", "Время Метка левая правая"),
        ("cp932", "時間 ラベル 左手 右手"),
        ("gbk", "时间 标签 左手 右手"),
        ("big5", "時間 標籤 左手 右手"),
        ("cp949", "시간 표시 왼손 오른손"),
        ("cp1252", "Länge Füße à-gauche droite"),
    ],
)
def test_a_legacy_code_page_is_guessed_aloud(read, encoding, words):
    time, title, *classes = words.split()
    recording = read(
        f"{time},C3,Cz,C4,{title}", *lines(TIMES, *SIGNAL, np.array(["", *classes])[CODES]), encoding=encoding
    )
    assert_is_the_recording(recording, expected_cues=[(1.0, classes[0], 2.0), (3.5, classes[1], 1.5)])
    assert "code page was guessed" in said(recording)


def test_each_event_that_is_left_out_is_counted(read, tmp_path):
    events = tmp_path / "events.tsv"
    events.write_text("onset\tduration\ttrial_type\thand\n\t4\ta\tL\nn/a\t4\ta\tL\n1\t2\tn/a\tR\n2\t1\t7;8\tR\n")
    recording = read("t,C3,Cz,C4,marker", *lines(TIMES, *SIGNAL, CODES), events=events)
    assert cues(recording) == [(2, "7", 1), (2, "8", 1)]
    for words in (
        "2 event(s) of events.tsv with no onset",
        "1 event(s) of events.tsv with no code",
        "hand",
        "own 2 marker",
    ):
        assert words in said(recording)


@pytest.mark.parametrize(
    ("name", "start", "advice"),
    [
        ("run.ov", b"\x01\x02\x10", "OpenViBE.*openvibe-convert"),
        ("run.xlsx", b"PK\x03\x04", "spreadsheet.*CSV"),
        ("run.dat", b"\x93NUMPY\x01", "NumPy.*savetxt"),
        ("run.hdf5", b"\x89HDF\r\n\x1a\n", "g.Recorder.*Export"),
    ],
)
def test_a_known_format_that_is_not_read_is_named_with_the_way_out(tmp_path, name, start, advice):
    (tmp_path / name).write_bytes(start + bytes(range(200)))
    with pytest.raises(RolandicError, match=advice):
        read_recording(tmp_path / name)


def test_annotations_in_a_legacy_code_page(tmp_path):
    path = tmp_path / "a.edf"
    signal = edfio.EdfSignal(SIGNAL[0], RATE, label="C3", physical_dimension="uV")
    edfio.Edf([signal], annotations=[edfio.EdfAnnotation(1, 2, "x" * 12)]).write(path)
    path.write_bytes(path.read_bytes().replace(b"x" * 12, "правая кисть".encode("cp1251")))
    assert cues(recording := read_recording(path)) == [(1, "правая кисть", 2)]
    assert "cp1251" in said(recording)


@pytest.mark.parametrize(("header_end", "row_end"), [(",", ","), ("", ","), (",", ""), (",marker", ",")])
def test_an_electrode_that_is_settling_is_no_time_column(read, header_end, row_end):
    settling = (90_000 - 80_000 * np.exp(-TIMES)).round(2)
    recording = read("C3,Cz,C4" + header_end, *(row + row_end for row in lines(settling, *SIGNAL[1:])), rate=RATE)
    assert recording.channels == NAMES
    np.testing.assert_array_equal(recording.signal, [settling, *SIGNAL[1:]])


@pytest.mark.parametrize("separator", [";", "\t", '","'])
def test_printed_rows_after_a_spreadsheet_saved_them(read, separator):
    quote = '"' * ('"' in separator)
    rows = [f"{quote}[{row}]{quote}" for row in lines(*SIGNAL, separator=separator)]
    assert_is_the_recording(read("C3 (uV),Cz (uV),C4 (uV)", *rows, rate=RATE), expected_cues=[])


def test_negative_numbers_in_brackets_are_no_lists_and_a_total_is_no_channel(read):
    cells = [[f"({-value})" if value < 0 else value for value in row] for row in SIGNAL]
    assert_is_the_recording(read("C3 (uV),Cz (uV),C4 (uV)", *lines(*cells), rate=RATE), expected_cues=[])
    turned = lines([*NAMES, "Total"], *np.vstack([SIGNAL, SIGNAL.sum(axis=0)]).T)
    assert_is_the_recording(read(*turned, rate=RATE), expected_cues=[])


@pytest.mark.parametrize("form", ["{}uV,{},{}", "{},{},{};", "EEG: {},{},{}", "({},{},{})", r"b'{},{},{}\r\n'"])
def test_numbers_with_the_same_text_around_each(read, form):
    assert_is_the_recording(read(*(form.format(*row) for row in SIGNAL.T), rate=RATE), NUMBERED, [])
