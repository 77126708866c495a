"""The record of use, and what is remembered of each use."""

import datetime
import shutil
from pathlib import Path

import pytest
from publishing import message
from pydantic import ValidationError

from rolandic.bridges.status import BridgeStatus
from rolandic.routine.journal import Journal
from rolandic.routine.uses import bridges, records, views
from rolandic.routine.uses.preferences import ChairPreferences, Preferences
from rolandic.routine.uses.timeline import Event, Timeline

FIXTURES = Path(__file__).parents[3] / "fixtures"
TIME = datetime.datetime(2026, 3, 2, 10, 42, tzinfo=datetime.UTC)
MB = 1_000_000


def test_the_limit_deletes_the_oldest_use_and_never_a_calibration_or_a_strangers_file(tmp_path):
    kept = [
        tmp_path / name for name in ("2026-03-01/block-1.xdf", "2026-03-01/20260301-090000-000000.xdf", "use/mine.xdf")
    ]
    for path in kept:
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(bytes(11 * MB))
    store, parts = records.UseRecords(tmp_path, lambda: Preferences(keep_mb=10)), []
    store.add([Event(time=TIME, kind="use", text="Talk has the input.")], TIME.date())
    for _ in range(25):
        parts.append(store.path_now())
        parts[-1].write_bytes(bytes(MB // 2))
        assert store.path_now() == parts[-1]
        parts[-1].write_bytes(bytes(MB))
        assert sum(path.stat().st_size for path in set(parts) if path.exists()) <= 10 * MB
    assert len(set(parts)) == 25
    assert [path.exists() for path in parts] == [False] * 16 + [True] * 9
    assert all(path.stat().st_size == 11 * MB for path in kept)
    assert records.recorded_days(tmp_path) == ["2026-03-02"]


def test_nothing_is_kept_when_it_is_turned_off_and_no_eeg_on_a_nearly_full_disk(tmp_path, monkeypatch):
    store = records.UseRecords(tmp_path, lambda: Preferences(record=False))
    store.add([Event(time=TIME, kind="use", text="x")], TIME.date())
    assert (store.path_now(), list(tmp_path.iterdir())) == (None, [])
    nearly_full = shutil.disk_usage(tmp_path)._replace(free=100 * MB)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: nearly_full)
    store = records.UseRecords(tmp_path, Preferences)
    assert (store.path_now(), "nearly full" in store.problem) == (None, True)


@pytest.mark.parametrize("saved_as", [lambda raw: raw, lambda raw: b"\xef\xbb\xbf" + raw.replace(b"\n", b"\r\n")])
def test_the_first_timeline_opens_and_goes_on_after_a_torn_line(tmp_path, saved_as):
    (tmp_path / "use").mkdir()
    stored = (FIXTURES / "timeline-v1.jsonl").read_bytes()
    (tmp_path / "use/2026-03-02.jsonl").write_bytes(saved_as(stored) + b'{"v":1,"time":"20')
    records.UseRecords(tmp_path, Preferences).add([Event(time=TIME, kind="help", text="Später\u2028!")], TIME.date())
    events = records.read_timeline(tmp_path, "2026-03-02")
    assert (len(events), events[-1].text) == (stored.count(b"\n") + 2, "Später\u2028!")
    assert events[-2].text == f"Line {len(events) - 1} of 2026-03-02.jsonl is damaged."
    assert {event.kind for event in events} == {"use", "signal", "command", "question", "chair", "help"}


def test_the_timeline_says_once_and_in_plain_words_why_the_chair_halted():
    timeline = Timeline()
    lost = message(state="no_signal", command=None, reason="No samples are arriving.")
    steps = [
        (message(), BridgeStatus(state="armed", text="Armed.")),
        (message(state="artifact", command=None), BridgeStatus(state="armed", text="Armed.")),
        (message(command_id=2), BridgeStatus(state="armed", text="Armed.")),
        (lost, BridgeStatus(state="parked", text="Disarmed: the state is no_signal.")),
        (lost, None),
    ]
    for heard, chair in (step for step in steps for _ in range(3)):
        timeline.see_message(heard, TIME, commands_count=True)
        timeline.see_chair(chair, TIME)
    assert [event.text for event in timeline.events] == [
        "The signal is good.",
        "Command: left.",
        "Armed.",
        "Command: left.",
        "No signal comes from the cap. Nothing is arriving.",
        "Parked: no signal comes from the cap.",
        "The chair is no longer connected, so it stands.",
    ]


def test_journals_open_with_and_without_preferences():
    assert Journal.model_validate_json((FIXTURES / "journal-v1.json").read_bytes()).preferences == Preferences()
    later = Journal.model_validate_json((FIXTURES / "journal-v1-uses.json").read_bytes())
    assert (later.preferences.chair.port, later.preferences.board[-1]) == ("simulated", "Ábreme <b>la</b> ventana")
    assert [day.brakes_proved for day in later.days.values()] == [["clench"]]


def test_a_board_is_taken_as_it_is_typed():
    assert Preferences(board=["\ufeffTea", "", "  More\u00a0 light\r"]).board == ("Tea", "More light")


@pytest.mark.parametrize(
    ("board", "words"),
    [
        ([" "], "1 to 11"),
        (list("abcdefghijkl"), "1 to 11"),
        (["Tea", "tea"], "twice"),
        (["go back"], "twice"),
        (["x" * 81], "shorten"),
    ],
)
def test_a_bad_board_says_what_to_change(board, words):
    with pytest.raises(ValidationError) as refusal:
        Preferences(board=board)
    assert views.form_problem(refusal.value).startswith("The board was not taken")
    assert words in views.form_problem(refusal.value)


def test_one_movement_presses_space_and_scans_and_any_pair_gets_two_keys():
    assert bridges.keys_of(["hands"], {}) == {"hands": "space"}
    assert bridges.keys_of(["subtract", "hands"], {}) == {"subtract": "up", "hands": "down"}
    assert bridges.keys_of(["left", "right"], {"left": "a", "feet": "w"}) == {"left": "a", "right": "right"}
    assert bridges.drive_mode(["hands"], ChairPreferences(drive="cruise")) == "scan"
