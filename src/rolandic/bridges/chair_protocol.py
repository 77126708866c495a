"""The line that the wheelchair bridge sends, and the rules for whatever receives it. See docs/bridges.md."""

import binascii
import math
import re
from dataclasses import dataclass

DRIVE, STOP, EMERGENCY = "D", "S", "E"
FULL_SCALE = 1000
TIMEOUT_MS = 200
SEQUENCE_SPAN = 65_536
_FRAME = re.compile(rb"\$(RW1,(\d{1,5}),([DSE]),(-?\d{1,4}),(-?\d{1,4}),(\d{1,4}))\*([0-9A-F]{4})\r?\n?\Z")


@dataclass(frozen=True)
class Frame:
    seq: int
    mode: str
    speed: int = 0  # thousandths of the chair's full speed; forward is positive
    turn: int = 0  # right is positive
    timeout_ms: int = TIMEOUT_MS

    def encode(self) -> bytes:
        body = f"RW1,{self.seq % SEQUENCE_SPAN},{self.mode},{self.speed},{self.turn},{self.timeout_ms}".encode()
        return b"$%s*%04X\n" % (body, _checksum(body))


def _checksum(body: bytes) -> int:
    return binascii.crc_hqx(body, 0xFFFF)


def decode(line: bytes) -> Frame | None:
    """None for anything but a sound frame. Noise before the `$` is skipped."""
    found = _FRAME.search(line)
    if not found or int(found[7], 16) != _checksum(found[1]):
        return None
    frame = Frame(int(found[2]), found[3].decode(), int(found[4]), int(found[5]), int(found[6]))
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
        if now >= self._deadline:
            # After a silence, motion may be a leftover from some buffer: wait to be told to stand still first.
            accepted = still
        else:
            accepted = 0 < (frame.seq - self._frame.seq) % SEQUENCE_SPAN < SEQUENCE_SPAN // 2
        if accepted:
            self._frame, self._deadline = frame, now + min(frame.timeout_ms, TIMEOUT_MS) / 1000
        elif still:
            self._frame = Frame(self._frame.seq, frame.mode)  # a stop is obeyed even out of order

    def output(self, now: float) -> Frame | None:
        """What the motors should do. None is the dead-man's stop."""
        return self._frame if now < self._deadline else None
