import h5py
import numpy as np
import pytest
from recording_files import (
    CODES,
    CUES,
    NAMES,
    RATE,
    SIGNAL,
    TIMES,
    assert_has_a_seam,
    assert_is_the_recording,
    cues,
    cyton_rows,
)
from scipy.io import savemat

from rolandic.errors import RolandicError
from rolandic.recordings.reading import ReadOptions, read_recording

NUMBERED = ("ch1", "ch2", "ch3")
POSITIONS, LABELS = np.array([251, 876]), np.array([1, 2])
INSTANTS = [(1.0, "1", 0.0), (3.5, "2", 0.0)]
CELL = np.array(NAMES, dtype=object)


def records(**fields):
    return np.array(list(zip(*fields.values(), strict=True)), [(name, object) for name in fields])


LAYOUTS = {
    "g.tec": ({"fs": 250.0, "y": SIGNAL.T, "trig": CODES[:, None]}, NUMBERED, CUES),
    "g.tec's Simulink": ({"y": np.vstack([TIMES, SIGNAL, CODES])[:, None]}, NUMBERED, CUES),
    "BCI competition III and IV": (
        {
            "cnt": (SIGNAL.T * 10).astype(float) / 10,
            "mrk": {"pos": POSITIONS, "y": LABELS},
            "nfo": {"fs": 250, "clab": CELL, "classes": np.array(["left", "right"], object), "xpos": [0.1, 0.2, 0.3]},
        },
        NAMES,
        INSTANTS,
    ),
    "BNCI Horizon": ({"data": {"X": SIGNAL.T, "trial": POSITIONS, "y": LABELS, "fs": 250}}, NUMBERED, INSTANTS),
    "BioSig": (
        {"s": SIGNAL.T, "HDR": {"SampleRate": 250, "Label": CELL, "EVENT": {"POS": POSITIONS, "TYP": LABELS}}},
        NAMES,
        INSTANTS,
    ),
    "OpenViBE": (
        {
            "samples": SIGNAL.T,
            "sampleTime": TIMES[:, None] + 7,
            "samplingFreq": np.uint8(250),
            "channelNames": CELL,
            "stims": np.array([[8, 1, 2], [10.5, 2, 1.5]]),
        },
        NAMES,
        CUES,
    ),
    "labels for each sample": ({"X": SIGNAL, "y": CODES, "sampling_rate": 250, "ch_names": CELL}, NAMES, CUES),
    "MNE's events": (
        {"data": SIGNAL, "sfreq": 250, "events": np.array([[250, 0, 1], [875, 0, 2]])},
        NUMBERED,
        INSTANTS,
    ),
    "onsets in seconds": ({"EEG": SIGNAL, "Fs": 250, "onsets": [1, 3.5], "labels": LABELS}, NUMBERED, INSTANTS),
}


def save_7_3(path, variables):
    """HDF5 behind MATLAB's header, with its reversed axes and its class attributes."""

    def write(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for key, item in value.items():
                write(node, key, item)
        elif isinstance(value, str):
            node, kind = group.create_dataset(name, data=np.array([[ord(c)] for c in value], "u2")), "char"
        elif np.asarray(value).dtype == object:
            store = group.file.require_group("#refs#")
            references = [[write(store, str(len(store)), item).ref] for item in value]
            node, kind = group.create_dataset(name, data=references, dtype=h5py.ref_dtype), "cell"
        else:
            node, kind = group.create_dataset(name, data=np.atleast_2d(value).astype(float).T), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            write(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@pytest.fixture
def read(tmp_path):
    def read(variables, save=savemat, **options):
        save(tmp_path / "a.mat", variables)
        return read_recording(tmp_path / "a.mat", ReadOptions(**options))

    return read


@pytest.mark.parametrize("save", [savemat, save_7_3], ids=["5", "7.3"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_usual_layouts(read, layout, save):
    variables, names, expected = LAYOUTS[layout]
    assert_is_the_recording(read(variables, save), names, expected)


def test_eeglabs_structure_and_names_in_a_matrix_of_letters(read):
    eeg = {"data": SIGNAL, "srate": 250, "times": TIMES * 1000, "chanlocs": records(labels=NAMES, X=[[], [], []])}
    recording = read({"EEG": eeg | {"event": records(type=["left", "right"], latency=POSITIONS)}})
    assert_is_the_recording(recording, NAMES, [(1.0, "left", 0), (3.5, "right", 0)])
    assert read({"data": SIGNAL, "fs": 250, "channels": ["C3 ", "FCz", "C4 "]}).channels == ("C3", "FCz", "C4")


def test_a_competitions_whole_numbers_and_its_trials_without_labels(read):
    marks = {"pos": POSITIONS, "y": [-1, np.nan]}
    recording = read({"cnt": (SIGNAL.T * 10).round().astype(np.int16), "mrk": marks, "nfo": {"fs": 250, "name": "a"}})
    np.testing.assert_allclose(recording.signal, SIGNAL, atol=0.051)
    assert cues(recording) == [(1.0, "-1", 0.0)]
    assert all(words in " ".join(recording.notes) for words in ("tenths", "1 marker(s) with no", "nfo.name"))


@pytest.mark.parametrize("save", [savemat, save_7_3], ids=["5", "7.3"])
def test_runs_in_a_cell_are_joined_with_a_pause(read, save):
    runs = [{"X": SIGNAL.T * n, "trial": POSITIONS, "y": LABELS + n, "fs": 250} for n in (1, 2)]
    recording = read({"data": np.array(runs, object)}, save)
    np.testing.assert_allclose(recording.signal, np.hstack([SIGNAL, 2 * SIGNAL]))
    assert cues(recording) == [(1, "2", 0), (3.5, "3", 0), (11, "3", 0), (13.5, "4", 0)]
    assert recording.times[1500] == 10


def test_trials_with_three_axes_and_two_variables_that_could_be_the_eeg(read):
    trials = SIGNAL.reshape(3, 2, 750).transpose(2, 0, 1)
    variables = {"x_train": trials, "y_train": LABELS, "x_test": trials[::-1]}
    with pytest.raises(RolandicError, match=r"x_train \(750×3×2\), x_test.*--stream"):
        read(variables)
    with pytest.raises(RolandicError, match="--rate"):
        read(variables, stream="x_train")
    recording = read(variables, stream="x_train", rate=RATE)
    assert_has_a_seam(recording, NUMBERED, second_cue=3)
    assert cues(recording) == [(0, "1", 0), (7, "2", 0)]
    assert "not used: x_test" in " ".join(recording.notes)


def test_the_user_chooses_the_variable_with_the_cues(read):
    variables = {"data": SIGNAL, "fs": 250, "pos": POSITIONS, "y": LABELS + 5, "hand": LABELS, "task": CODES}
    assert cues(read(variables, label_column="hand")) == INSTANTS
    assert cues(read(variables, label_column="task")) == CUES


def test_a_variable_for_each_channel(read):
    assert_is_the_recording(read({"t": TIMES, **dict(zip(NAMES, SIGNAL, strict=True)), "marker": CODES}))


def test_a_boards_rows_in_a_matrix(read):
    eeg = np.vstack([SIGNAL, SIGNAL + 1, SIGNAL[:2] + 2])
    recording = read({"data": cyton_rows(eeg, CODES)})
    np.testing.assert_array_equal(recording.signal, eeg)
    assert (recording.rate, cues(recording)) == (RATE, CUES)


def test_a_file_without_eeg_lists_its_variables(read):
    with pytest.raises(RolandicError, match=r"no EEG among its variables: classlabel \(2\)"):
        read({"classlabel": LABELS})
