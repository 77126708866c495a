"""`run --osc`: each message as Open Sound Control, for Max, Pure Data, TouchDesigner and the like."""

import contextlib
import logging
import re
from collections.abc import Sequence

from pythonosc.udp_client import SimpleUDPClient

from rolandic.errors import RolandicError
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


class OscSender:
    """Sends a message to each of `targets`, which are HOST:PORT."""

    def __init__(self, targets: Sequence[str], classes: Sequence[str], insecure: bool) -> None:
        self._clients = [_client_for(target, insecure) for target in targets]
        self._classes = classes

    def send(self, text: str, _time: float) -> None:
        values = osc_values(Message.model_validate_json(text), self._classes)
        for client in self._clients:
            with contextlib.suppress(OSError):  # UDP: a receiver may come and go
                for address, value in values:
                    client.send_message(address, value)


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
