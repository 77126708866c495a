"""The desktop's keyboard, through pynput: pressing keys for a game, and hearing a rider's switch."""

import contextlib
import os
import sys
import threading
from collections.abc import Callable, Collection, Iterator
from importlib.util import find_spec
from typing import Any

from rolandic.bridges.keyboard_layout import key_for, x11_has_key
from rolandic.errors import RolandicError

DEFAULT_MAP = "left=left,right=right,feet=up,hands=down"
SWITCH_CONTROL = "space"  # for the only movement of a one-movement model


class Keyboard:
    """Presses the keys named in `controls`."""

    def __init__(self, controls: Collection[str]) -> None:
        if find_spec("pynput") is None:
            raise RolandicError("Key presses need pynput. Install Rolandic's `keys` extra, or run: pip install pynput")
        try:
            from pynput.keyboard import Controller, Key
        except ImportError as error:
            raise RolandicError(
                "There is no desktop to send keys to. Run this inside a graphical session "
                "(on Linux X11 or XWayland, with DISPLAY set), or use --gamepad."
            ) from error
        names = Key.__members__
        if unknown := [control for control in controls if len(control) > 1 and control not in names]:
            raise RolandicError(
                f"There is no key '{unknown[0]}'. Use a single character, or a name such as "
                "left, right, up, down, space, enter, tab, esc, shift, ctrl or f1."
            )
        self._keys = {control: names[control] if control in names else key_for(control) for control in controls}
        # Pressing a key that X does not have would hang pynput.
        if lacking := [control for control, key in self._keys.items() if key is None or not _is_on_keyboard(key)]:
            raise RolandicError(
                f"The keyboard layout has no key '{lacking[0]}'. Switch the layout, or map a key that it has, "
                "such as left, right or space."
            )
        self._controller = Controller()

    def press(self, control: str) -> None:
        self._controller.press(self._keys[control])

    def release(self, control: str) -> None:
        self._controller.release(self._keys[control])

    def close(self) -> None:
        """pynput holds nothing that needs closing."""


def _is_on_keyboard(key: Any) -> bool:
    return sys.platform != "linux" or x11_has_key(getattr(key, "value", key).vk or 0)


@contextlib.contextmanager
def listening_for(name: str, on_press: Callable[[], None]) -> Iterator[bool]:
    """Call `on_press` whenever that key goes down, in any window. Yields False without pynput or a desktop."""
    try:
        from pynput.keyboard import Listener
    except ImportError:
        yield False
        return

    def hear(key: object) -> None:
        if (getattr(key, "name", None) or getattr(key, "char", None) or "").casefold() == name:
            on_press()

    listener = Listener(on_press=hear)
    listener.start()
    try:
        # macOS shows keys only to programs that the user has trusted, and Wayland only those typed in X windows.
        yield (sys.platform != "darwin" or listener.IS_TRUSTED) and not os.environ.get("WAYLAND_DISPLAY")
    finally:
        threading.Thread(target=listener.stop, daemon=True).start()  # it waits for a listener that may never have begun
