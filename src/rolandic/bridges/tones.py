"""The bridges' sounds, for a rider who is not looking at a screen. Playing never holds up a bridge."""

import array
import contextlib
import math
import shutil
import subprocess
import sys
import tempfile
import threading
import wave
from collections import deque
from pathlib import Path

Notes = list[tuple[float, float]]  # hertz and seconds
_RATE = 22_050  # Hz
_FADE_SECONDS = 0.01  # without it a note clicks
_LONGEST_PLAY_SECONDS = 3.0
_PLAYERS = ("pw-play", "paplay", "aplay", "afplay")
_TONES: dict[str, Notes] = {
    "beep": [(880, 0.15)],
    "armed": [(523, 0.12), (659, 0.12), (784, 0.25)],
    "parked": [(784, 0.12), (659, 0.12), (523, 0.25)],
    "cancelled": [(196, 0.35)],
    "warning": [(659, 0.15), (523, 0.15)] * 3,
    "help": [(1568, 0.25), (1175, 0.25)] * 3,
    "picked": [(1319, 0.05), (1319, 0.05)],
}


def notes_of(name: str) -> Notes:
    """A tone's notes. `choice N` falls by a minor third with each N, and the first is long, to count from."""
    if name in _TONES:
        return _TONES[name]
    index = int(name.removeprefix("choice "))
    return [(round(1047 * 2 ** (-(index % 12) / 4)), 0.15 if index else 0.4)]


def write_wave(notes: Notes, path: Path) -> None:
    """Write the notes as a 16-bit mono WAV file."""
    samples = array.array("h")
    for hertz, seconds in notes:
        for time in (index / _RATE for index in range(round(seconds * _RATE))):
            level = min(1.0, time / _FADE_SECONDS, (seconds - time) / _FADE_SECONDS)
            samples.append(round(16_000 * level * math.sin(2 * math.pi * hertz * time)))
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, _RATE, 0, "NONE", ""))
        file.writeframes(samples.tobytes())


class Speaker:
    """Plays through the system's own player, from a thread. Without one it rings the terminal's bell."""

    def __init__(self) -> None:
        self._players = [path for name in _PLAYERS if (path := shutil.which(name))]
        self.has_player = sys.platform == "win32" or bool(self._players)
        self._due: deque[str] = deque(maxlen=2)  # a late tone would mislead, so older ones are dropped
        self._woken, self._closed = threading.Event(), False
        self._thread = threading.Thread(target=self._run, name="tones", daemon=True)
        self._thread.start()

    def play(self, name: str) -> None:
        self._due.append(name)
        self._woken.set()

    def close(self) -> None:
        self._closed = True
        self._woken.set()
        self._thread.join(_LONGEST_PLAY_SECONDS)

    def _run(self) -> None:
        self._woken.wait()  # a bridge that never plays a tone makes no folder
        with tempfile.TemporaryDirectory(prefix="rolandic-tones-", ignore_cleanup_errors=True) as folder:
            while self._woken.wait() and not self._closed:
                self._woken.clear()
                while self._due:
                    name = self._due.popleft()
                    with contextlib.suppress(OSError):
                        path = Path(folder) / f"{name}.wav"
                        if not path.exists():
                            write_wave(notes_of(name), path)
                        if not self._play_file(path):
                            print("\a", end="", file=sys.stderr, flush=True)

    def _play_file(self, path: Path) -> bool:
        if sys.platform == "win32":
            import winsound

            with contextlib.suppress(RuntimeError):
                winsound.PlaySound(str(path), winsound.SND_FILENAME)
                return True
        for player in self._players:  # one may be installed without its sound server running
            with contextlib.suppress(OSError, subprocess.SubprocessError):
                subprocess.run(
                    [player, path], input=b"", capture_output=True, timeout=_LONGEST_PLAY_SECONDS, check=True
                )
                self._players.insert(0, self._players.pop(self._players.index(player)))
                return True
        return False
