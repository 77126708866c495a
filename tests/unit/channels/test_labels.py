import pytest

from rolandic.channels.labels import match_channels, names_eye_or_muscle, numbered_labels
from rolandic.errors import RolandicError


def matched(layout, offered):
    said = []
    layout, offered = (
        numbered_labels(side) if isinstance(side, int) else side.split(",") for side in (layout, offered)
    )
    return match_channels(layout, layout, offered, "it", said.append), " ".join(said)


@pytest.mark.parametrize(
    ("layout", "offered", "rows"),
    [
        ("C3,C4,Cz", "cz..,EEG C4-REF,C3", [2, 1, 0]),
        ("T7,T8,P7,P8", "T6,T5,T4,EEG T3-LE", [3, 2, 1, 0]),
        ("T3,T7", "T7,T3", [1, 0]),
        ("EEG 1,EEG 2,EEG 3", "EEG 2,EEG 1,EEG 3", [1, 0, 2]),
        ("EEG 1,EEG 3", "EEG003,EEG002,EEG001", [2, 0]),
        ("1,2", "2,1", [1, 0]),
        (3, "Ch3,Ch1,Ch2", [1, 2, 0]),
        ("ch1,ch3", 3, [0, 2]),
    ],
)
def test_labels_decide_without_a_word(layout, offered, rows):
    assert matched(layout, offered) == (rows, "")


@pytest.mark.parametrize(
    ("layout", "offered", "rows"),
    [
        ("C3,C4", 2, [0, 1]),
        (2, "C4,C3", [0, 1]),
        (2, 2, [0, 1]),
        (3, "EXG Channel 1,EXG Channel 0,EXG Channel 2", [1, 0, 2]),
    ],
)
def test_position_is_announced(layout, offered, rows):
    found, said = matched(layout, offered)
    assert found == rows and "by position" in said


@pytest.mark.parametrize(
    ("layout", "offered", "cause"),
    [("EEG 1,EEG 2", "EEG 2,EEG 3", "lacks .* EEG 1"), (8, 16, "by position"), ("T7,Cz", "t3,t7,Cz", "several")],
)
def test_what_cannot_be_matched_is_refused(layout, offered, cause):
    with pytest.raises(RolandicError, match=cause):
        matched(layout, offered)


def test_eye_and_muscle_leads_by_name():
    leads = ["HEO", "VEO", "vEOG_up", "LHEOG", "EOG:ch01", "LOC", "ROC-A1", "IO1", "lEMG", "EKG2", "Chin", "left eye"]
    assert all(map(names_eye_or_muscle, leads))
    assert not any(map(names_eye_or_muscle, ["O1", "Iz", "I1", "PO3", "E12", "EEG 1", "FT10", "M1", "Fp1-A2"]))
