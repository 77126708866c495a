"""Key presses, through pynput, for the window that has the focus."""

import sys
from collections.abc import Collection
from importlib.util import find_spec

from rolandic.errors import RolandicError

DEFAULT_MAP = "left=left,right=right,feet=up,hands=down"


class Keyboard:
    def __init__(self, controls: Collection[str]) -> None:
        if find_spec("pynput") is None:
            raise RolandicError("Key presses need pynput. Install Rolandic's `keys` extra, or run: pip install pynput")
        try:
            from pynput.keyboard import Controller, Key, KeyCode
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
        self._keys = {control: names.get(control, control) for control in controls}
        if sys.platform == "linux":
            # pynput sends characters as forged X events, which games ignore, but key symbols as real ones.
            self._keys |= {key: KeyCode.from_vk(ord(key)) for key in controls if len(key) == 1 and key.isascii()}
        self._controller = Controller()

    def press(self, control: str) -> None:
        self._controller.press(self._keys[control])

    def release(self, control: str) -> None:
        self._controller.release(self._keys[control])

    def close(self) -> None:
        """pynput holds nothing that needs closing."""
