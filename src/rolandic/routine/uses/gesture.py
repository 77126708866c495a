"""The gesture with which the person asks for their menu: any movement, imagined for several seconds on end."""

from collections import deque
from typing import NamedTuple

from rolandic.paradigm.protocol import REST
from rolandic.transport.messages import Message


class Hold(NamedTuple):
    """How long a movement must last, and the least mean evidence for "not rest" that it must reach."""

    seconds: float
    lowest_level: float


AT_REST = Hold(7.0, 0.5)  # low enough for people who get no commands
IN_USE = Hold(10.0, 0.8)  # longer than commands, and rarely by mistake, since it interrupts a game or a parked chair
HIGHEST_LEVEL = 0.9
LEVEL_STEP = 0.1  # up after each hold that was not meant, and down again in every STEP_SECONDS
STEP_SECONDS = 240.0
_LEAST_HEARD = 0.6  # share of the hold that blinks and gaps must leave
_LONGEST_MESSAGE_SECONDS = 0.25


class LongHold:
    """Says when the last seconds of EEG were a movement.

    At rest this happens now and then, so it only leads to a question, which opens the menu. People's rest differs
    widely, so the level follows how often that question is declined.
    """

    def __init__(self, hold: Hold) -> None:
        self.seconds, self._lowest_level = hold
        self.level = hold.lowest_level
        self._heard: deque[tuple[float, float, float]] = deque()  # time, seconds, and evidence of a movement
        self._since: float | None = None
        self._last = 0.0
        self.progress = 0.0  # from 0 to 1, for the person to see

    def restart(self) -> None:
        self._heard.clear()
        self._since = None
        self.progress = 0.0

    def was_not_meant(self) -> None:
        self.level = min(self.level + LEVEL_STEP, HIGHEST_LEVEL)

    def hear(self, message: Message) -> bool:
        """Whether the hold is complete with this message."""
        if message.state not in ("ok", "artifact"):
            self.restart()
            return False
        if self._since is None:
            self._since = self._last = message.t
        step = min(message.t - self._last, _LONGEST_MESSAGE_SECONDS)
        self._last = message.t
        if message.state == "ok" and message.evidence and REST in message.evidence and step > 0:
            self._heard.append((message.t, step, 1 - message.evidence[REST]))
            self.level = max(self.level - LEVEL_STEP * step / STEP_SECONDS, self._lowest_level)
        while self._heard and self._heard[0][0] <= message.t - self.seconds:
            self._heard.popleft()
        heard = sum(seconds for _, seconds, _ in self._heard)
        moving = sum(seconds * evidence for _, seconds, evidence in self._heard)
        mean = moving / max(heard, _LEAST_HEARD * self.seconds)
        self.progress = min(mean / self.level, (message.t - self._since) / self.seconds, 1.0)
        return self.progress >= 1
