"""Publishes each decision as it is made. Between decisions, a watchdog thread sends heartbeats and faults."""

import math
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

from rolandic.decoding.online.decoder import Decision
from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.transport.messages import Message, QuestionStatus
from rolandic.transport.states import State

PERIOD = 1 / DECISIONS_PER_SECOND
# A decision is repeated only when the next is clearly overdue, or every message would come twice.
_OVERDUE = 1.5 * PERIOD
# Of decisions that follow each other more closely, as from a backlog, only the newest is sent.
_CLOSEST = PERIOD / 4
_LATENCIES_KEPT = 10_000
ASKING = "A question is open."


def without_command(decision: Decision) -> Decision:
    return replace(decision, command=None)


def _without_signal(decision: Decision, state: State, reason: str | None) -> Decision:
    """A heartbeat after `decision`: it keeps the time and the counters, and says nothing of the EEG."""
    return replace(decision, state=state, reason=reason, probabilities=None, command=None, evidence=None, clench=False)


class Publisher:
    """Every message is passed to each of `sinks` as JSON. Times are those of `clock`."""

    def __init__(
        self,
        sinks: Sequence[Callable[[str], object]],
        watchdog_ms: int,
        ttl_ms: int,
        threshold: float,
        paused: bool = False,
        clock: Callable[[], float] = time.monotonic,
        delay: float | None = None,
    ) -> None:
        self._delay = delay
        self.run = secrets.token_hex(3)
        self.paused, self.pauses = paused, 0
        self.question: QuestionStatus | None = None
        self.heard_at = -math.inf  # when the newest sample arrived
        self._idle_state: tuple[State, str] | None = ("warming_up", "The decoder is loading.")  # and its reason
        self.latencies: deque[float] = deque(maxlen=_LATENCIES_KEPT)
        self.changes: deque[Message] = deque(maxlen=100)  # for the log, which must not hold up a message
        self.last: Message | None = None
        self._sinks, self._limit, self._ttl_ms, self._clock = sinks, watchdog_ms / 1000, ttl_ms, clock
        self._changed = threading.Condition(threading.Lock())
        self._decision = Decision(0.0, "warming_up", None, None, 0, None, None, threshold)
        self._stopped = False
        self._expires = self._due = self._decision_sent_at = self._silent_at = -math.inf
        self._unsent_arrival: float | None = None
        self._latency_ms: float | None = None

    def offer(self, decision: Decision, arrived: float, late: float = 0.0) -> None:
        """The newest decision, whose last sample came at `arrived` and was by then `late` seconds old."""
        with self._changed:
            now, expires = self._clock(), arrived - late + self._limit + PERIOD
            if now >= expires or self._stopped:
                return
            self._decision = without_command(decision) if self.paused or self._is_asking() else decision
            self._idle_state, self._expires, self._unsent_arrival = None, expires, arrived
            if now >= self._decision_sent_at + _CLOSEST:
                self._send(now)
            else:
                self._due = self._decision_sent_at + _CLOSEST
                self._changed.notify()

    def withdraw(self, state: State, reason: str) -> None:
        """End the decision now, and say this until there is a new one."""
        with self._changed:
            news = (state, reason) != self._idle_state or self._expires > -math.inf
            self._idle_state, self._expires = (state, reason), -math.inf
            if news and not self._stopped:
                self._send(self._clock())

    def set_paused(self, paused: bool) -> None:
        with self._changed:
            if paused != self.paused and not self._stopped:
                self.paused, self.pauses = paused, self.pauses + 1
                self._decision = without_command(self._decision)
                self._send(self._clock())

    def set_question(self, question: QuestionStatus | None) -> None:
        """Carry this in every message. A question's start and end are sent at once."""
        with self._changed:
            was_asking = self._is_asking()
            self.question = question
            if self._is_asking() != was_asking and not self._stopped:
                self._decision = without_command(self._decision)
                self._send(self._clock())

    def stop(self) -> None:
        with self._changed:
            self._stopped = True
            self._send(self._clock())
            self._changed.notify()

    def watch(self) -> None:
        """The watchdog thread."""
        with self._changed:
            while not self._stopped:
                self._changed.wait(self.tick())

    def tick(self) -> float:
        """Send a message if one is due, and return the seconds until the next may be."""
        now = self._clock()
        if now >= self._next_message():
            self._send(now)
        return self._next_message() - now

    def _is_asking(self) -> bool:
        return self.question is not None and self.question.open

    def _good_until(self) -> float:
        return min(self._expires, self.heard_at + self._limit)

    def _next_message(self) -> float:
        return min(self._due, self._good_until()) if self._expires > -math.inf else self._due

    def _current(self, now: float) -> Decision:
        decision = self._decision
        if self._stopped:
            return _without_signal(decision, "stopped", None)
        if now >= self._good_until():
            self._expires, self._unsent_arrival, self._latency_ms = -math.inf, None, None
            state, reason = self._idle_state or ("no_signal", self._why_silent(now))
            decision = _without_signal(decision, state, reason)
        if self._is_asking():  # `paused` halts every bridge, also one that knows nothing of questions
            return replace(decision, state="paused", command=None, reason=decision.reason or ASKING)
        return replace(decision, state="paused", command=None) if self.paused else decision

    def _why_silent(self, now: float) -> str:
        if now >= self.heard_at + self._limit:
            self._silent_at = now
        if now < self._silent_at + self._limit:  # the first samples after a silence are late because of it
            return "No samples are arriving. Check the amplifier, its battery and its link."
        return "Samples are late, or decoding is behind. Close other programs if this lasts."

    def _send(self, now: float) -> None:
        decision, last, arrival = self._current(now), self.last, self._unsent_arrival
        if arrival is not None:
            self._latency_ms = round((now - arrival) * 1000, 3)
        seq = last.seq + 1 if last else 0
        self.last = message = Message.from_decision(
            decision,
            run=self.run,
            seq=seq,
            ttl_ms=self._ttl_ms,
            latency_ms=self._latency_ms,
            delay=self._delay,
            question=self.question,
        )
        text = message.model_dump_json()
        for sink in self._sinks:
            sink(text)
        self._due = now + PERIOD
        if arrival is not None:
            self.latencies.append((self._clock() - arrival) * 1000)
            self._due, self._decision_sent_at, self._unsent_arrival = now + _OVERDUE, now, None
        if not last or (last.state, last.reason, last.command) != (message.state, message.reason, message.command):
            self.changes.append(message)
