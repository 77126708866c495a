"""A chair for `rolandic wheelchair` to drive, on a pseudo-terminal or a UDP port. It prints what its motors do.

python tools/simulated_chair.py [--udp]
"""

import argparse
import contextlib
import math
import os
import select
import socket
import threading
import time
import tty
from typing import NamedTuple, Self

from rolandic.bridges.chair_protocol import FULL_SCALE, TIMEOUT_MS, Receiver

FULL_SPEED, FULL_TURN = 1.5, math.radians(90)  # metres and radians a second
_LOOK_SECONDS = 0.005


class Change(NamedTuple):
    time: float  # time.monotonic()
    mode: str | None  # None while the dead-man holds the chair
    speed: int
    turn: int

    @property
    def moving(self) -> bool:
        return bool(self.speed or self.turn)


class SimulatedChair:
    """`options` are what `rolandic wheelchair` needs to reach it. `history` holds every change of its motors."""

    def __init__(self, udp: bool = False) -> None:
        self._resources = contextlib.ExitStack()
        if udp:
            listener = self._resources.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
            listener.bind(("127.0.0.1", 0))
            self._input, self.options = listener.fileno(), ["--udp", f"127.0.0.1:{listener.getsockname()[1]}"]
        else:
            self._input, port = os.openpty()
            self._resources.callback(os.close, self._input)
            self._resources.callback(os.close, port)
            tty.setraw(port)
            self.options = ["--serial", os.ttyname(port)]
        self.history = [Change(time.monotonic(), None, 0, 0)]
        self.x = self.y = self.heading = 0.0
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    @property
    def now(self) -> Change:
        return self.history[-1]

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        self._resources.close()

    def _waiting_bytes(self) -> bytes:
        data, wait = b"", _LOOK_SECONDS
        while select.select([self._input], [], [], wait)[0]:
            data, wait = data + os.read(self._input, 4096), 0
        return data

    def _run(self) -> None:
        receiver, unfinished, before = Receiver(), b"", time.monotonic()
        while not self._stop.is_set():
            *lines, unfinished = (unfinished[-100:] + self._waiting_bytes()).split(b"\n")
            now = time.monotonic()
            stalled = now - before > TIMEOUT_MS / 1000
            self._roll(min(now - before, TIMEOUT_MS / 1000))
            self._set_motors(receiver, now)
            for line in [] if stalled else lines:
                receiver.receive(line, now)
                self._set_motors(receiver, now)
            before = now

    def _set_motors(self, receiver: Receiver, now: float) -> None:
        frame = receiver.output(now)
        change = Change(now, frame.mode, frame.speed, frame.turn) if frame else Change(now, None, 0, 0)
        if change[1:] != self.now[1:]:
            self.history.append(change)

    def _roll(self, seconds: float) -> None:
        self.heading += self.now.turn / FULL_SCALE * FULL_TURN * seconds
        distance = self.now.speed / FULL_SCALE * FULL_SPEED * seconds
        self.x += distance * math.sin(self.heading)
        self.y += distance * math.cos(self.heading)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--udp", action="store_true", help="listen on a local UDP port, not on a pseudo-terminal")
    modes = {None: "no link", "S": "disarmed", "D": "armed", "E": "EMERGENCY"}
    with contextlib.suppress(KeyboardInterrupt), SimulatedChair(parser.parse_args().udp) as chair:
        print("Drive it with: rolandic wheelchair", *chair.options, flush=True)
        shown = None
        while True:
            now, heading = chair.now, math.degrees(chair.heading) % 360
            line = f"{modes[now.mode]:<9}  speed {now.speed:5}  turn {now.turn:5}  "
            line += f"at ({chair.x:.2f}, {chair.y:.2f}) m, heading {heading:.0f}"
            if line != shown:
                print(shown := line, flush=True)
            time.sleep(0.2)


if __name__ == "__main__":
    main()
