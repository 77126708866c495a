"""The orders of the person in charge of the chair: keys in a terminal, words on standard input, or signals."""

import contextlib
import math
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator

from rolandic.bridges.keyboard import listening_for
from rolandic.errors import RolandicError

Orders = queue.SimpleQueue[str]
# Typed whole in a terminal, since a game or a sleeve can strike any one key.
_WORDS = ("arm", "reset", "prove", "answer")
_DISARM_KEY = "d"
_CARERS_KEYS = {"a": "arm", _DISARM_KEY: "disarm", "r": "reset"}
_LETTER_SECONDS = 1.5  # the longest between two letters of a word: less than a game takes between two commands
_SIGNALS = {"SIGUSR1": "arm", "SIGUSR2": "stop"}
_WINDOWS_PREFIXES = ("\x00", "\xe0")  # the first of a special key's two characters
_CTRL_C = "\x03"
# What terminals send for the keys that assistive switches use: POSIX's forms, and then Windows's.
_NAMED_KEYS = {
    "space": (" ",),
    "enter": ("\n", "\r"),
    "tab": ("\t",),
    "esc": ("\x1b",),
    "backspace": ("\x7f", "\x08"),
    "up": ("\x1b[A", "\x1bOA", "\xe0H"),
    "down": ("\x1b[B", "\x1bOB", "\xe0P"),
    "right": ("\x1b[C", "\x1bOC", "\xe0M"),
    "left": ("\x1b[D", "\x1bOD", "\xe0K"),
    "page_up": ("\x1b[5~", "\xe0I"),
    "page_down": ("\x1b[6~", "\xe0Q"),
    "f1": ("\x1bOP", "\x00;"),
    "f2": ("\x1bOQ", "\x00<"),
    "f3": ("\x1bOR", "\x00="),
    "f4": ("\x1bOS", "\x00>"),
    "f5": ("\x1b[15~", "\x00?"),
    "f6": ("\x1b[17~", "\x00@"),
    "f7": ("\x1b[18~", "\x00A"),
    "f8": ("\x1b[19~", "\x00B"),
}


def orders_help(switch_key: str | None) -> str:
    """How to give orders on this standard input."""
    if not (sys.stdin and sys.stdin.isatty()):
        return "Orders on standard input: arm, disarm, stop, reset, prove, answer" + (
            ", switch." if switch_key else "."
        )
    stops = "Any other key but the switch" if switch_key else "SPACE or any other key"
    return f"Type arm, reset, prove or answer. D disarms. {stops} is the EMERGENCY STOP."


def _switch_strokes(key: str | None) -> tuple[str, ...]:
    if key in _CARERS_KEYS:
        raise RolandicError(f"The key '{key}' is the carer's, to {_CARERS_KEYS[key]}. Set the switch to another key.")
    if key and len(key) > 1 and key not in _NAMED_KEYS:
        raise RolandicError(f"A switch cannot be the key '{key}'. Use one character, or: {', '.join(_NAMED_KEYS)}.")
    return _NAMED_KEYS.get(key, (key, key.upper())) if key else ()


@contextlib.contextmanager
def operator_orders(switch_key: str | None, say: Callable[[str], None]) -> Iterator[Orders]:
    """Yield a queue of the orders that `orders_help` names. Whatever is not understood is a `stop`."""
    orders: Orders = queue.SimpleQueue()
    strokes = _switch_strokes(switch_key)
    with contextlib.ExitStack() as undo:
        for name, order in _SIGNALS.items():
            if number := getattr(signal, name, None):
                undo.callback(signal.signal, number, signal.signal(number, _ordering(orders, order)))
        if switch_key and not undo.enter_context(listening_for(switch_key, _ordering(orders, "switch"))):
            say("The switch works ONLY while this terminal has the focus. On a desktop, install the `keys` extra.")
        if sys.stdin and sys.stdin.isatty():
            undo.enter_context(_single_keys())
            threading.Thread(target=read_keys, args=(orders, strokes), daemon=True).start()
        elif sys.stdin:
            threading.Thread(target=_read_words, args=(orders, switch_key), daemon=True).start()
        yield orders


