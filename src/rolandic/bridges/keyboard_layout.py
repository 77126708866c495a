"""Which key gives a character under the desktop's keyboard layout. A game sees keys, not characters."""

import contextlib
import sys
from typing import Any

# X11 numbers keys by their place: the rows of a US keyboard, by the code of each one's first key.
_X11_ROWS = {10: "1234567890-=", 24: "qwertyuiop[]", 38: "asdfghjkl;'`", 51: "\\zxcvbnm,./"}
_US_KEYCODES = {character: first + place for first, row in _X11_ROWS.items() for place, character in enumerate(row)}
_X11_US_CHECK = (9, 0xFF1B), (36, 0xFF0D), (65, 0x20)  # Escape, Return and space, where that numbering puts them
_UNICODE_KEYSYMS = 0x1000000


def key_for(character: str) -> Any | None:
    """pynput's KeyCode for the key with that character, or None if the layout has none.

    Under a layout without Latin letters, such as Russian, a letter stands for its key on a US keyboard.
    """
    from pynput.keyboard import KeyCode

    if sys.platform == "darwin":
        code = _macos_key(character)
    elif sys.platform == "win32":
        code = _windows_key(character)
    else:
        # pynput sends characters as forged X events, which games ignore, but key symbols as real ones.
        code = _x11_symbol(character)
    return None if code is None else KeyCode.from_vk(code)


def x11_has_key(symbol: int) -> bool:
    """Whether some key of the layout gives this key symbol."""
    with _x11_display() as display:
        return bool(display.keysym_to_keycode(symbol))


def _x11_display() -> contextlib.closing[Any]:
    from Xlib.display import Display

    return contextlib.closing(Display())


def _x11_symbol(character: str) -> int | None:
    from pynput._util.xorg_keysyms import SYMBOLS

    named = [symbol for symbol, text in SYMBOLS.values() if text == character]
    symbols = [ord(character) if ord(character) < 256 else _UNICODE_KEYSYMS | ord(character), *named]
    with _x11_display() as display:
        if symbol := next((symbol for symbol in symbols if display.keysym_to_keycode(symbol)), None):
            return symbol
        keycode = _US_KEYCODES.get(character)
        if not keycode or any(display.keycode_to_keysym(code, 0) != usual for code, usual in _X11_US_CHECK):
            return None
        symbol = display.keycode_to_keysym(keycode, 0)
        return symbol if symbol and display.keysym_to_keycode(symbol) == keycode else None


def _windows_key(character: str) -> int | None:
    from pynput._util.win32 import VkKeyScan

    if ord(character) <= 0xFFFF and (code := VkKeyScan(character) & 0xFF) != 0xFF:
        return code
    # Every layout gives its letter keys the codes of the Latin letters.
    return ord(character.upper()) if character.isascii() and character.isalnum() else None


def _macos_key(character: str) -> int | None:
    from pynput._util.darwin import get_unicode_to_keycode_map

    return get_unicode_to_keycode_map().get(character)
