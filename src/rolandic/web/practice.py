"""The practice course: the wheelchair bridge's own pilot drives a simulated chair through two doors."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from rolandic.bridges.chair_pilot import DriveSettings, Pilot
from rolandic.bridges.chair_protocol import DRIVE, FULL_SCALE, Ranges
from rolandic.bridges.mapping import movements_of
from rolandic.bridges.status import BridgeStatus
from rolandic.bridges.steering import DriveMode, motions_for
from rolandic.bridges.tones import notes_of
from rolandic.simulation.room import CHAIR_RADIUS, ChairBody, rooms_in_a_row
from rolandic.transport.messages import Message

ROOMS = rooms_in_a_row([-0.9, 0.9], door=1.5)  # wider doors than a house has, for a beginner
GOAL_RADIUS = 1.0  # metres
NEXT_ROUND_SECONDS = 10.0  # a rider cannot press Restart
_LONGEST_STEP_SECONDS = 0.25  # the course stands still while no page is looking
_ON_TARGET = math.radians(20)


class CourseOptions(BaseModel):
    """What the page's controls ask for. None follows the wheelchair bridge, or else suits the model."""

    drive: DriveMode | None = None
    ranges: bool | None = None
    clench: bool = False


class PracticeCourse:
    """Has no clock or thread. `on_finish` is given the seconds of each finished round."""

    def __init__(self, on_finish: Callable[[float], None] | None = None) -> None:
        self._on_finish = on_finish
        self._options, self._one_movement = CourseOptions(), False
        self._bridge: DriveSettings | None = None
        self._last_step: float | None = None
        self._clock, self._tones, self._tone = 0.0, 0, "beep"
        self.restart()

    def restart(self, options: CourseOptions | None = None) -> None:
        """Begin a round, with other options if they are given."""
        self._options = options or self._options
        self.pilot, self.body = Pilot(self._settings()), ChairBody(ROOMS)
        self.seconds, self._finished_at, self._started = 0.0, math.inf, False
        self._hint = ""

    @property
    def finished(self) -> bool:
        return self._finished_at < math.inf

    def step(self, message: Message | None, now: float, bridge: DriveSettings | None = None) -> None:
        """`message` is the newest, or None if that has expired. `bridge` is how the real chair is driven, if one is."""
        seconds = 0.0 if self._last_step is None else now - self._last_step
        self._last_step, self._bridge = now, bridge or self._bridge
        if message and (movements := movements_of(message)):
            self._one_movement = len(movements) == 1
        self._clock += (seconds := min(seconds, _LONGEST_STEP_SECONDS))
        if self.pilot.settings != self._settings() or self._clock > self._finished_at + NEXT_ROUND_SECONDS:
            self.restart()
        if not self.finished:
            self._drive(message, seconds)
        self._hint = self._advise(message)

    def view(self) -> dict[str, Any]:
        """What the page draws."""
        return {
            "room": {"walls": ROOMS.walls, "doors": ROOMS.doors, "goal": (*ROOMS.goal, GOAL_RADIUS)},
            "chair": (self.body.x, self.body.y, math.degrees(self.body.heading), CHAIR_RADIUS),
            "passed": self._doors_passed(),
            "seconds": self.seconds,
            "bumps": self.body.bumps,
            "hint": self._hint,
            "pilot": BridgeStatus.of(self.pilot).model_dump(),
            "tone": {"id": self._tones, "notes": notes_of(self._tone)},
        }

    def _settings(self) -> DriveSettings:
        options = self._options
        usual = self._bridge or DriveSettings("scan" if self._one_movement else "cruise", ranges=True)
        drive = options.drive or usual.drive
        return replace(
            usual,
            drive=drive,
            motions=usual.motions if drive == usual.drive else None,
            ranges=usual.ranges if options.ranges is None else options.ranges,
            switch="clench" if options.clench else None,
        )

    def _drive(self, message: Message | None, seconds: float) -> None:
        pilot, body = self.pilot, self.body
        _, speed, turn = pilot.output()
        body.move(speed / FULL_SCALE, turn / FULL_SCALE, seconds)
        pilot.step(message, self._clock, ranges=Ranges(*body.sense()))
        if not pilot.settings.switch:
            pilot.arm()  # the course is its own carer
        if pilot.tones and (pilot.settings.switch or pilot.settings.drive == "scan"):
            self._tones, self._tone = self._tones + 1, pilot.tones[-1]
        pilot.tones.clear()
        pilot.answer_call()  # nobody comes to a call from the course
        self._started |= bool(speed or turn)
        if self._started and message and message.state != "paused":
            self.seconds += seconds
        if math.dist((body.x, body.y), ROOMS.goal) < GOAL_RADIUS:
            self._finished_at = self._clock
            pilot.disarm("the course is finished")
            if self._on_finish:
                self._on_finish(self.seconds)

    def _doors_passed(self) -> int:
        return sum(self.body.y > y for _, y in ROOMS.doors)

    def _advise(self, message: Message | None) -> str:
        pilot, body = self.pilot, self.body
        if self.finished:
            return f"Finished in {self.seconds:.0f} s. The next round begins in a moment."
        if pilot.mode != DRIVE or not message:
            return (message and pilot.prompt) or "The chair is stopped."
        if pilot.settings.drive == "hold" and movements_of(message):
            motions = motions_for(pilot.settings.motions, message)
            if not any(motions.get(name.casefold(), (0, 0))[0] > 0 for name in movements_of(message)):
                return "In hold, this model has no movement for forward. Choose cruise or scan."
        x, y = (*ROOMS.doors, ROOMS.goal)[passed := self._doors_passed()]
        bearing = math.remainder(math.atan2(x - body.x, y + 0.3 - body.y) - body.heading, math.tau)
        side = "ahead" if abs(bearing) < _ON_TARGET else "to the right" if bearing > 0 else "to the left"
        advice = f"The {'door' if passed < len(ROOMS.doors) else 'goal'} is {side}."
        return f"{advice} Standing: {pilot.standing_because}." if pilot.standing_because else advice
