"""Logs what changed and why, without letting a flickering state fill the disk."""

import logging
import time
from collections import deque
from collections.abc import Callable

from rolandic.transport.messages import Message

log = logging.getLogger(__name__)

CONNECTING = "Connecting to the source."
_BURST_LINES, _SECONDS_PER_LINE = 20.0, 5.0
_FAULTS = ("bad_signal", "no_signal")


class RateLimitedLog:
    """Logs each change of state: a burst of lines at once, and then one every few seconds."""

    def __init__(self, changes: deque[Message], clock: Callable[[], float] = time.monotonic) -> None:
        self._changes = changes
        self._logged: tuple[str, str | None] | None = None
        self._newest: Message | None = None
        self._clock = clock
        self._allowance = _BURST_LINES
        self._checked = clock()
        self._unlogged = 0

    def write(self) -> None:
        now = self._clock()
        self._allowance = min(_BURST_LINES, self._allowance + (now - self._checked) / _SECONDS_PER_LINE)
        self._checked = now
        while self._changes:
            message = self._changes.popleft()
            log.debug("%.2f s: %s, command %s. %s", message.t, message.state, message.command, message.reason or "")
            if message.state != "artifact" and message.reason != CONNECTING:  # both are routine
                self._unlogged += self._newest is not None and self._is_news(self._newest)
                self._newest = message
                self._log_newest()
        self._log_newest()

    def _is_news(self, message: Message) -> bool:
        return self._state_and_reason(message) != self._logged

    @staticmethod
    def _state_and_reason(message: Message) -> tuple[str, str | None]:
        return message.state, None if message.state == "paused" else message.reason

    def _log_newest(self) -> None:
        message = self._newest
        if message and self._is_news(message) and (self._allowance >= 1 or message.state in ("paused", "stopped")):
            self._logged = state, reason = self._state_and_reason(message)
            left_out = f" ({self._unlogged} changes before this were not logged)" if self._unlogged else ""
            level = logging.WARNING if state in _FAULTS else logging.INFO
            log.log(level, "%s%s%s", state, f": {reason}" if reason else "", left_out)
            self._allowance, self._unlogged = max(self._allowance - 1, 0), 0
