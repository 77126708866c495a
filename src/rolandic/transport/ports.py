"""Finding room for the sockets of a service and its bridges."""

import contextlib
import secrets
import socket

from rolandic.errors import RolandicError

_PORTS_OF_A_SERVICE = 5  # messages, control, EEG, and the reports of the two bridges
_PORTS_TRIED = 300
_PRIVATE_PORTS = range(25555, 30555, _PORTS_OF_A_SERVICE)  # far from where someone else's bridge would listen


def free_address(first_port: int) -> str:
    """The first loopback address from `first_port` up at which a service could publish."""
    for port in range(first_port, first_port + _PORTS_TRIED, _PORTS_OF_A_SERVICE):
        with contextlib.suppress(OSError), contextlib.ExitStack() as sockets:
            for offset in range(_PORTS_OF_A_SERVICE):
                sockets.enter_context(socket.create_server(("127.0.0.1", port + offset)))
            return f"tcp://127.0.0.1:{port}"
    raise RolandicError(f"No five ports in a row are free from {first_port} up. Close other programs.")


def private_address() -> str:
    """A free address at random: two programs that took the first would meet before either had bound it."""
    return free_address(secrets.choice(_PRIVATE_PORTS))


def free_port() -> int:
    """Any loopback port that is free just now."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]
