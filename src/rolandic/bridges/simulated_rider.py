"""What the simulated person imagines in order to drive a simulated chair through its room. No clock or thread."""

import math
from collections.abc import Sequence

from rolandic.bridges.motion import MOTIONS, assign_motions
from rolandic.bridges.status import BridgeStatus, ScanStatus
from rolandic.simulation.room import ChairBody, Point, Room

REACHED_METRES = 0.6
_BEFORE_DOOR_METRES = 0.8  # and after it: the way leads straight through
_ON_COURSE_DEGREES = 22.0  # more than half of a turning step in `scan`
_LEAD_DEGREES = 30.0  # that a chair turns at its limit between the rider letting go and its command ending
_ANSWERING_SHARE = 0.3  # of an offer, within which the rider still begins to answer it


class SimulatedRider:
    """Sees the chair and the bridge's status, as a person would. `movements` are the model's classes without rest."""

    def __init__(self, room: Room, movements: Sequence[str]) -> None:
        self._route = [(x, y + side * _BEFORE_DOOR_METRES) for x, y in room.doors for side in (-1, 1)] + [room.goal]
        self._movements = list(movements)
        self._answering: str | None = None

    @property
    def arrived(self) -> bool:
        return not self._route

    def wish(self, body: ChairBody, status: BridgeStatus | None) -> str:
        """The class to imagine now, or `rest`. Ask several times a second."""
        while self._route and math.dist(self._route[0], (body.x, body.y)) < REACHED_METRES:
            del self._route[0]
        if self.arrived or status is None or status.state != "armed" or status.needs_rest:
            self._answering = None
            return "rest"
        error = _degrees_to(self._route[0], body)
        drive = status.settings.drive if status.settings else "cruise"
        if status.scan:
            return self._answer(status.scan, _direction(error) if drive == "scan" else "forward")
        error -= _LEAD_DEGREES * status.turn
        direction = _direction(error)
        if drive == "cruise" and direction == "forward":  # it rolls on by itself, and any command starts it
            return "rest" if status.speed else self._movement_for("right" if error > 0 else "left")
        return self._movement_for(direction)

    def _movement_for(self, direction: str) -> str:
        motions = assign_motions(self._movements)
        return next((name for name in self._movements if motions[name.casefold()] == MOTIONS[direction]), "rest")

    def _answer(self, scan: ScanStatus, wanted: str) -> str:
        if scan.offered == wanted and scan.progress < _ANSWERING_SHARE:
            self._answering = wanted
        elif scan.offered != self._answering and (scan.offered is None or scan.progress > _ANSWERING_SHARE):
            self._answering = None  # it was picked, or the chance has passed
        return self._movements[0] if self._answering else "rest"


def _degrees_to(place: Point, body: ChairBody) -> float:
    """From the chair's heading to `place`. Right is positive."""
    bearing = math.atan2(place[0] - body.x, place[1] - body.y)
    return math.degrees(math.remainder(bearing - body.heading, math.tau))


def _direction(error: float) -> str:
    return "forward" if abs(error) < _ON_COURSE_DEGREES else "right" if error > 0 else "left"
