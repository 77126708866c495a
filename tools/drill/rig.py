"""Source, service, wheelchair bridge and chair, and the means to break each."""

import contextlib
import itertools
import os
import secrets
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Self

from drill.person import TRAITS
from drill.ports import free_address
from drill.processes import ROLANDIC, Subscriber, end
from rolandic.bridges.chair_protocol import EMERGENCY
from rolandic.bridges.chair_protocol2 import Frame2
from rolandic.bridges.simulated_chair import SimulatedChair
from rolandic.client import Client
from rolandic.simulation.cyton import CytonEmulator
from rolandic.simulation.room import Room
from rolandic.simulation.subject import SimulatedSubject

_HALL = Room(walls=())  # the chair reports distances, and nothing is ever in its way


class Rig:
    """The source is an LSL process, or with `serial` a Cyton on a pty, read by BrainFlow's driver."""

    def __init__(self, folder: Path, model: Path, serial: bool) -> None:
        self._model, self._serial, self._port = model, serial, folder / "cyton"
        self._address, self._stream = free_address(), f"drill-{secrets.token_hex(4)}"
        self.bridge: subprocess.Popen[bytes] | None = None
        self.drive, self._options = "", ("",)
        self._takes = itertools.count(1)
        self._resources = contextlib.ExitStack()
        self._log = self._resources.enter_context((folder / "drill.log").open("a"))

    def __enter__(self) -> Self:
        with self._resources as resources:
            self.chair = resources.enter_context(SimulatedChair(room=_HALL))
            self.subscriber = resources.enter_context(contextlib.closing(Subscriber(self._address)))
            self.client = resources.enter_context(Client(self._address))
            self.start_source()
            self.start_service()
            done = threading.Event()
            operator = threading.Thread(target=self._keep_arming, args=(done,))
            operator.start()
            resources.callback(operator.join)
            resources.callback(done.set)
            self._resources = resources.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def start_source(self) -> None:
        if self._serial:
            self.board = CytonEmulator(SimulatedSubject(TRAITS, next(self._takes)), link=self._port)
            self._resources.callback(self.board.close)
        else:
            script = str(Path(__file__).with_name("person.py"))
            self.source = self._start(sys.executable, script, self._stream, str(next(self._takes)))

    def start_service(self) -> None:
        source = ("--device", "cyton", "--port", str(self._port)) if self._serial else ("--lsl", self._stream)
        # Less sensitive than usual, because here an ordinary false command would count as a stale one.
        options = ("--model", str(self._model), "--publish", self._address, "--sensitivity", "-2")
        self.service = self._start(*ROLANDIC, "run", *source, *options)

    def use_bridge(self, drive: str, options: tuple[str, ...]) -> None:
        """Start the bridge with these options, unless it has them already."""
        if (drive, options) == (self.drive, self._options):
            return
        if self.bridge:
            self.bridge.kill()
            self.wait(lambda: self.chair.now.mode is None, 5.0)
        link = [word for word in self.chair.options if word != "--ranges"]
        self.bridge = self._start(*ROLANDIC, "wheelchair", self._address, "--drive", drive, *link, *options)
        self.drive, self._options = drive, options

    def restart_scan(self) -> None:
        """Disarm, so that the chair is armed again and offers forward."""
        since = len(self.chair.history)
        self.order("disarm")
        self.wait(lambda: len(self.chair.history) > since and self.chair.now.mode == "D", 5.0)

    def order(self, word: str) -> None:
        _say(self.bridge, word)

    def stop_from_elsewhere(self) -> None:
        """Write another bridge's emergency stop to the chair's port."""
        port = os.open(self.chair.options[1], os.O_WRONLY | os.O_NOCTTY)
        os.write(port, Frame2(bridge=1, seq=0, token=0, mode=EMERGENCY).encode())
        os.close(port)

    def direct(self, word: str, after: float = 0.0) -> None:
        if self._serial:
            self.board.imagine(word)
        else:
            _say(self.source, f"{time.monotonic() + after} {word}")

    def wait(self, condition: Callable[[], object], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not (met := condition()) and time.monotonic() < deadline:
            time.sleep(0.01)
        return bool(met)

    def _start(self, *words: str) -> subprocess.Popen[bytes]:
        process = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=self._log, stderr=self._log, bufsize=0)
        self._resources.callback(end, process)
        return process

    def _keep_arming(self, done: threading.Event) -> None:
        """The worst operator: re-arming would hide a stale command if it waited until the fault was over."""
        while not done.wait(0.1):
            if self.bridge and self.chair.now.mode != "D":
                self.order("arm")


def _say(process: subprocess.Popen[bytes] | None, line: str) -> None:
    assert process and process.stdin
    with contextlib.suppress(BrokenPipeError, ValueError):  # it has ended
        process.stdin.write(f"{line}\n".encode())
