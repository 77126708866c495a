"""The gesture with which the person asks for their menu: any movement, imagined for several seconds on end."""

from collections import deque

from rolandic.paradigm.protocol import REST
from rolandic.transport.messages import Message

HOLD_SECONDS = 5.0
HOLD_IN_A_GAME_SECONDS = 10.0  # longer than the commands of a game
LEVEL = 0.7  # the mean probability of "not rest" that the hold must reach
_LEAST_HEARD = 0.6  # share of the hold that blinks and gaps must leave
_LONGEST_STEP_SECONDS = 0.25  # for which one message counts


class LongHold:
    """Says when the last `seconds` of EEG were a movement. It needs no command, so it serves people who get none.

    At rest this happens now and then, so it only leads to a question, which opens the menu.
    """

    def __init__(self, seconds: float = HOLD_SECONDS) -> None:
        self.seconds = seconds
        self._heard: deque[tuple[float, float, float]] = deque()  # time, seconds, and probability of a movement
        self._since: float | None = None
        self._last = 0.0
        self.progress = 0.0  # from 0 to 1, for the person to see

    def restart(self) -> None:
        self._heard.clear()
        self._since = None
        self.progress = 0.0

    def hear(self, message: Message) -> bool:
        """Whether the hold is complete with this message."""
        if message.state not in ("ok", "artifact"):
            self.restart()
            return False
        if self._since is None:
            self._since = self._last = message.t
        step, self._last = min(message.t - self._last, _LONGEST_STEP_SECONDS), message.t
        if message.state == "ok" and message.probabilities and REST in message.probabilities and step > 0:
            self._heard.append((message.t, step, 1 - message.probabilities[REST]))
        while self._heard and self._heard[0][0] <= message.t - self.seconds:
            self._heard.popleft()
        heard = sum(seconds for _, seconds, _ in self._heard)
        moving = sum(seconds * probability for _, seconds, probability in self._heard)
        mean = moving / max(heard, _LEAST_HEARD * self.seconds)
        self.progress = min(mean / LEVEL, (message.t - self._since) / self.seconds, 1.0)
        return self.progress >= 1
