"""A simulated chair without its clock, socket or thread: a reference receiver on a body in a room."""

import math
from collections import deque
from typing import NamedTuple

from rolandic.bridges.chair_lines import LineBuffer
from rolandic.bridges.chair_protocol import EMERGENCY, FARTHEST_MM, FULL_SCALE, TIMEOUT_MS, Ranges, Receiver
from rolandic.bridges.chair_protocol2 import HALTED, REPORT_MS, Output, Receiver2
from rolandic.simulation.room import FULL_SPEED, SENSOR_REACH, ChairBody, Room

# The profile of a chair that is driven by switches.
SWITCHED_SPEED = 0.45  # m/s
_SWITCHED_TURN = 1 / 3  # of the body's full scale: 30 degrees a second
_SWITCHED_RAMP_SECONDS = 0.5  # to full speed, and to standing
_RESTART_STEP_MS = 2_654_435_761  # by which the clock starts elsewhere at each restart, so that no token returns


class Change(NamedTuple):
    """What the motors were told from `time` on."""

    time: float
    mode: str | None  # None while the chair obeys nobody
    speed: int
    turn: int

    @property
    def moving(self) -> bool:
        return bool(self.speed or self.turn)


class ChairModel:
    """In a `room` it reports its distances. With `switches` it has a profile of its own, and takes time to stop.

    Attributes
    ----------
    body : ChairBody
        Where it is.
    history : list of Change
        Every change of its motors.
    sensing : bool
        While this is false, it sends no distances.
    stuck : dict
        The metres that a side's sensor reports whatever is there. 0 is a broken sensor.
    delay : float
        Seconds for which its link holds back each frame.
    """

    def __init__(self, room: Room | None = None, version: int = 2, switches: bool = False, now: float = 0.0) -> None:
        self.room = room
        self.body = ChairBody(room)
        self.history = [Change(now, None, 0, 0)]
        self.sensing = room is not None
        self.stuck: dict[str, float] = {}
        self.delay = 0.0
        self._switches = switches
        self._time = now
        self._clock_start_ms = 0
        self._receiver = Receiver() if version == 1 else Receiver2(self._clock_ms())
        self._lines = LineBuffer()
        self._held_back: deque[tuple[float, bytes]] = deque()
        self._reports = 0
        self._reported_at = -math.inf
        self._wheels = (0.0, 0.0)  # speed and turn of a chair with switches, as shares of its profile's

    @property
    def now(self) -> Change:
        return self.history[-1]

    def restart(self) -> None:
        """Cut the receiver's power for a moment."""
        self._clock_start_ms += _RESTART_STEP_MS
        if isinstance(self._receiver, Receiver):
            self._receiver = Receiver()
        else:
            self._receiver = Receiver2(self._clock_ms(), emergency=self._receiver.state == EMERGENCY)

    def step(self, received: bytes, now: float) -> bytes:
        """Advance to `now`, take the bytes from the bridge, and return those for it."""
        seconds = now - self._time
        self._time = now
        self._roll(min(seconds, TIMEOUT_MS / 1000))
        self._set_motors()
        held_up = seconds > TIMEOUT_MS / 1000 and isinstance(self._receiver, Receiver)  # version 1 cannot tell ages
        self._held_back.extend((now, line) for line in self._lines.add(received) if not held_up)
        while self._held_back and now - self._held_back[0][0] >= self.delay:
            line = self._held_back.popleft()[1]
            if isinstance(self._receiver, Receiver):
                self._receiver.receive(line, now)
            else:
                self._receiver.receive(line, self._clock_ms())
            self._set_motors()
        return self._report() if now - self._reported_at >= REPORT_MS / 1000 else b""

    def _clock_ms(self) -> int:
        return self._clock_start_ms + round(1000 * self._time)

    def _roll(self, seconds: float) -> None:
        speed = self.now.speed / FULL_SCALE
        turn = self.now.turn / FULL_SCALE
        if self._switches:
            most = seconds / _SWITCHED_RAMP_SECONDS
            self._wheels = (_follow(self._wheels[0], speed, most), _follow(self._wheels[1], turn, most))
            speed = self._wheels[0] * SWITCHED_SPEED / FULL_SPEED
            turn = self._wheels[1] * _SWITCHED_TURN
        self.body.move(speed, turn, seconds)

    def _set_motors(self) -> None:
        receiver = self._receiver
        change = Change(self._time, None, 0, 0)
        if isinstance(receiver, Receiver2):
            receiver.advance(self._clock_ms())
            if receiver.state != HALTED:
                change = Change(self._time, receiver.state, receiver.speed, receiver.turn)
        elif frame := receiver.output(self._time):
            change = Change(self._time, frame.mode, frame.speed, frame.turn)
        if change[1:] != self.now[1:]:
            self.history.append(change)

    def _report(self) -> bytes:
        self._reported_at = self._time
        self._reports += 1
        ranges = self._sense() if self.sensing else None
        if isinstance(self._receiver, Receiver):
            return ranges.encode(self._reports) if ranges else b""
        output = Output.SWITCHES if self._switches else Output.JOYSTICK
        return self._receiver.report(self._clock_ms(), output, ranges).encode()

    def _sense(self) -> Ranges:
        measured = (metres if metres < SENSOR_REACH else FARTHEST_MM / 1000 for metres in self.body.sense())
        return Ranges(*measured)._replace(**self.stuck)


def _follow(wheel: float, told: float, most: float) -> float:
    """A switch closes from half of full scale, and the wheels follow it by at most `most`."""
    target = math.copysign(1.0, told) if abs(told) >= 0.5 else 0.0
    return wheel + min(max(target - wheel, -most), most)
