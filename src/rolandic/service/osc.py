"""`run --osc`: each message as Open Sound Control, for Max, Pure Data, TouchDesigner and the like."""

import contextlib
import logging
import re
import threading
import time
from collections.abc import Sequence

from pythonosc.udp_client import SimpleUDPClient

from rolandic.errors import RolandicError
from rolandic.service.config import OUTPUT_DELAY_SECONDS
from rolandic.transport.messages import Message
from rolandic.transport.sockets import host_and_port, is_loopback

log = logging.getLogger(__name__)

_NOT_IN_AN_ADDRESS = re.compile(r"[^!-~]|[#*,/?\[\]{}]")


def osc_values(message: Message, classes: Sequence[str]) -> list[tuple[str, str | int | float]]:
    """The address and the one argument of each OSC message. A class that was not scored has probability 0."""
    probabilities = message.probabilities or {}
    return [
        ("/rolandic/command", message.command or ""),
        ("/rolandic/command_id", message.command_id),
        ("/rolandic/state", message.state),
        ("/rolandic/clench", int(message.clench)),
        *(
            (f"/rolandic/probability/{_NOT_IN_AN_ADDRESS.sub('_', name)}", float(probabilities.get(name, 0.0)))
            for name in classes
        ),
    ]


class OscOutput:
    """Sends the newest message from a thread of its own, so that no receiver can hold up the service."""

    def __init__(self, targets: Sequence[str], classes: Sequence[str], insecure: bool) -> None:
        self._clients = [_client_for(target, insecure) for target in targets]
        self._classes = classes
        self._changed = threading.Condition()
        self._newest: str | None = None
        self._closed = False

    def offer(self, text: str) -> None:
        with self._changed:
            self._newest = text
            self._changed.notify()

    def run(self) -> None:
        """Send until `close`, and then the last message."""
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._newest or self._closed)
            time.sleep(OUTPUT_DELAY_SECONDS)
            with self._changed:
                text = self._newest
                self._newest = None
            if text is None:
                return
            values = osc_values(Message.model_validate_json(text), self._classes)
            for client in self._clients:
                with contextlib.suppress(OSError):  # UDP: a receiver may come and go
                    for address, value in values:
                        client.send_message(address, value)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()


def _client_for(target: str, insecure: bool) -> SimpleUDPClient:
    host, port = host_and_port(target, "--osc")
    if not is_loopback(host):
        if not insecure:
            raise RolandicError(f"OSC to {target} leaves this computer unencrypted. Accept the risk with --insecure.")
        log.warning("Commands go to %s unencrypted.", target)
    try:
        return SimpleUDPClient("127.0.0.1" if host == "localhost" else host, port)
    except OSError as error:
        raise RolandicError(f"Cannot send OSC to {target}: {error.strerror}. Check the address.") from error
