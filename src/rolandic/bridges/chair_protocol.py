"""Version 1 of the chair's protocol, and the terms that version 2 shares with it. See docs/chair-protocol.md."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple, Self

from rolandic.bridges.chair_lines import SEQUENCE_SPAN, LineBuffer, decode_line, encode_line, is_newer

DRIVE, STOP, EMERGENCY = "D", "S", "E"
FULL_SCALE = 1000
TIMEOUT_MS = 200
RANGES_TIMEOUT_MS = 250
FARTHEST_MM = 9999  # also stands for nothing within reach
_RANGES = re.compile(r"RD1,(\d{1,5}),(\d{1,4}(?:,\d{1,4}){3})")
_FRAME = re.compile(r"RW1,(\d{1,5}),([DSE]),(-?\d{1,4}),(-?\d{1,4}),(\d{1,4})")


@dataclass(frozen=True)
class Frame:
    """One order to the chair's motors."""

    seq: int
    mode: str
    speed: int = 0  # thousandths of the chair's full speed; forward is positive
    turn: int = 0  # right is positive
    timeout_ms: int = TIMEOUT_MS

    def encode(self) -> bytes:
        return encode_line("RW1", self.seq % SEQUENCE_SPAN, self.mode, self.speed, self.turn, self.timeout_ms)


class Ranges(NamedTuple):
    """The free distance from the chair's edge on each side, in metres. 0 means a broken sensor."""

    ahead: float
    left: float
    right: float
    behind: float

    @classmethod
    def from_millimetres(cls, fields: str) -> Self:
        """From the four numbers of a line, with their commas."""
        return cls(*(int(field) / 1000 for field in fields.split(",")))

    @property
    def broken(self) -> list[str]:
        """The sides whose sensors say that they are broken."""
        return [side for side, metres in zip(self._fields, self, strict=True) if metres <= 0]

    def millimetres(self) -> list[int]:
        return [math.floor(min(max(1000 * metres + 1e-6, 0), FARTHEST_MM)) for metres in self]

    def encode(self, seq: int) -> bytes:
        return encode_line("RD1", seq % SEQUENCE_SPAN, *self.millimetres())


def decode(line: bytes) -> Frame | None:
    """The frame in `line`, or None for anything but a sound one. Noise before the `$` is skipped."""
    found = decode_line(line, _FRAME)
    if not found:
        return None
    frame = Frame(int(found[1]), found[2], int(found[3]), int(found[4]), int(found[5]))
    most = FULL_SCALE if frame.mode == DRIVE else 0
    return frame if max(abs(frame.speed), abs(frame.turn)) <= most and frame.seq < SEQUENCE_SPAN else None


class Receiver:
    """The chair's side, as a reference for firmware. Times are seconds on any steady clock."""

    def __init__(self) -> None:
        self._frame = Frame(0, STOP)
        self._deadline = -math.inf

    def receive(self, line: bytes, now: float) -> None:
        frame = decode(line)
        if frame is None:
            return
        still = not (frame.speed or frame.turn)
        # After a silence, motion may be a leftover from some buffer: wait to be told to stand still first.
        accepted = still if now >= self._deadline else is_newer(frame.seq, self._frame.seq)
        if accepted:
            self._frame, self._deadline = frame, now + min(frame.timeout_ms, TIMEOUT_MS) / 1000
        elif still:
            self._frame = Frame(self._frame.seq, frame.mode)  # a stop is obeyed even out of order

    def output(self, now: float) -> Frame | None:
        """What the motors should do. None is the dead-man's stop."""
        return self._frame if now < self._deadline else None


class RangeReader:
    """The bridge's side of the chair's distances. Times are seconds on any steady clock."""

    def __init__(self) -> None:
        self._ranges: Ranges | None = None
        self._seq: int | None = None
        self._lines = LineBuffer()
        self._expires = self._read_at = -math.inf

    def receive(self, data: bytes, now: float) -> None:
        """Take the bytes that have arrived since the last call."""
        arrived_after = self._read_at  # if the bridge stalled, they may be as old as that
        self._read_at = now
        for line in self._lines.add(data):
            found = decode_line(line, _RANGES)
            if not found or (seq := int(found[1])) >= SEQUENCE_SPAN:
                continue
            # A chair that restarts counts from anywhere, but a line that only repeats is never fresh.
            if self._seq is None or is_newer(seq, self._seq):
                self._ranges = Ranges.from_millimetres(found[2])
                self._seq, self._expires = seq, arrived_after + RANGES_TIMEOUT_MS / 1000
            elif now >= self._expires:
                self._seq = seq

    def latest(self, now: float) -> Ranges | None:
        """The newest distances, or None if they are stale."""
        return self._ranges if now < self._expires else None
