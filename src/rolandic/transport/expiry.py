"""When a message expires by the receiver's clock, though the sender's clock may say anything."""

import math

from rolandic.transport.messages import Message

# Clocks drift apart, and time daemons slew them, by less than this many seconds a second.
DRIFT = 0.001
SILENCE_SECONDS = 0.5  # between two messages: far longer than the service's heartbeats are apart
STEADY_SECONDS = 3.0
STEADY_MARGIN = 0.05  # seconds by which messages may come sooner and still count as steady


class Expiry:
    """Gives each message its expiry on the receiver's clock.

    The quickest delivery so far ties the two clocks together. A slower message has aged by the difference.

    An outage hides by how much a clock was set back during it. Messages then count as old, by up to the outage's
    length, until they have come steadily for some seconds. A queue that is emptying does not come steadily.
    """

    def __init__(self) -> None:
        self._last: Message | None = None
        self._last_arrival = 0.0
        self._offset = math.inf
        self._proven = False
        self._doubt = 0.0  # seconds by which the offset may be too small
        self._steady_since = 0.0
        self._steady_delay = math.inf

    def of(self, message: Message, arrival: float, prompt: bool = True) -> float:
        """`prompt` is false when the receiver has just stalled, so that the message may have lain in a queue."""
        last = self._last
        if last is None or message.run != last.run:
            self._offset = math.inf
            self._proven = False
            self._doubt = 0.0
        elif message.seq < last.seq and message.sent < last.sent:
            return -math.inf  # an old message again, which would otherwise pass for a clock that was set back
        else:
            waited = arrival - self._last_arrival
            self._offset += max(0.0, last.sent - message.sent) + DRIFT * min(waited, 1.0)
            unexplained = waited - max(0.0, message.sent - last.sent)
            if unexplained > STEADY_MARGIN and _may_hide_a_step(last, message):
                self._doubt += unexplained
                self._steady_delay = math.inf
        delay = arrival - message.sent
        if self._doubt:
            self._settle(delay, arrival, prompt)
        self._offset = min(self._offset, delay)
        self._last = message
        self._last_arrival = arrival
        self._proven |= prompt
        return message.sent + self._offset + message.ttl_ms / 1000 if self._proven else -math.inf

    def _settle(self, delay: float, arrival: float, prompt: bool) -> None:
        interrupted = not prompt or arrival - self._last_arrival > SILENCE_SECONDS
        if interrupted or delay < self._steady_delay - STEADY_MARGIN:
            self._steady_since = arrival
            self._steady_delay = delay
        elif arrival - self._steady_since >= STEADY_SECONDS:
            self._offset = min(self._offset + self._doubt, self._steady_delay)
            self._doubt = 0.0


def _may_hide_a_step(last: Message, message: Message) -> bool:
    """Whether the sender's clock can have been set back between two messages. A link that only delays gives False."""
    passed = message.sent - last.sent
    eeg_lead = message.t - last.t - passed  # the EEG's own clock goes on when the sender's is set back
    if message.seq > last.seq + 1:
        return passed < 0 or eeg_lead > STEADY_MARGIN
    return passed < 0 or max(passed, eeg_lead) > SILENCE_SECONDS  # the sender itself was silent
