"""Against a real session bus, on which the test is the desktop's screen saver."""

import contextlib

from commands import wait_until
from desktop import screen_saver

from rolandic.awake import SleepInhibitor, staying_awake


def test_the_desktop_is_asked_to_stay_awake_and_then_released(tmp_path, monkeypatch):
    with screen_saver(tmp_path, monkeypatch) as calls:
        with staying_awake():
            wait_until(lambda: calls == ["Inhibit"])
        wait_until(lambda: calls == ["Inhibit", "UnInhibit"])


def test_a_system_that_refuses_is_no_error(monkeypatch):
    monkeypatch.delenv("DBUS_SESSION_BUS_ADDRESS", raising=False)
    with contextlib.closing(SleepInhibitor()) as inhibitor:
        assert not inhibitor.refused
        inhibitor.keep_awake(True)
        wait_until(lambda: inhibitor.refused)
