"""An OpenBCI Cyton, or Cyton with Daisy, on a pseudo-terminal, worn by the simulated person. Linux and macOS."""

import contextlib
import os
import select
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError
from rolandic.simulation.pseudo_terminal import discard_unread, open_pseudo_terminal
from rolandic.simulation.subject import DEFAULT_CHANNELS, Artifact, SimulatedSubject, Traits

MICROVOLTS_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)
FULL_SCALE = 2**23 - 1
PACKETS_PER_SECOND = 250
GREETING = b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n%sFirmware: v3.1.2\n$$$"
DAISY_GREETING = b"On Daisy ADS1299 Device ID: 0x3E\n"
BOARD_OFF = b"Failure: Communications timeout - Device failed to poll Host$$$"


@dataclass(frozen=True)
class Faults:
    lose: float = 0.0  # the share of packets that the radio loses
    lump_seconds: float = 0.008  # how long packets are held back and then delivered together
    flat: Sequence[int] = ()  # channels, from 1, that read zero
    railed: Sequence[int] = ()  # channels, from 1, at full scale, as when an electrode is off
    board_off: bool = False  # only the dongle answers


def packet(counter: int, microvolts: Floats) -> bytes:
    """33 bytes: start, counter, eight signed 24-bit values, six auxiliary bytes, end."""
    counts = np.clip(np.round(microvolts / MICROVOLTS_PER_COUNT), -FULL_SCALE, FULL_SCALE)
    values = counts.astype(">i4").view(np.uint8).reshape(8, 4)[:, 1:]
    return bytes([0xA0, counter % 256]) + values.tobytes() + bytes(6) + b"\xc0"


class CytonEmulator:
    """Answers on `.port` from a thread until `close`, which is what pulling out the dongle does.

    Sixteen channels make it a Daisy. `cue` is asked what the person should imagine; `imagine` overrules it until
    the answer next changes. `faults` may be replaced at any time.
    """

    def __init__(
        self,
        person: SimulatedSubject,
        faults: Faults | None = None,
        cue: Callable[[], str] = lambda: "rest",
        link: Path | None = None,
    ) -> None:
        self.faults = faults or Faults()
        self.lost_packets = 0
        self._person, self._cue, self._link = person, cue, link
        self._daisy = len(person.traits.channels) == 16
        self._radio = np.random.default_rng(person.traits.seed)
        self._last_cue = "rest"
        self._started: float | None = None
        self._packets = 0
        self._lock, self._closing = threading.Lock(), threading.Event()
        if link and link.exists() and not link.is_symlink():
            raise RolandicError(f"{link} exists already. Give --link another path.")
        self._wire, host, self._device = open_pseudo_terminal()
        os.close(host)
        if link:
            try:
                link.unlink(missing_ok=True)
                link.symlink_to(self._device)
            except OSError as error:
                os.close(self._wire)
                raise RolandicError(f"Cannot make {link}: {error.strerror}. Give --link another path.") from error
        self.port = str(link or self._device)
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def imagine(self, movement: str) -> None:
        with self._lock:
            self._person.imagine(movement)

    def disturb(self, artifact: Artifact) -> None:
        with self._lock:
            self._person.disturb(artifact)

    def close(self) -> None:
        if self._closing.is_set():
            return
        self._closing.set()
        self._thread.join()
        os.close(self._wire)
        if self._link:
            self._link.unlink(missing_ok=True)

    def _serve(self) -> None:
        while not self._closing.is_set():
            if select.select([self._wire], [], [], self.faults.lump_seconds)[0]:
                self._listen()
            if self._started is not None and not self.faults.board_off:
                self._send(self._due_packets(time.monotonic() - self._started))

    def _listen(self) -> None:
        try:
            commands = os.read(self._wire, 256)
        except OSError:
            commands = b""
        if not commands:
            self._hang_up()
        for command in commands.decode("latin-1"):
            self._obey(command)

    def _hang_up(self) -> None:
        """Nobody has the port open. A real port forgets what was not read; a pseudo-terminal must be told to."""
        if self._started is not None:
            self._started = None
            discard_unread(self._device)
        self._closing.wait(0.02)

    def _obey(self, command: str) -> None:
        if self.faults.board_off:
            self._send(BOARD_OFF)
        elif command == "v":
            self._started = None
            self._send(GREETING % (DAISY_GREETING if self._daisy else b""))
        elif command == "d":
            self._send(b"updating channel settings to default$$$")
        elif command == "b":
            self._started, self._packets = time.monotonic(), 0
        elif command == "s":
            self._started = None

    def _due_packets(self, seconds: float) -> bytes:
        samples = (int(seconds * PACKETS_PER_SECOND) - self._packets) // (2 if self._daisy else 1)
        if (cue := self._cue()) != self._last_cue:
            self._last_cue = cue
            self.imagine(cue)
        with self._lock:
            eeg = self._person.read(samples)
        eeg[[channel - 1 for channel in self.faults.flat]] = 0
        eeg[[channel - 1 for channel in self.faults.railed]] = FULL_SCALE * MICROVOLTS_PER_COUNT
        # A Daisy sample takes two packets: the even one holds channels 9-16, the odd one 1-8.
        rows = np.roll(eeg, 8, axis=0).T.reshape(-1, 8)
        heard = self._radio.random(len(rows)) >= self.faults.lose
        packets = [packet(self._packets + int(index), rows[index]) for index in np.flatnonzero(heard)]
        self._packets += len(rows)
        self.lost_packets += len(rows) - len(packets)
        return b"".join(packets)

    def _send(self, data: bytes) -> None:
        with contextlib.suppress(OSError):  # a host that does not read loses data, as with the real dongle
            os.write(self._wire, data)


def wearer(daisy: bool = False, **traits: Any) -> SimulatedSubject:
    """The simulated person with the electrodes and rate of a Cyton, or of a Cyton with Daisy."""
    return SimulatedSubject(
        Traits(rate=125.0 if daisy else 250.0, channels=DEFAULT_CHANNELS[: 16 if daisy else 8], **traits)
    )
