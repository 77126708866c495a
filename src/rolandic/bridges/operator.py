"""The orders of the person in charge of the chair: keys in a terminal, words on standard input, or signals."""

import contextlib
import os
import queue
import signal
import sys
import threading
from collections.abc import Callable, Iterator

Orders = queue.SimpleQueue[str]
KEYS_HELP = "Keys: A arms, D disarms, R resets the emergency stop. SPACE or any other key is the EMERGENCY STOP."
_KEYS = {"a": "arm", "d": "disarm", "r": "reset"}
_SIGNALS = {"SIGUSR1": "arm", "SIGUSR2": "stop"}


@contextlib.contextmanager
def operator_orders() -> Iterator[Orders]:
    """Yields a queue of `arm`, `disarm`, `reset` and `stop`. Whatever is not understood is a `stop`."""
    orders: Orders = queue.SimpleQueue()
    with contextlib.ExitStack() as undo:
        for name, order in _SIGNALS.items():
            if number := getattr(signal, name, None):
                undo.callback(signal.signal, number, signal.signal(number, _ordering(orders, order)))
        if sys.stdin:
            reader = _read_words
            if sys.stdin.isatty():
                reader = _read_keys
                undo.enter_context(_single_keys())
            threading.Thread(target=reader, args=(orders,), daemon=True).start()
        yield orders


def _ordering(orders: Orders, order: str) -> Callable[..., None]:
    return lambda *_: orders.put(order)


@contextlib.contextmanager
def _single_keys() -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    import termios
    import tty

    before = termios.tcgetattr(0)
    tty.setcbreak(0)
    try:
        yield
    finally:
        with contextlib.suppress(termios.error):  # the terminal may be gone
            termios.tcsetattr(0, termios.TCSANOW, before)


def _next_keys() -> str:
    if sys.platform == "win32":
        import msvcrt

        return msvcrt.getwch()
    # An arrow key arrives as several characters at once, one of which may be an `A`.
    return os.read(0, 64).decode(errors="replace")


def _read_keys(orders: Orders) -> None:
    with contextlib.suppress(OSError):
        while keys := _next_keys():
            orders.put(_KEYS.get(keys.lower(), "stop"))
    orders.put("stop")  # the stop key has gone with the terminal


def _read_words(orders: Orders) -> None:
    # Not through sys.stdin, whose lock a daemon thread would hold while Python exits.
    with contextlib.suppress(OSError), open(0, "rb", buffering=0, closefd=False) as stream:
        while line := stream.readline(100):
            word = line.decode(errors="replace").strip().lower()
            orders.put(word if word in _KEYS.values() else "stop")
