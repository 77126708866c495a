"""The wheelchair bridge's loop. One thread decides and sends, so frames stop when it does."""

import contextlib
import sys
import threading
import time

from rolandic.awake import SleepInhibitor
from rolandic.bridges.chair_bridge import ChairBridge
from rolandic.bridges.chair_link import Link
from rolandic.bridges.chair_protocol import DRIVE
from rolandic.bridges.mapping import movements_of, unmapped_warning
from rolandic.bridges.operator import Orders
from rolandic.bridges.status import BridgeStatus, Feedback, ScanStatus, StatusReader
from rolandic.client import Client
from rolandic.transport.messages import Message

_POLL_SECONDS = 0.02  # the longest wait for a message, and so for a carer's order
_LAST_FRAMES = 3  # stops sent on exit, in case one is lost
_SHORTEST_SLEEP_SECONDS = 0.5
_BRAKE_LINES = {"proved": "The brake works.", "failed": "The brake FAILED its test, so the chair cannot be armed."}


def drive(
    client: Client, bridge: ChairBridge, link: Link, orders: Orders, stop: threading.Event, feedback: Feedback
) -> None:
    """Step `bridge` and send its frames until `stop` is set. The last frames stop the chair."""
    with contextlib.ExitStack() as stack:
        inhibitor = stack.enter_context(contextlib.closing(SleepInhibitor()))
        game = stack.enter_context(contextlib.closing(StatusReader(client.address, "game")))
        stack.callback(_leave_parked, bridge, link)
        narrator = _Narrator(bridge, feedback, inhibitor)
        slept = seconds_asleep()
        while not stop.is_set():
            message = client.receive(_POLL_SECONDS)
            now = time.monotonic()
            slept_before = slept
            slept = seconds_asleep()
            if slept - slept_before > _SHORTEST_SLEEP_SECONDS:
                bridge.pilot.disarm("the computer was asleep")
            bridge.pilot.switch_elsewhere = game.latest() is not None
            given = [orders.get() for _ in range(orders.qsize())]
            if frame := bridge.step(message, now, link.receive(now), given, link.trouble):
                link.send(frame, now)
            inhibitor.keep_awake(bridge.pilot.mode == DRIVE)
            narrator.tell(message, now, repeat_status=any(order != "switch" for order in given))


def seconds_asleep() -> float:
    """Grows by the length of each suspend, during which the steady clock may stand still.

    Off Linux it also grows when the time of day is set forward, which disarms a chair needlessly but safely.
    """
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME) - time.monotonic()
    return time.time() - time.monotonic()


def _leave_parked(bridge: ChairBridge, link: Link) -> None:
    for _ in range(_LAST_FRAMES):
        link.send(bridge.last_frame(), time.monotonic())
    link.close()


def _scan_line(scan: ScanStatus) -> str | None:
    return f"Picked: {scan.picked}" if scan.picked else scan.offered and f"On offer: {scan.offered}"


class _Narrator:
    """Plays the tones that are due, tells the dashboard, and prints whatever has changed."""

    def __init__(self, bridge: ChairBridge, feedback: Feedback, inhibitor: SleepInhibitor) -> None:
        self._bridge = bridge
        self._feedback = feedback
        self._inhibitor = inhibitor
        self._said: dict[str, str | None] = {}

    def tell(self, message: Message | None, now: float, repeat_status: bool) -> None:
        tones = self._bridge.pilot.tones
        while tones:
            self._feedback.play(tones.pop(0))
        status = self._bridge.status()
        if self._feedback.dashboard.is_due(now):
            self._feedback.dashboard.send(status, now)
        if repeat_status:
            self._said.pop("status", None)
        lines = self._lines(status)
        if message and (advice := self._advice(message)):
            lines["advice"] = advice
        for topic, line in lines.items():
            if line and line != self._said.get(topic):
                self._feedback.say(line)
        self._said.update(lines)

    def _lines(self, status: BridgeStatus) -> dict[str, str | None]:
        may_sleep = self._inhibitor.refused
        return {
            "status": self._bridge.pilot.status,
            "chair": status.chair.text if status.chair and status.chair.protocol == 2 else None,
            "prompt": status.prompt,
            "scan": _scan_line(status.scan) if status.scan else None,
            "warning": status.warning,
            "brake": _BRAKE_LINES.get(status.brake or ""),
            "help": "THE RIDER IS CALLING FOR HELP. Give the order `answer` to end the call." if status.help else None,
            "sleep": "This system cannot be kept awake. Turn off its automatic sleep." if may_sleep else None,
        }

    def _advice(self, message: Message) -> str | None:
        settings = self._bridge.pilot.settings
        if settings.drive != "scan":
            if len(movements_of(message)) == 1:
                return "This model has one movement, which cannot steer. Use --drive scan."
            if settings.motions is not None and (unmapped := unmapped_warning(message, settings.motions)):
                return unmapped
        if self._bridge.session.ranges and not settings.ranges and movements_of(message):
            return "The chair reports distances, which are ignored without --ranges."
        return None
