"""The game bridge: commands hold or tap the controls of a keyboard or gamepad."""

import math
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from rolandic.bridges.mapping import movements_of, parse_map, unmapped_warning
from rolandic.bridges.scanning import Scanner
from rolandic.bridges.status import BridgeStatus, Feedback, ScanStatus
from rolandic.client import Client
from rolandic.errors import RolandicError
from rolandic.transport.messages import Message

TAP_SECONDS = 0.08  # games that look at their input once a frame would miss a shorter tap
CLENCH = "clench"  # stands for the jaw in `--map`
_POLL_SECONDS = 0.02


class Device(Protocol):
    """A keyboard or a gamepad."""

    def press(self, control: str) -> None: ...
    def release(self, control: str) -> None: ...
    def close(self) -> None: ...


@dataclass(frozen=True)
class Binding:
    """A control, and whether it is tapped once or held."""

    control: str
    tap: bool


def parse_binding(action: str, tap_all: bool = False) -> Binding:
    """From `space` or `space:tap`."""
    action = action.strip().lower()
    return Binding(action.removesuffix(":tap"), tap_all or action.endswith(":tap"))


def parse_bindings(text: str, tap_all: bool = False) -> dict[str, Binding]:
    """Each class's binding, from the text of `--map`."""
    actions = parse_map(text, "left=a,right=d,feet=space:tap")
    return {name: parse_binding(action, tap_all) for name, action in actions.items()}


def parse_scan(text: str, tap_all: bool = False) -> list[Binding]:
    """The choices, from the text of `--scan`."""
    choices = [parse_binding(action, tap_all) for action in text.strip().rstrip(",").split(",")]
    controls = [choice.control for choice in choices]
    if not all(controls) or len(set(controls)) < max(len(controls), 2):
        raise RolandicError(f"Cannot scan '{text}'. Give two or more different keys, like left,right,space:tap.")
    return choices


class _Button:
    """Wants one control down at a time. A tap happens once for each event, however often its message repeats."""

    def __init__(self) -> None:
        self._event: object = None
        self._began, self._let_go = -math.inf, False

    def wants(self, event: object, binding: Binding | None, now: float) -> str | None:
        if event is None or binding is None:
            self._let_go = True
            return None
        if event != self._event:
            self._event, self._began, self._let_go = event, now, False
        tap_is_over = self._let_go or now - self._began >= TAP_SECONDS
        return None if binding.tap and tap_is_over else binding.control

    def began_at(self, now: float) -> bool:
        return self._began == now


class GameController:
    """Presses the controls of `device`: one for the command, and one for the clench.

    With `scan`, any command presses the choice on offer. `switch` is pressed by the only movement of a one-movement
    model, whatever that is called: a default map's arrows mean nothing for it.
    """

    def __init__(
        self,
        device: Device,
        bindings: Mapping[str, Binding],
        scan: Sequence[Binding] = (),
        switch: Binding | None = None,
    ) -> None:
        self.bindings, self._device, self._switch = dict(bindings), device, switch
        self._choices = {choice.control: choice for choice in scan}
        self.scanner = Scanner(list(self._choices)) if scan else None
        self.picked: str | None = None
        self.down: set[str] = set()
        self._by_command, self._by_clench = _Button(), _Button()
        self._picked_by: object = None
        self._last_step: float | None = None

    def step(self, message: Message | None, now: float) -> None:
        """`message` is the newest, or None if that has expired."""
        seconds, self._last_step = 0.0 if self._last_step is None else now - self._last_step, now
        command = clench = binding = None
        if message:
            if message.command:
                command = (message.run, message.command_id, message.command)
            if message.clench and message.state not in ("paused", "stopped"):
                clench = (message.run, message.clench_id)
            binding = self._scanned(message, command, seconds) if self.scanner else self._mapped(message)
        wanted, fresh = set(), set()
        causes = ((self._by_command, command, binding), (self._by_clench, clench, self.bindings.get(CLENCH)))
        for button, event, bound in causes:
            if control := button.wants(event, bound, now):
                wanted.add(control)
                fresh |= {control} if button.began_at(now) else set()
        self._hold(wanted - fresh)  # a new command presses anew, even if its control is still down
        self._hold(wanted)

    def release(self) -> None:
        """Let go of everything."""
        self._hold(set())

    def switch_for(self, message: Message) -> Binding | None:
        """The switch, if the message is from a model of one movement."""
        return self._switch if len(movements_of(message)) == 1 else None

    def _mapped(self, message: Message) -> Binding | None:
        return self.switch_for(message) or self.bindings.get((message.command or "").casefold())

    def _scanned(self, message: Message, command: object, seconds: float) -> Binding | None:
        if self.scanner and message.state in ("ok", "artifact") and (picked := self.scanner.step(message, seconds)):
            self.picked, self._picked_by = picked, command
        if command != self._picked_by:
            self.picked = None
        return self._choices.get(self.picked or "")

    def _hold(self, controls: set[str]) -> None:
        for control in sorted(self.down - controls):
            self._device.release(control)
            self.down.remove(control)
        for control in sorted(controls - self.down):
            self.down.add(control)
            self._device.press(control)


def play(client: Client, controller: GameController, stop: threading.Event, feedback: Feedback) -> None:
    """Step `controller` until `stop` is set, and then release its controls."""
    said, offered, scanner = "", None, controller.scanner
    try:
        while not stop.is_set():
            message, now = client.receive(_POLL_SECONDS), time.monotonic()
            controller.step(message, now)
            if scanner and message and message.state == "ok" and scanner.offered != offered:
                offered = scanner.offered
                feedback.play(f"choice {scanner.choices.index(offered)}" if offered else "picked")
            # Only while nothing is down, since a terminal that is not read would block with the key held.
            if not controller.down and (text := _status(message, controller, client.address)) and text != said:
                feedback.say(said := text)
            if feedback.dashboard.is_due(now):
                scan = ScanStatus.of(scanner, controller.picked) if scanner else None
                feedback.dashboard.send(BridgeStatus(state="playing", text=said, scan=scan), now)
    finally:
        controller.release()


def _status(message: Message | None, controller: GameController, address: str) -> str | None:
    if message is None:
        return f"Waiting for the service at {address}."
    if message.state == "ok":
        takes_any = controller.scanner or controller.switch_for(message)
        return (None if takes_any else unmapped_warning(message, controller.bindings)) or "Playing."
    return None if message.state == "artifact" else f"The state is {message.state}; no command is pressed."
