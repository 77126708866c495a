"""ZeroMQ addresses, and connections to the service with or without CURVE keys."""

import ipaddress
import re
from pathlib import Path
from typing import Literal

import zmq

from rolandic.errors import RolandicError
from rolandic.transport.keys import load_client_keys

_TCP = re.compile(r"tcp://(?P<host>[\w.*-]+|\[[0-9a-fA-F:]+\]):(?P<port>\d{1,5})", re.ASCII)
_PORT_OFFSETS = {"control": 1, "traces": 2}


def check_address(address: str) -> str:
    found = _TCP.fullmatch(address)
    if (found and 0 < int(found["port"]) <= 65535) or re.fullmatch(r"ipc://.+", address):
        return address
    raise RolandicError(f"'{address}' is not an address. Write it as tcp://127.0.0.1:5555 or ipc:///path.")


def side_address(address: str, side: Literal["control", "traces"], host: str | None = None) -> str:
    """Where the service that publishes at `address` has its control or trace socket."""
    found = _TCP.fullmatch(check_address(address))
    if not found:
        return f"{address}.{side}"
    port = int(found["port"]) + _PORT_OFFSETS[side]
    if port > 65535:
        raise RolandicError(f"{address} leaves no room for the two ports after it. Use a port up to 65533.")
    return f"tcp://{host or found['host']}:{port}"


def is_local(address: str) -> bool:
    found = _TCP.fullmatch(check_address(address))
    return not found or is_loopback(found["host"].strip("[]"))


def is_loopback(host: str) -> bool:
    """By the name alone, which is not looked up."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def host_and_port(text: str, option: str, usual_host: str | None = None) -> tuple[str, int]:
    """From the HOST:PORT of `option`. With `usual_host`, a port alone will do."""
    text = text.strip()
    found = _TCP.fullmatch(f"tcp://{usual_host}:{text}" if usual_host and text.isdecimal() else f"tcp://{text}")
    if not (found and 0 < int(found["port"]) <= 65535) or "*" in found["host"]:
        example = "9000, or as 127.0.0.1:9000" if usual_host else "127.0.0.1:9000"
        raise RolandicError(f"Cannot read {option} '{text}'. Write it as {example}.")
    return found["host"].strip("[]").lower(), int(found["port"])


def connect(context: zmq.Context, kind: int, address: str, keys: Path | None, queue: int = 1000) -> zmq.Socket:
    check_address(address)
    curve = load_client_keys(keys) if keys else None
    socket = context.socket(kind)
    socket.linger, socket.rcvhwm, socket.ipv6 = 0, queue, "[" in address
    # Without these, a subscriber would wait for ever on a service whose computer lost power.
    socket.tcp_keepalive, socket.tcp_keepalive_idle, socket.tcp_keepalive_intvl, socket.tcp_keepalive_cnt = 1, 2, 1, 3
    if curve:
        socket.curve_publickey, socket.curve_secretkey, socket.curve_serverkey = curve
    if kind == zmq.SUB:
        socket.subscribe(b"")
    try:
        socket.connect(address)
    except zmq.ZMQError as error:
        socket.close()
        raise RolandicError(f"Cannot connect to {address}: {error.strerror}. Name the service's computer.") from error
    return socket
