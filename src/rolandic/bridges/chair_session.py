"""The bridge's side of the chair's protocol, in whichever version the chair speaks. No clock, socket or thread."""

import itertools
import math

from rolandic.bridges.chair_lines import LineBuffer, is_newer
from rolandic.bridges.chair_pilot import DriveSettings
from rolandic.bridges.chair_protocol import EMERGENCY, FULL_SCALE, STOP, Frame, RangeReader, Ranges
from rolandic.bridges.chair_protocol2 import (
    HALTED,
    RESET,
    TOKEN_LIFE_MS,
    TOKEN_SPAN,
    Cause,
    Frame2,
    Output,
    Report,
    decode_report,
)

RESET_SECONDS = 1.0  # for which a reset is repeated, unless the chair takes it sooner
_HELD = "the chair holds an emergency stop"
_SWITCHES = "the chair is driven by switches, so the bridge needs --on-off with the chair's speed"
_NOT_SWITCHES = "the chair is not driven by switches, so --on-off would give it full speed"
_HALTS = {
    Cause.POWER_UP: "the chair's receiver has restarted",
    Cause.LATE_FRAMES: "frames reach the chair too late",
    Cause.RESET: "the emergency stop was reset",
}


class ChairSession:
    """Speaks version 1 until the chair sends a report of version 2, and version 2 from then on.

    Parameters
    ----------
    settings : DriveSettings
    identity : int
        By which the chair tells this bridge from others.
    require_version_2 : bool
        Never drive a chair that does not report.
    """

    def __init__(self, settings: DriveSettings, identity: int, require_version_2: bool = False) -> None:
        self._settings = settings
        self._identity = identity
        self._requires_reports = require_version_2 or settings.on_off
        self._numbers = itertools.count()
        self._lines = LineBuffer()
        self._version_1_ranges = RangeReader()
        self._newest: Report | None = None
        self._now = -math.inf
        self._expires = -math.inf
        self._reset_until = -math.inf

    @property
    def version(self) -> int:
        return 2 if self._newest else 1

    @property
    def report(self) -> Report | None:
        """The chair's newest report, unless it is stale."""
        return self._newest if self._now < self._expires else None

    @property
    def ranges(self) -> Ranges | None:
        """The chair's newest distances, unless they are stale."""
        if self.version == 1:
            return self._version_1_ranges.latest(self._now)
        return self.report.ranges if self.report else None

    @property
    def holds_emergency(self) -> bool:
        """Whether the chair's last word was that it holds an emergency stop."""
        return self._newest is not None and self._newest.state == EMERGENCY

    @property
    def trouble(self) -> str | None:
        """Why the chair cannot be driven by this bridge now."""
        if self.version == 1:
            return "the chair has sent no report in version 2 of the protocol" if self._requires_reports else None
        report = self.report
        if report is None:
            return "the chair has stopped reporting"
        if report.state == EMERGENCY:
            pressed = report.cause == Cause.BUTTON
            return "the receiver's stop button was pressed, or its wire is cut" if pressed else _HELD
        if report.state == HALTED:
            return _HALTS.get(report.cause, "the chair stopped by itself, since frames did not reach it in time")
        if report.bridge != self._identity:
            return "another bridge has the chair"
        if self._settings.on_off != (report.output == Output.SWITCHES):
            return _NOT_SWITCHES if self._settings.on_off else _SWITCHES
        return None

    def receive(self, data: bytes, now: float) -> None:
        """Take the bytes that have arrived since the last call."""
        arrived_after = self._now if self._now > -math.inf else now  # after a stall they may be that old
        self._now = now
        self._version_1_ranges.receive(data, now)
        for report in filter(None, map(decode_report, self._lines.add(data))):
            if self._is_news(report):
                if self.holds_emergency and report.state != EMERGENCY:
                    self._reset_until = -math.inf  # one order resets one stop
                self._newest = report
                self._expires = arrived_after + TOKEN_LIFE_MS / 1000

    def reset(self) -> None:
        """Ask the chair to end its emergency stop."""
        self._reset_until = self._now + RESET_SECONDS

    def frame(self, mode: str, speed: int, turn: int) -> bytes:
        """The line that carries this output of the pilot."""
        seq = next(self._numbers)
        if self._newest is None:
            return Frame(seq, mode, speed, turn).encode()
        if mode == EMERGENCY:
            self._reset_until = -math.inf
        elif mode == STOP and self.holds_emergency and self._now < self._reset_until:
            mode = RESET
        if self._settings.on_off:
            speed = _full_scale(speed)
            turn = _full_scale(turn)
        return Frame2(self._identity, seq, self._newest.token, mode, speed, turn).encode()

    def _is_news(self, report: Report) -> bool:
        """A chair that restarts counts from anywhere, but a report that only repeats is never fresh."""
        if self._newest is None or is_newer(report.token, self._newest.token, TOKEN_SPAN):
            return True
        return self.report is None and report.token != self._newest.token


def _full_scale(value: int) -> int:
    return int(math.copysign(FULL_SCALE, value)) if value else 0
