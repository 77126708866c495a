"""The simulated chair in real time, on a pseudo-terminal or a local UDP port, for `rolandic wheelchair` to drive."""

import contextlib
import os
import select
import socket
import threading
import time
from typing import Self

from rolandic.bridges.chair_model import SWITCHED_SPEED, ChairModel
from rolandic.simulation.pseudo_terminal import open_pseudo_terminal
from rolandic.simulation.room import Room, rooms_in_a_row

TWO_ROOMS = rooms_in_a_row([1.0])
_LOOK_SECONDS = 0.005
_READ_BYTES = 4096
_PEER_SECONDS = 1.0  # for which a bridge that has sent a datagram is sent reports


class _UdpPort:
    def __init__(self) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._heard_at: dict[tuple[str, int], float] = {}
        self.options = ["--udp", f"127.0.0.1:{self._socket.getsockname()[1]}"]

    def fileno(self) -> int:
        return self._socket.fileno()

    def read(self) -> bytes:
        try:
            data, peer = self._socket.recvfrom(_READ_BYTES)
        except ConnectionResetError:  # how Windows says that a bridge has gone
            return b""
        self._heard_at[peer] = time.monotonic()
        return data

    def write(self, data: bytes) -> None:
        since = time.monotonic() - _PEER_SECONDS
        self._heard_at = {peer: heard for peer, heard in self._heard_at.items() if heard > since}
        for peer in self._heard_at:
            self._socket.sendto(data, peer)

    def close(self) -> None:
        self._socket.close()


class _SerialPort:
    def __init__(self) -> None:
        self._terminal = open_pseudo_terminal()
        self.options = ["--serial", self._terminal.name]

    def fileno(self) -> int:
        return self._terminal.device

    def read(self) -> bytes:
        return os.read(self._terminal.device, _READ_BYTES)

    def write(self, data: bytes) -> None:
        os.write(self._terminal.device, data)

    def close(self) -> None:
        os.close(self._terminal.device)
        os.close(self._terminal.host)


class SimulatedChair(ChairModel):
    """Runs in a thread within a `with` block. `options` are what `rolandic wheelchair` needs to reach it.

    Its times are those of `time.monotonic`. On Windows it needs `udp`.
    """

    def __init__(self, udp: bool = False, room: Room | None = None, version: int = 2, switches: bool = False) -> None:
        super().__init__(room, version, switches, time.monotonic())
        self._port = _UdpPort() if udp else _SerialPort()
        self.options = list(self._port.options)
        self.options += ["--ranges"] if room else []
        self.options += ["--on-off", str(SWITCHED_SPEED)] if switches else []
        self._stepping = threading.Lock()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="simulated-chair", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        self._port.close()

    def restart(self) -> None:
        with self._stepping:
            super().restart()

    def _run(self) -> None:
        while not self._stop.is_set():
            received = self._waiting_bytes()
            with self._stepping:
                report = self.step(received, time.monotonic())
            if report:
                with contextlib.suppress(OSError):  # nobody is reading
                    self._port.write(report)

    def _waiting_bytes(self) -> bytes:
        data = b""
        wait = _LOOK_SECONDS
        while select.select([self._port], [], [], wait)[0]:
            data += self._port.read()
            wait = 0
        return data
