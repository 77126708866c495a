"""Keeps the computer and its screen awake, where the system allows."""

import contextlib
import threading
from collections.abc import Iterator

_CLOSING_SECONDS = 2.0


class SleepInhibitor:
    """Asks the desktop from a thread of its own, so that a slow answer holds up no caller.

    `refused` is true once the system has not granted a request. Nothing prevents the sleep of a closed lid.
    """

    def __init__(self) -> None:
        self.refused = False
        self._wanted = False
        self._closed = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._follow, name="awake", daemon=True)
        self._thread.start()

    def keep_awake(self, wanted: bool) -> None:
        with self._changed:
            if wanted != self._wanted:
                self._wanted = wanted
                self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._thread.join(_CLOSING_SECONDS)

    def _follow(self) -> None:
        from wakepy import keep

        while self._wait_until(wanted=True):
            with keep.presenting(on_fail="pass") as mode:
                self.refused = not mode.active
                self._wait_until(wanted=False)

    def _wait_until(self, wanted: bool) -> bool:
        """False if it is closed first."""
        with self._changed:
            self._changed.wait_for(lambda: self._closed or self._wanted == wanted)
            return not self._closed


@contextlib.contextmanager
def staying_awake() -> Iterator[None]:
    """Inhibit sleep and the screen saver within the block."""
    with contextlib.closing(SleepInhibitor()) as inhibitor:
        inhibitor.keep_awake(True)
        yield
