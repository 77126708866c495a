"""What is known of the rider's switch as a brake: whether it has been seen to work, or seen not to."""

import math
from typing import Literal

from rolandic.transport.messages import Message

TEST_SECONDS = 10.0  # in which the rider must press, once asked

Proof = Literal["unproved", "testing", "proved", "failed"]


class Brake:
    """`proof` is `proved` once the rider has answered a test, or a whole arming pattern. `name` is of the switch."""

    def __init__(self, name: str) -> None:
        self.proof: Proof = "unproved"
        self._name = name
        self._down = False
        self._test_ends = -math.inf
        self._run: str | None = None
        self._reported = True

    @property
    def trouble(self) -> str | None:
        """Why the chair may not be armed on this brake."""
        if not self._reported:
            return "the service is too old to report clenches, so a clench would not stop the chair"
        if self.proof == "failed":
            return f"no {self._name} was seen when the brake was tested"
        return "the brake is being tested" if self.proof == "testing" else None

    def begin_test(self, now: float) -> None:
        self.proof = "testing"
        self._test_ends = now + TEST_SECONDS

    def step(self, message: Message | None, down: bool, now: float) -> None:
        if message and self._name == "clench":
            self._reported = "clench" in message.model_fields_set
            if self.proof == "proved" and message.run != self._run:
                self.proof = "unproved"  # a new decoder learns the jaw's level afresh
            self._run = message.run
        if self.proof == "testing":
            if down and not self._down:  # a switch that is stuck down proves nothing
                self.proof = "proved"
            elif now >= self._test_ends:
                self.proof = "failed"
        self._down = down
