"""The whole wheelchair bridge without its clock, sockets and threads: messages, orders and bytes in, frames out."""

import math
from collections.abc import Iterable

from rolandic.bridges.chair_pilot import DriveSettings, Pilot
from rolandic.bridges.chair_protocol import DRIVE, EMERGENCY, FULL_SCALE, TIMEOUT_MS
from rolandic.bridges.chair_session import ChairSession
from rolandic.bridges.obstacles import FrozenDistanceWatch
from rolandic.bridges.status import BridgeStatus, ChairStatus
from rolandic.transport.messages import Message

FRAME_SECONDS = 0.04  # so that three frames in a row may be lost before the dead-man stops the chair
# Counted between frames, and just under the dead-man's timeout: the bridge must know whenever the chair has stopped.
STALL_SECONDS = 0.9 * TIMEOUT_MS / 1000
_BOOT_SECONDS = 5.0  # opening its serial port restarts an Arduino, which says nothing until it is up again


class ChairBridge:
    """A pilot and its session with the chair. The parameters are theirs."""

    def __init__(
        self, settings: DriveSettings, arm_at_start: bool = False, identity: int = 1, require_version_2: bool = False
    ) -> None:
        self.pilot = Pilot(settings, arm_at_start)
        self.session = ChairSession(settings, identity, require_version_2)
        self._arm_at_start = arm_at_start
        self._frozen = FrozenDistanceWatch()
        self._sent = self.pilot.output()
        self._sent_at = -math.inf
        self._started_at: float | None = None

    def step(
        self,
        message: Message | None,
        now: float,
        received: bytes = b"",
        orders: Iterable[str] = (),
        link_trouble: str | None = None,
    ) -> bytes | None:
        """Advance to `now`, in seconds on any steady clock, and return the frame that is due, if one is.

        `received` is what the chair has sent since the last step, and `orders` are those of `operator`.
        """
        self._listen(received, now)
        since_frame = now - self._sent_at
        trouble = link_trouble or self.session.trouble or self._frozen_sensor(now)
        self.pilot.step(message, now, trouble, self.session.ranges, since_frame if since_frame >= STALL_SECONDS else 0)
        for order in orders:
            self._obey(order)
        output = self.pilot.output()
        starts_or_stops = output[0] != self._sent[0] or any(output[1:]) != any(self._sent[1:])
        if not starts_or_stops and since_frame < FRAME_SECONDS:
            return None
        self._sent = output
        self._sent_at = now
        return self.session.frame(*output)

    def last_frame(self) -> bytes:
        """A frame that leaves the chair parked, or in its emergency stop."""
        self.pilot.disarm()
        return self.session.frame(*self.pilot.output())

    def status(self) -> BridgeStatus:
        return BridgeStatus.of(self.pilot, ChairStatus.of(self.session))

    def _listen(self, received: bytes, now: float) -> None:
        if self._started_at is None:
            self._started_at = now
        version = self.session.version
        self.session.receive(received, now)
        just_booted = self.session.version != version and now - self._started_at < _BOOT_SECONDS
        if just_booted and self._arm_at_start and self.pilot.mode == DRIVE and not self.session.holds_emergency:
            self.pilot.disarm("the chair's receiver is starting")
            self.pilot.arm_when_ready()  # the chair never heard the one arming of --armed

    def _frozen_sensor(self, now: float) -> str | None:
        """Version 1 receivers send their sensors' reach when nothing is within it, so theirs are not judged."""
        if not self.pilot.settings.ranges or self.session.version == 1:
            return None
        speed = self._sent[1] / FULL_SCALE * self.pilot.settings.limits.full_speed
        return self._frozen.judge(self.session.ranges, speed, now)

    def _obey(self, order: str) -> None:
        pilot = self.pilot
        if order == "reset" and (pilot.mode == EMERGENCY or self.session.holds_emergency):
            self.session.reset()
        actions = {
            "arm": pilot.arm,
            "disarm": pilot.disarm,
            "reset": pilot.reset,
            "switch": pilot.strike_switch,
            "prove": pilot.test_brake,
            "answer": pilot.answer_call,
        }
        actions.get(order, pilot.emergency_stop)()
