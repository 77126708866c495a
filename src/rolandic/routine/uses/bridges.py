"""The bridges of the uses Keys and Chair, each in a process of its own, where no work of the page can hold it up."""

import contextlib
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Mapping, Sequence

from rolandic.routine.plain_words import plain_words
from rolandic.routine.uses.preferences import SIMULATED_CHAIR, ChairPreferences, Key, Preferences
from rolandic.sources.serial_ports import serial_ports

BRAKE_KEY = "enter"  # Space is the carer's Stop
_USUAL_KEYS: dict[str, Key] = {"left": "left", "right": "right", "feet": "up", "hands": "down"}
_SPARE_KEYS: tuple[Key, ...] = ("up", "down", "left", "right", "space", "enter", "w", "a", "s", "d")
_ENDING_SECONDS = 3.0


class BridgeProcess:
    """Runs `rolandic` with `words`. Any thread may give it an `order`."""

    def __init__(self, words: Sequence[str]) -> None:
        self.words = list(words)
        self._process = subprocess.Popen(
            [sys.executable, "-m", "rolandic.cli.supervised", *words],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            bufsize=0,
        )
        self._lines: deque[str] = deque(maxlen=20)
        self._reader = threading.Thread(target=self._read, name="bridge", daemon=True)
        self._reader.start()

    def order(self, word: str) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # it has ended, and the chair has stopped by itself
            self._process.stdin.write(f"{word}\n".encode())

    def fault(self) -> str | None:
        """Why it has ended, if it has."""
        if self._process.poll() is None:
            return None
        self._reader.join(_ENDING_SECONDS)
        errors = [line.removeprefix("Error: ") for line in self._lines if line.startswith("Error: ")]
        return plain_words(errors[-1]) if errors else "The connection ended unexpectedly. Try again."

    def close(self) -> None:
        assert self._process.stdin
        self.order("disarm")
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        try:
            self._process.wait(_ENDING_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _read(self) -> None:
        assert self._process.stderr
        with self._process.stderr as stream:
            for line in stream:
                self._lines.append(line.decode(errors="replace").strip())


def keys_of(movements: Sequence[str], chosen: Mapping[str, Key]) -> dict[str, Key]:
    """Each movement's key: the chosen one, or else space for a single movement and arrows for more."""
    usual: Mapping[str, Key] = {movements[0]: "space"} if len(movements) == 1 else _USUAL_KEYS
    keys = {name: key for name in movements if (key := chosen.get(name) or usual.get(name))}
    spare = (key for key in _SPARE_KEYS if key not in keys.values())
    return {name: keys.get(name) or next(spare, "space") for name in movements}


def keys_command(address: str, movements: Sequence[str], preferences: Preferences) -> list[str]:
    pairs = ",".join(f"{name}={key}" for name, key in keys_of(movements, preferences.keys).items())
    return ["game", address, f"--map={pairs}", *(["--tap"] if preferences.tap else [])]


def drive_mode(movements: Sequence[str], chair: ChairPreferences) -> str:
    """One movement cannot steer."""
    return "scan" if len(movements) == 1 else chair.drive or "cruise"


def chair_command(address: str, movements: Sequence[str], chair: ChairPreferences, link: Sequence[str]) -> list[str]:
    """`link` holds the options that say where the chair is."""
    switch = "clench" if chair.brake == "clench" else f"key:{BRAKE_KEY}"
    mode = drive_mode(movements, chair)
    by_switches = chair.own_speed is not None and chair.port != SIMULATED_CHAIR
    speed = f"--on-off={chair.own_speed}" if by_switches else f"--max-speed={chair.speed}"
    return ["wheelchair", address, *link, "--drive", mode, "--switch", switch, speed]


def chair_ports(amplifier_port: str | None, remembered: str | None) -> dict[str, str]:
    """A label for each serial port at which a chair may be. A port without a description is not on USB."""
    found = {
        port.port: f"{port.description} ({port.port})"
        for port in serial_ports()
        if port.description and not port.profile and port.port != amplifier_port
    }
    return found | ({remembered: remembered} if remembered and remembered not in found else {})
