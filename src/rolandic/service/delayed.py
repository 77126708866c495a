"""Sends messages to the outputs for games a moment after ZeroMQ, from a thread of their own."""

import threading
import time
from collections import deque
from collections.abc import Callable

# The readers of these outputs would otherwise wake with a chair's, and compete with it for a core.
OUTPUT_DELAY_SECONDS = 0.003


class DelayedOutput:
    """Calls `send` with each message and the time of its offer by `clock`. At most `backlog` wait: the newest."""

    def __init__(
        self, send: Callable[[str, float], object], backlog: int, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._send, self._clock = send, clock
        self._waiting: deque[tuple[str, float]] = deque(maxlen=backlog)
        self._changed = threading.Condition()
        self._closed = False

    def offer(self, text: str) -> None:
        with self._changed:
            self._waiting.append((text, self._clock()))
            self._changed.notify()

    def run(self) -> None:
        """Send until `close`, and then what is left."""
        while self._waiting or not self._closed:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed)
            time.sleep(OUTPUT_DELAY_SECONDS)
            while self._waiting:
                self._send(*self._waiting.popleft())

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
