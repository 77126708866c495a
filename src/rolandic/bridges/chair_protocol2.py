"""Version 2 of the chair's protocol: the bridge's frames, the chair's reports, and the reference receiver.

Each report carries a token, which is the chair's own clock, and each frame echoes the newest token. The chair thus
knows a frame's age by one clock alone. See docs/chair-protocol.md.
"""

import re
from dataclasses import dataclass
from enum import StrEnum

from rolandic.bridges import chair_protocol
from rolandic.bridges.chair_lines import SEQUENCE_SPAN, decode_line, encode_line, is_newer
from rolandic.bridges.chair_protocol import DRIVE, EMERGENCY, FULL_SCALE, STOP, Ranges

RESET = "R"  # a frame's mode
HALTED = "H"  # a chair's state: stopped by itself, and obeying nobody
TOKEN_SPAN = 2**32
TOKEN_LIFE_MS = 250
REPORT_MS = 25
NO_BRIDGE = 0
LAST_BRIDGE = 65_535
_LATEST_MS = 60_000  # an older token is from before a restart, and says nothing of the link
_FRAME = re.compile(r"RW2,(\d{1,5}),(\d{1,5}),(\d{1,10}),([DSER]),(-?\d{1,4}),(-?\d{1,4})")
_REPORT = re.compile(r"RC2,(\d{1,10}),(\d{1,5}),([HSDE]),([-PTLOBR]),([JS]),(?:(\d{1,4}(?:,\d{1,4}){3})|,,,)")


class Cause(StrEnum):
    """Why a chair is halted, or holds an emergency stop."""

    NONE = "-"
    POWER_UP = "P"
    TIMEOUT = "T"
    LATE_FRAMES = "L"
    ORDERED = "O"
    BUTTON = "B"
    RESET = "R"


class Output(StrEnum):
    """How a receiver drives its chair."""

    JOYSTICK = "J"
    SWITCHES = "S"


@dataclass(frozen=True)
class Frame2:
    """One order of one bridge."""

    bridge: int
    seq: int
    token: int
    mode: str
    speed: int = 0
    turn: int = 0

    def encode(self) -> bytes:
        return encode_line("RW2", self.bridge, self.seq % SEQUENCE_SPAN, self.token, self.mode, self.speed, self.turn)


@dataclass(frozen=True)
class Report:
    """What a chair says of itself. `ranges` is None if it has no sensors."""

    token: int
    bridge: int
    state: str
    cause: Cause
    output: Output
    ranges: Ranges | None = None

    def encode(self) -> bytes:
        distances = self.ranges.millimetres() if self.ranges else [""] * 4
        return encode_line("RC2", self.token, self.bridge, self.state, self.cause, self.output, *distances)


def decode_frame(line: bytes) -> Frame2 | None:
    """The frame in `line`, or None for anything but a sound one."""
    found = decode_line(line, _FRAME)
    if not found:
        return None
    frame = Frame2(int(found[1]), int(found[2]), int(found[3]), found[4], int(found[5]), int(found[6]))
    most = FULL_SCALE if frame.mode == DRIVE else 0
    counts_fit = NO_BRIDGE < frame.bridge <= LAST_BRIDGE and frame.seq < SEQUENCE_SPAN and frame.token < TOKEN_SPAN
    return frame if counts_fit and max(abs(frame.speed), abs(frame.turn)) <= most else None


def decode_report(line: bytes) -> Report | None:
    """The report in `line`, or None for anything but a sound one."""
    found = decode_line(line, _REPORT)
    if not found or int(found[1]) >= TOKEN_SPAN:
        return None
    ranges = Ranges.from_millimetres(found[6]) if found[6] else None
    return Report(int(found[1]), int(found[2]), found[3], Cause(found[4]), Output(found[5]), ranges)


class Receiver2:
    """The chair's side, as a reference for firmware. Times are whole milliseconds on its own clock, which may wrap.

    `emergency` says that an emergency stop was held when the power went.
    """

    def __init__(self, now: int, emergency: bool = False) -> None:
        self._seq = 0
        self._token = 0
        self._emergency_at = now
        self.state = EMERGENCY if emergency else HALTED
        self.cause = Cause.POWER_UP
        self.bridge = NO_BRIDGE
        self.speed = self.turn = 0

    def receive(self, line: bytes, now: int) -> None:
        self.advance(now)
        frame = decode_frame(line)
        any_version = frame or chair_protocol.decode(line)
        if any_version and any_version.mode == EMERGENCY:
            self.hold_emergency(Cause.ORDERED, now)
        elif frame and _is_recent(frame.token, now):
            self._obey(frame, now)
        elif frame and self.state == HALTED and (now - frame.token) % TOKEN_SPAN < _LATEST_MS:
            self.cause = Cause.LATE_FRAMES

    def hold_emergency(self, cause: Cause, now: int) -> None:
        if self.state != EMERGENCY or cause == Cause.BUTTON:
            self._stop(EMERGENCY, cause)
        self._emergency_at = now

    def advance(self, now: int) -> None:
        """The dead-man. Call it before reading `state`, `speed` and `turn`."""
        if self.state in (STOP, DRIVE) and not _is_recent(self._token, now):
            self._stop(HALTED, Cause.TIMEOUT)

    def report(self, now: int, output: Output, ranges: Ranges | None) -> Report:
        self.advance(now)
        return Report(now % TOKEN_SPAN, self.bridge, self.state, self.cause, output, ranges)

    def _obey(self, frame: Frame2, now: int) -> None:
        if frame.mode == RESET:
            if self.state == EMERGENCY and not _is_recent(self._emergency_at, now):  # nobody is still asking for it
                self._stop(HALTED, Cause.RESET)
            return
        takes_over = self.state == HALTED and frame.mode == STOP
        if takes_over or (frame.bridge == self.bridge and is_newer(frame.seq, self._seq)):
            self.state = frame.mode
            self.cause = Cause.NONE
            self.bridge = frame.bridge
            self.speed = frame.speed
            self.turn = frame.turn
            self._seq = frame.seq
            self._token = frame.token

    def _stop(self, state: str, cause: Cause) -> None:
        self.state = state
        self.cause = cause
        self.bridge = NO_BRIDGE
        self.speed = self.turn = 0


def _is_recent(moment: int, now: int) -> bool:
    return (now - moment) % TOKEN_SPAN < TOKEN_LIFE_MS
