"""Shared control: the chair's own distance sensors slow it short of obstacles, and lean it away from them."""

import math

from rolandic.bridges.chair_protocol import FARTHEST_MM, Ranges
from rolandic.bridges.motion import Motion

CLEARANCE_METRES = 0.2  # left free ahead and behind, for late distances and the chair's own braking
APPROACH_SECONDS = 1.0  # the chair is never nearer than this, at its speed, to where it must stand
SLOWEST_APPROACH = 0.02  # m/s, below which it stands
LEAN_METRES = 0.5  # from where a side begins to push the chair away
EVEN_METRES = 0.05  # sides that differ by less do not push, so that the chair can draw up to a table
FULL_LEAN_SPEED = 0.3  # share of the speed limit, below which the lean fades: a chair at rest must not turn by itself
STRONGEST_LEAN = 0.4  # share of the turn limit
LONGEST_LEAN_SECONDS = 2.5  # at the turn limit, to one side: under a quarter turn, so that no sensor makes it circle
SWING_METRES = 0.05  # the chair does not turn towards a side that is nearer
FROZEN_METRES = 0.5  # of travel, over which a distance in that direction must change


class Lean:
    """Turns a chair that goes forward a little away from its nearer side, and softens the rider's turns towards it.

    That also frees it from a doorpost.
    """

    def __init__(self) -> None:
        self._leant = 0.0  # seconds at the turn limit since the sides were last even; right is positive

    def step(self, wanted: Motion, ranges: Ranges, seconds: float) -> Motion:
        freer_right = min(ranges.right, LEAN_METRES) - min(ranges.left, LEAN_METRES)
        if abs(freer_right) <= EVEN_METRES:
            self._leant = 0.0
            return wanted
        rolling = min(max(wanted.speed, 0.0) / FULL_LEAN_SPEED, 1.0)
        pressure = rolling * freer_right / LEAN_METRES
        turn = wanted.turn * (1 - abs(pressure)) if wanted.turn * pressure < 0 else wanted.turn
        push = _within(pressure, STRONGEST_LEAN)
        if abs(self._leant + push * seconds) > LONGEST_LEAN_SECONDS:
            return Motion(wanted.speed, turn)
        self._leant += push * seconds
        return Motion(wanted.speed, _within(turn + push, 1.0))


def keep_clear(motion: Motion, ranges: Ranges, top_speed: float) -> Motion:
    """`motion`, slowed so that the chair stops short of whatever is in its way. `top_speed` is the limit in m/s."""
    allowed = ((ranges.ahead if motion.speed > 0 else ranges.behind) - CLEARANCE_METRES) / APPROACH_SECONDS
    most = allowed / top_speed if allowed > SLOWEST_APPROACH and top_speed else 0.0
    return Motion(_within(motion.speed, most), motion.turn if has_room_to_turn(motion.turn, ranges) else 0.0)


def has_room_to_turn(turn: float, ranges: Ranges) -> bool:
    return (ranges.right if turn > 0 else ranges.left) >= SWING_METRES


class FrozenDistanceWatch:
    """Notices a distance that stays the same to the millimetre while the chair is driven towards it."""

    def __init__(self) -> None:
        self._reading: tuple[str, float] | None = None
        self._metres = 0.0
        self._judged_at = math.inf

    def judge(self, ranges: Ranges | None, speed: float, now: float) -> str | None:
        """The fault, once for each `FROZEN_METRES`. `speed` is what the chair was told, in m/s."""
        seconds = max(now - self._judged_at, 0.0)
        self._judged_at = now
        if ranges is None or not speed:
            return None
        side, distance = reading = ("ahead", ranges.ahead) if speed > 0 else ("behind", ranges.behind)
        unchanged = reading == self._reading and distance < FARTHEST_MM / 1000
        self._reading = reading
        self._metres = self._metres + abs(speed) * seconds if unchanged else 0.0
        if self._metres < FROZEN_METRES:
            return None
        self._metres = 0.0
        return f"the distance {side} does not change, so its sensor or the chair is stuck"


def _within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
