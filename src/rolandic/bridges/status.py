"""What a bridge tells people, and the dashboard on the same computer. Nothing comes back this way to move a chair."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple, Self

import zmq
from pydantic import BaseModel, ValidationError

from rolandic.bridges.brake import Proof
from rolandic.bridges.chair_pilot import DriveSettings, Pilot
from rolandic.bridges.chair_protocol import DRIVE, EMERGENCY, FARTHEST_MM, STOP
from rolandic.bridges.chair_protocol2 import HALTED
from rolandic.bridges.chair_session import ChairSession
from rolandic.bridges.console import say
from rolandic.bridges.scanning import Scanner
from rolandic.bridges.steering import scan_of
from rolandic.bridges.tones import Speaker
from rolandic.transport.sockets import check_address

Bridge = Literal["wheelchair", "game"]
_PORT_OFFSETS: dict[Bridge, int] = {"wheelchair": 3, "game": 4}  # after the service's own three
ChairState = Literal["unknown", "halted", "parked", "armed", "emergency"]
_CHAIR_STATES: dict[str, ChairState] = {HALTED: "halted", STOP: "parked", DRIVE: "armed", EMERGENCY: "emergency"}
_SEND_SECONDS = 0.05
_FRESH_SECONDS = 0.5


class ScanStatus(BaseModel):
    """The choices of a scan, and where it is."""

    choices: tuple[str, ...]
    offered: str | None
    progress: float
    picked: str | None

    @classmethod
    def of(cls, scanner: Scanner, picked: str | None) -> Self:
        return cls(choices=scanner.choices, offered=scanner.offered, progress=scanner.progress, picked=picked)


class ChairStatus(BaseModel):
    """What the chair says of itself. Under version 1 of the protocol that is at most its distances."""

    protocol: int
    state: ChairState
    text: str
    ranges: dict[str, float | None] | None = None  # metres on each side; 0 is broken, and None nothing within reach

    @classmethod
    def of(cls, session: ChairSession) -> Self:
        state = _CHAIR_STATES[session.report.state] if session.report else "unknown"
        if session.holds_emergency:
            state = "emergency"
        if session.trouble:
            text = f"{session.trouble[0].upper()}{session.trouble[1:]}."
        elif session.report:
            text = f"The chair reports that it is {state}."
        else:
            text = "The chair does not report its state (version 1 of the protocol)."
        sides = session.ranges._asdict() if session.ranges else {}
        ranges = {side: metres if metres < FARTHEST_MM / 1000 else None for side, metres in sides.items()}
        return cls(protocol=session.version, state=state, text=text, ranges=ranges or None)


class BridgeStatus(BaseModel):
    """A bridge's whole state, for people to read."""

    state: Literal["armed", "parked", "emergency", "playing"]
    text: str
    prompt: str | None = None
    scan: ScanStatus | None = None
    settings: DriveSettings | None = None
    chair: ChairStatus | None = None
    cannot_arm_because: str | None = None
    warning: str | None = None  # that the chair is about to park itself
    needs_rest: bool = False  # a command has gone on for too long
    brake: Proof | None = None  # None without a rider's switch
    help: bool = False  # the rider is calling
    speed: float = 0.0  # shares of the limits
    turn: float = 0.0
    sent: float = 0.0  # Unix time

    @classmethod
    def of(cls, pilot: Pilot, chair: ChairStatus | None = None) -> Self:
        armed = pilot.mode == DRIVE
        held_by_chair = chair is not None and chair.state == "emergency"
        text = f"Standing: {pilot.standing_because}." if pilot.standing_because else pilot.status
        if held_by_chair and pilot.mode != EMERGENCY:
            text = "EMERGENCY STOP. Reset it here, and at any other bridge that gave it."
        scan = scan_of(pilot.steering) if armed else None
        return cls(
            state="armed" if armed else "emergency" if pilot.mode == EMERGENCY or held_by_chair else "parked",
            text=text,
            prompt=None if held_by_chair else pilot.prompt,
            scan=ScanStatus.of(scan.scanner, scan.picked) if scan else None,
            settings=pilot.settings,
            chair=chair,
            cannot_arm_because=None if armed else pilot.cannot_arm_because,
            warning=pilot.warning,
            needs_rest=pilot.needs_rest,
            brake=pilot.brake.proof if pilot.brake else None,
            help=pilot.calling_for_help,
            speed=pilot.motion.speed,
            turn=pilot.motion.turn,
        )


def status_address(service: str, bridge: Bridge) -> str:
    """Where a bridge of the service at `service` reports. It is on this computer, wherever the service is."""
    if check_address(service).startswith("ipc://"):
        return f"{service}.{bridge}"
    return f"tcp://127.0.0.1:{min(int(service.rpartition(':')[2]) + _PORT_OFFSETS[bridge], 65535)}"


class StatusSender:
    """`trouble` says why the dashboard cannot be told. The bridge works all the same."""

    def __init__(self, service: str, bridge: Bridge) -> None:
        address, self._sent_at = status_address(service, bridge), -math.inf
        self._socket: zmq.Socket = zmq.Context.instance().socket(zmq.PUB)
        self._socket.setsockopt(zmq.LINGER, 0)
        self._socket.setsockopt(zmq.SNDHWM, 10)
        self.trouble: str | None = None
        try:
            self._socket.bind(address)
        except zmq.ZMQError as error:
            self.trouble = f"The dashboard will not show this bridge: cannot use {address} ({error.strerror})."

    def is_due(self, now: float) -> bool:
        return now - self._sent_at >= _SEND_SECONDS

    def send(self, status: BridgeStatus, now: float) -> None:
        self._sent_at, status.sent = now, time.time()
        self._socket.send_string(status.model_dump_json())

    def close(self) -> None:
        self._socket.close()


class Feedback(NamedTuple):
    """How a bridge speaks to people: a line in its terminal, a tone by name, and the dashboard."""

    say: Callable[[str], None]
    play: Callable[[str], None]
    dashboard: StatusSender


@contextlib.contextmanager
def open_feedback(service: str, bridge: Bridge, audible: bool) -> Iterator[Feedback]:
    """The terminal, the dashboard and, if `audible`, the loudspeaker."""
    with contextlib.closing(StatusSender(service, bridge)) as dashboard, contextlib.closing(Speaker()) as speaker:
        if dashboard.trouble:
            say(dashboard.trouble)
        if audible and not speaker.has_player:
            say("No sound player was found (pw-play, paplay or aplay), so every tone is the terminal's bell.")
        yield Feedback(say, speaker.play if audible else lambda _: None, dashboard)


class StatusReader:
    """The newest status of one bridge. For one thread at a time."""

    def __init__(self, service: str, bridge: Bridge) -> None:
        self._socket: zmq.Socket = zmq.Context.instance().socket(zmq.SUB)
        self._socket.setsockopt(zmq.LINGER, 0)
        self._socket.setsockopt(zmq.CONFLATE, 1)
        self._socket.subscribe(b"")
        self._socket.connect(status_address(service, bridge))
        self._newest: BridgeStatus | None = None

    def latest(self) -> BridgeStatus | None:
        """None unless the bridge has just reported."""
        with contextlib.suppress(zmq.Again, ValidationError):
            self._newest = BridgeStatus.model_validate_json(self._socket.recv(zmq.NOBLOCK))
        return self._newest if self._newest and abs(time.time() - self._newest.sent) < _FRESH_SECONDS else None

    def close(self) -> None:
        self._socket.close()
