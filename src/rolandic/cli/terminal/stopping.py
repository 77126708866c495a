"""Ending a long command cleanly."""

import contextlib
import os
import signal
import threading
from collections.abc import Iterator


@contextlib.contextmanager
def until_interrupted(stop: threading.Event) -> Iterator[None]:
    """Within the block, Ctrl-C and SIGTERM set `stop` and raise nothing."""

    def ask_to_stop(*_: object) -> None:
        # The handler may have interrupted `stop.wait` while that holds the event's lock.
        threading.Thread(target=stop.set).start()

    earlier = {number: signal.signal(number, ask_to_stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def ending_within(seconds: float, stop: threading.Event) -> Iterator[None]:
    """End the process if the block is still running this long after `stop` was set, as when a desktop has frozen."""
    left = threading.Event()

    def enforce() -> None:
        stop.wait()
        if not left.wait(seconds):
            os._exit(1)

    threading.Thread(target=enforce, daemon=True).start()
    try:
        yield
    finally:
        left.set()