def _ordering(orders: Orders, order: str) -> Callable[..., None]:
    return lambda *_: orders.put(order)


@contextlib.contextmanager
def _single_keys() -> Iterator[None]:
    if sys.platform == "win32":
        yield
    else:
        import termios
        import tty

        before = termios.tcgetattr(0)
        tty.setcbreak(0)
        try:
            yield
        finally:
            with contextlib.suppress(termios.error):  # the terminal may be gone
                termios.tcsetattr(0, termios.TCSANOW, before)


def _keystrokes(switch_strokes: tuple[str, ...]) -> Iterator[str]:
    """Each key's characters together: the up arrow's end in `A`, and on Windows those of Insert end in `R`."""
    if sys.platform == "win32":
        import msvcrt

        while first := msvcrt.getwch():
            if first in _WINDOWS_PREFIXES and any(stroke[0] == first for stroke in switch_strokes):
                yield first + msvcrt.getwch()
                continue
            yield first  # at once, since the letter à looks like a prefix and has no second character
            if first in _WINDOWS_PREFIXES:
                msvcrt.getwch()
            elif first == _CTRL_C:  # which getwch takes for itself
                signal.raise_signal(signal.SIGINT)
    else:
        while characters := os.read(0, 64):
            yield characters.decode(errors="replace")


class TypedOrders:
    """Turns a terminal's keys into orders. No key lets an armed chair go on: a word's first letter disarms it."""

    def __init__(self, switch_strokes: tuple[str, ...] = ()) -> None:
        self._switch_strokes = switch_strokes
        self._typed = ""
        self._typed_at = -math.inf

    def read(self, keys: str, now: float) -> list[str]:
        """The orders for characters that came together: one key's, or those of quick typing."""
        if now - self._typed_at > _LETTER_SECONDS:
            self._typed = ""
        self._typed_at = now
        letters = keys.rstrip("\r\n")
        if not (letters.isascii() and letters.isalpha()):
            return self._read_key(keys)
        orders = [order for key in keys for order in self._read_key(key)]
        return ["stop"] if "stop" in orders else orders

    def _read_key(self, key: str) -> list[str]:
        before = self._typed
        self._typed = ""
        if before in _WORDS and key in ("\r", "\n"):
            return []  # typed out of habit
        begun = before if before not in _WORDS else ""
        is_switch = any(not key.replace(stroke, "") for stroke in self._switch_strokes)  # it repeats while held
        if (begun or not is_switch) and any(word.startswith(begun + key.lower()) for word in _WORDS):
            self._typed = begun + key.lower()
            return [self._typed] if self._typed in _WORDS else [] if begun else ["disarm"]
        return ["switch" if is_switch else "disarm" if key.lower() == _DISARM_KEY else "stop"]


def read_keys(orders: Orders, switch_strokes: tuple[str, ...] = ()) -> None:
    """Turn the terminal's keys into orders until it closes."""
    typed = TypedOrders(switch_strokes)
    with contextlib.suppress(OSError):
        for keys in _keystrokes(switch_strokes):
            for order in typed.read(keys, time.monotonic()):
                orders.put(order)
    orders.put("stop")  # the stop key has gone with the terminal


def _read_words(orders: Orders, switch_key: str | None) -> None:
    words = {order: order for order in (*_WORDS, "disarm")}
    if switch_key:
        words |= {"switch": "switch", switch_key: "switch"}
    # Not through sys.stdin, whose lock a daemon thread would hold while Python exits.
    with contextlib.suppress(OSError), open(0, "rb", buffering=0, closefd=False) as stream:
        if sys.platform != "win32":
            os.set_blocking(0, True)  # or a pipe from systemd or Node.js would seem to end at its first pause
        while line := stream.readline(100):
            orders.put(words.get(line.decode(errors="replace").strip().lower(), "stop"))
