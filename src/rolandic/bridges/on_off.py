"""Driving a chair that has only four direction switches, and whose speeds are set in its own profile."""

import math
from collections.abc import Mapping

from rolandic.bridges.chair_protocol import Ranges
from rolandic.bridges.motion import Limits, Motion
from rolandic.bridges.obstacles import CLEARANCE_METRES, has_room_to_turn
from rolandic.errors import RolandicError

COASTING_SECONDS = 0.7  # of travel that is left free ahead: such a chair cannot creep, and brakes by its own profile
OPEN_SECONDS = 0.2  # the least between two closings, so that noise cannot rattle the chair's brakes
TURN_PULSE_SECONDS = 0.15  # of turning at the full rate, by which the pulses may lead or lag the wanted turn


def on_off_limits(speed: float, given: Limits, motions: Mapping[str, Motion] | None) -> Limits:
    """The limits that describe a chair whose profile goes at `speed` m/s. A limit that it would not keep is refused."""
    usual = Limits()
    if not 0.05 <= speed <= usual.full_speed:
        raise RolandicError(f"Give --on-off the chair's speed, from 0.05 to {usual.full_speed} metres a second.")
    if given != usual or any(0 < motion.speed < 1 for motion in (motions or {}).values()):
        raise RolandicError(
            "With --on-off, only the chair's own profile sets speeds and ramps. "
            "Leave out --max-speed, --max-turn, --ramp, --full-speed and any slower speed in --map."
        )
    return Limits(speed=speed / usual.full_speed)


class _SwitchPair:
    """Two opposite switches. `position` is -1, 0 or 1."""

    def __init__(self) -> None:
        self.position = 0.0
        self._open_for = math.inf

    def move(self, wanted: float, seconds: float) -> float:
        direction = math.copysign(1.0, wanted) if wanted else 0.0
        if self.position and direction != self.position:
            self.position = 0.0
            self._open_for = 0.0
        elif not self.position:
            self._open_for += seconds
            self.position = direction if self._open_for >= OPEN_SECONDS else 0.0
        return self.position


class OnOff:
    """Turns a wanted motion into switch positions. Any speed is the full one, and a gentle turn becomes pulses."""

    def __init__(self, top_speed: float) -> None:
        self._stopping_metres = CLEARANCE_METRES + COASTING_SECONDS * top_speed
        self._speed = _SwitchPair()
        self._turn = _SwitchPair()
        self._owed = 0.0  # seconds of turning at the full rate that were wanted and not given; right is positive

    def step(self, wanted: Motion, ranges: Ranges | None, seconds: float) -> Motion:
        speed = wanted.speed if self.has_room(wanted.speed, ranges) else 0.0
        turn = wanted.turn if ranges is None or has_room_to_turn(wanted.turn, ranges) else 0.0
        return Motion(self._speed.move(speed, seconds), self._turn.move(self._pulse(turn, seconds), seconds))

    def has_room(self, speed: float, ranges: Ranges | None) -> bool:
        return ranges is None or (ranges.ahead if speed > 0 else ranges.behind) > self._stopping_metres

    def _pulse(self, turn: float, seconds: float) -> float:
        """`turn` while the switch should be closed, and otherwise 0."""
        if abs(turn) >= 1 or not turn:
            self._owed = 0.0
            return turn
        self._owed += (turn - self._turn.position) * seconds
        behind = self._owed * math.copysign(1.0, turn)
        closed = behind > (-TURN_PULSE_SECONDS if self._turn.position else TURN_PULSE_SECONDS)
        return turn if closed else 0.0
