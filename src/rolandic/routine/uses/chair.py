"""The rules of the use Chair: the day's proof of the brake, and which orders reach the bridge. No clock or process.

setup -> proof -> connected. The bridge runs only while connected, so before the proof nothing can arm the chair.
"""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from rolandic.bridges.status import BridgeStatus
from rolandic.routine.journal import Day
from rolandic.routine.plain_words import plain_words
from rolandic.routine.uses.preferences import Brake
from rolandic.transport.messages import Message

Phase = Literal["setup", "proof", "connected"]

WAIT_SECONDS = 2.0  # before the brake is asked for. It must be off meanwhile, so one that is stuck proves nothing
PROOF_SECONDS = 6.0  # in which it must then come
ARMING_SECONDS = 3.0  # for which Arm waits for a blink to pass, or a question to end
PAGE_SECONDS = 3.0  # a page that is silent for this long has gone, and its Stop button with it


class PageSeen(NamedTuple):
    """The page's latest report."""

    at: float = -math.inf
    visible: bool = False
    focused: bool = False

    def is_there(self, now: float) -> bool:
        return now - self.at < PAGE_SECONDS


class ChairUse:
    """`today` gives the journal's day, which notes the proof. The caller sends and removes `orders`."""

    def __init__(self, today: Callable[[], Day]) -> None:
        self._today = today
        self.phase: Phase = "setup"
        self.brake: Brake = "clench"
        self.asks_for_brake = False
        self.problem = ""
        self.orders: list[str] = []
        self.status: BridgeStatus | None = None
        self._proof_began = self._arm_until = -math.inf
        self._clench_id: int | None = None
        self._key_pressed = False

    @property
    def is_armed(self) -> bool:
        return self.status is not None and self.status.state == "armed"

    def choices(self) -> list[str]:
        if self.phase != "connected":
            return ["connect"] if self.phase == "setup" else ["disconnect"]
        if self.is_armed:
            return ["park"]
        if self.status is None:
            return ["disconnect"]
        return ["reset" if self.status.state == "emergency" else "arm", "disconnect"]

    def choose(self, choice: str, brake: Brake, now: float) -> None:
        """Act on one of `choices`. Anything else is ignored, but for `park`."""
        if choice == "park":
            self._order("disarm")
        elif choice not in self.choices():
            return
        elif choice == "connect":
            self.brake, self.problem = brake, ""
            self._begin_proof(now)
        elif choice == "disconnect":
            self.disconnect()
        elif choice == "arm":
            self._arm_until, self.problem = now + ARMING_SECONDS, ""
        else:
            self._order("reset")

    def disconnect(self, problem: str = "") -> None:
        self.phase, self.problem = "setup", problem
        self.status = None
        self.asks_for_brake = False
        self._arm_until = -math.inf
        self.orders.clear()

    def stopped(self) -> None:
        """The emergency stop was pressed. The order itself takes a shorter way."""
        self._arm_until = -math.inf
        self.orders.clear()

    def press_key(self) -> None:
        """The rider's switch went down."""
        self._key_pressed = True
        self._arm_until = -math.inf

    def step(self, message: Message | None, status: BridgeStatus | None, page: PageSeen, now: float) -> None:
        pressed = self._brake_was_pressed(message)
        if self.phase == "proof":
            self._prove(pressed, now)
        if self.phase != "connected":
            return
        self.status = status
        if not self.is_armed and self.brake not in self._today().brakes_proved:  # midnight has passed
            self._begin_proof(now)
        elif trouble := self._unwatched(page, now):
            self._arm_until = -math.inf
            if self.is_armed:
                self.problem = f"The chair was parked, because {trouble}."
                self._order("disarm")
        elif self._arm_until > -math.inf:
            self._try_to_arm(now)

    def _try_to_arm(self, now: float) -> None:
        obstacle = self.status.cannot_arm_because if self.status else "the chair does not answer"
        if self.is_armed:
            self._arm_until = -math.inf
        elif now >= self._arm_until:
            self._arm_until = -math.inf
            self.problem = plain_words(f"Not armed: {obstacle or 'it took too long. Try again'}.")
        elif not obstacle:
            self._order("arm")

    def _order(self, order: str) -> None:
        self._arm_until = -math.inf
        if self.phase == "connected":
            self.orders.append(order)

    def _unwatched(self, page: PageSeen, now: float) -> str | None:
        if not (page.is_there(now) and page.visible):
            return "this page was closed or hidden"
        if self.brake == "key" and not page.focused:
            return "another window was in front, where the switch would not work"
        return None

    def _begin_proof(self, now: float) -> None:
        self.phase = "connected" if self.brake in self._today().brakes_proved else "proof"
        self.status = None
        self._proof_began = now

    def _brake_was_pressed(self, message: Message | None) -> bool:
        key, self._key_pressed = self._key_pressed, False
        if self.brake == "key" or message is None:
            return key and self.brake == "key"
        before, self._clench_id = self._clench_id, message.clench_id
        return message.clench or before not in (None, message.clench_id)

    def _prove(self, pressed: bool, now: float) -> None:
        if not self.asks_for_brake:
            self._proof_began = now if pressed else self._proof_began
            self.asks_for_brake = now >= self._proof_began + WAIT_SECONDS
        elif pressed:
            self._today().brakes_proved.append(self.brake)
            self.phase, self.asks_for_brake = "connected", False
        elif now > self._proof_began + WAIT_SECONDS + PROOF_SECONDS:
            remedy = "clench harder, for a whole second" if self.brake == "clench" else "set the switch to send Enter"
            self.disconnect(f"The brake was not noticed, so the chair stays parked. Try again, and {remedy}.")
