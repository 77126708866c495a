"""Which states a chair rolls through, which halt it, and which disarm it."""

import math
from typing import NamedTuple

from rolandic.transport.messages import Message

LONGEST_ARTIFACT_SECONDS = 5.0  # a blink or a swallow is over sooner; more may be a loose cap, a spasm or a fall
ROLLING_ARTIFACT_SECONDS = 2.5  # a blink hides a window of up to two seconds
LONGEST_STALL_SECONDS = 2.0
LONGEST_GAP_SECONDS = LONGEST_STALL_SECONDS + 0.125  # between two messages' `t`, which also advances by their hops
SHORTEST_GAP_SECONDS = 0.2  # a larger step of `t` may start the warm-up again
LONGEST_WARM_UP_SECONDS = 6.0  # after the latest stall or gap
LONGEST_INTERRUPTION_SECONDS = 20.0  # of stalls and warm-ups in a row


class Interruption(NamedTuple):
    """What is wrong with the signal, if anything, and what that does to an armed chair. Any cause forbids arming."""

    cause: str | None = None
    disarms: bool = False
    halts: bool = True


class SignalWatch:
    """Judges each message. With `ride_through`, short stalls and their warm-up do not disarm, nor blinks halt."""

    def __init__(self, ride_through: bool) -> None:
        self._ride_through = ride_through
        self._last: Message | None = None
        self._ok_at = self._warming_at = -math.inf
        self._broken_at = -math.inf  # the latest moment at which a warm-up can have begun
        self._stalled_since: float | None = None

    def judge(self, message: Message | None, now: float, stalled_for: float = 0.0) -> Interruption:
        """`message` is None if the newest has expired. `stalled_for` is how long the bridge itself was held up."""
        interruption = self._judge(message, now, stalled_for)
        self._last = message or self._last
        if interruption.disarms:
            self._ok_at = -math.inf  # the warm-up after a real fault is not ridden through
        return interruption

    def _judge(self, message: Message | None, now: float, stalled_for: float) -> Interruption:
        if message and self._last and message.run != self._last.run:
            return Interruption("the service restarted", True)
        skipped = message.t - self._last.t if message and self._last else 0.0
        if self._ride_through and skipped > LONGEST_GAP_SECONDS:
            return Interruption(f"{skipped:.1f} s of EEG were lost or late", True)
        if stalled_for or message is None or message.state == "no_signal":
            cause = "the bridge stalled" if stalled_for else _describe(message)
            if self._stalled_since is None:
                self._stalled_since = now - stalled_for
            self._broken_at = now
            return self._halt(cause, now, now - self._stalled_since < LONGEST_STALL_SECONDS)
        self._stalled_since = None
        if message.state == "ok":
            self._ok_at = self._broken_at = now
            return Interruption(halts=False)
        if skipped > SHORTEST_GAP_SECONDS:
            self._broken_at = now
        if message.state == "warming_up":
            self._warming_at = now
            return self._halt(_describe(message), now, now - self._broken_at < LONGEST_WARM_UP_SECONDS)
        if message.state != "artifact":
            return Interruption(_describe(message), True)
        if self._ride_through and now - self._ok_at < ROLLING_ARTIFACT_SECONDS:
            return Interruption(_describe(message), halts=False)
        if not self._ride_through:
            return Interruption(_describe(message), now - self._ok_at >= LONGEST_ARTIFACT_SECONDS)
        return self._halt(_describe(message), now, now - max(self._ok_at, self._warming_at) < LONGEST_ARTIFACT_SECONDS)

    def _halt(self, cause: str, now: float, brief: bool) -> Interruption:
        tolerated = self._ride_through and brief and now - self._ok_at < LONGEST_INTERRUPTION_SECONDS
        return Interruption(cause, not tolerated)


def _describe(message: Message | None) -> str:
    if message is None:
        return "no fresh message from the service"
    return f"the state is {message.state}" + (f" ({message.reason.rstrip('.')})" if message.reason else "")
