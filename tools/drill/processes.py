"""What the drill and the benchmarks need to run and watch processes."""

import json
import os
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

import zmq

from rolandic.decoding.model import save_model
from rolandic.simulation.subject import Traits, cued_recording
from rolandic.training.calibrate import calibrate

ROLANDIC = (sys.executable, "-m", "rolandic")


def calibrated(traits: Traits, folder: Path) -> Path:
    path = folder / "drill.model"
    save_model(calibrate([cued_recording(traits, trials=15)]).model, path)
    return path


def end(process: subprocess.Popen[Any]) -> None:
    with process:
        process.kill()


def megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def cpu_seconds(pid: int) -> float:
    return sum(map(int, Path(f"/proc/{pid}/stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")


class Subscriber:
    """Plain pyzmq. `messages` holds every message, with the monotonic time of its arrival."""

    def __init__(self, address: str) -> None:
        self.messages: list[tuple[float, dict[str, Any]]] = []
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, args=(address,), daemon=True)
        self._thread.start()

    def state_since(self, moment: float) -> str | None:
        """The newest message's state, if it came after `moment`."""
        return self.messages[-1][1]["state"] if self.messages and self.messages[-1][0] > moment else None

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _listen(self, address: str) -> None:
        with zmq.Context() as context, context.socket(zmq.SUB) as subscription:
            subscription.linger = 0
            subscription.subscribe(b"")
            subscription.connect(address)
            while not self._closing.is_set():
                if subscription.poll(100):
                    self.messages.append((time.monotonic(), json.loads(subscription.recv())))
