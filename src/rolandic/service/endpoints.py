"""The service's three sockets, and who may connect to them."""

import contextlib
import logging
import socket as unix
import sys
import threading
import time
from collections.abc import Sequence
from pathlib import Path

import zmq

from rolandic.errors import RolandicError
from rolandic.service.config import Config
from rolandic.transport.admission import KeyAdmission
from rolandic.transport.keys import load_allowed_keys, load_service_keys
from rolandic.transport.sockets import is_local, side_address

log = logging.getLogger(__name__)

# ZeroMQ drops the connection of a peer that sends a larger frame.
_LARGEST_FRAME = 65536
_LINGER_MS = 200
_RELEASE_SECONDS = 2.0  # ZeroMQ closes a port in its own thread, usually within a millisecond


def _is_served(address: str) -> bool:
    """ZeroMQ would take an ipc path away from a running service without a word."""
    if sys.platform != "win32" and address.startswith("ipc://"):
        with unix.socket(unix.AF_UNIX) as probe, contextlib.suppress(OSError):
            return probe.connect_ex(address.removeprefix("ipc://")) == 0
    return False


def wait_for_request(all_endpoints: Sequence["Endpoints"], timeout_ms: int) -> None:
    """Return when any of their control sockets has something to read, or after the timeout."""
    poller = zmq.Poller()
    for endpoints in all_endpoints:
        poller.register(endpoints.control, zmq.POLLIN)
    poller.poll(timeout_ms)


class Endpoints:
    """Binds the sockets for messages, control and EEG frames. Any thread may `publish`; the rest is for one."""

    def __init__(self, config: Config) -> None:
        nearby = None if is_local(config.publish) else "127.0.0.1"
        control = config.control or side_address(config.publish, "control", nearby)
        # Raw EEG leaves this computer only encrypted.
        traces = side_address(config.publish, "traces", None if config.keys else nearby)
        for address in (config.publish, control):
            if not (is_local(address) or config.keys or config.insecure):
                raise RolandicError(
                    f"Other computers can reach {address}. Make keys with `rolandic keys` and give --keys, "
                    "or accept the risk with --insecure."
                )
            if not (is_local(address) or config.keys):
                log.warning("Anyone who can reach %s can use it, and nothing is encrypted.", address)
        self._context = zmq.Context()
        self._sockets: list[zmq.Socket] = []
        self._admission: KeyAdmission | None = None
        self._publishing = threading.Lock()
        self._traces_wanted = False
        try:
            self._keys = self._require_keys(config.keys) if config.keys else None
            self._messages = self._bind(zmq.PUB, config.publish, queue=1000)
            self.control = self._bind(zmq.REP, control, queue=10)
            self.traces = self._bind(zmq.XPUB, traces, queue=20)
        except RolandicError:
            self.close()
            raise
        self._messages.linger = _LINGER_MS  # for `stopped`

    def publish(self, text: str) -> None:
        with self._publishing:
            self._messages.send(text.encode())

    def next_request(self, timeout_ms: int) -> list[bytes] | None:
        """The frames of a request on the control socket, which must then be answered."""
        try:
            return self.control.recv_multipart(zmq.NOBLOCK) if self.control.poll(timeout_ms) else None
        except zmq.Again:  # ZeroMQ reports a message without a request's envelope, and then drops it
            return None

    def wants_traces(self) -> bool:
        while self.traces.poll(0):  # XPUB reports the first subscription and the end of the last
            self._traces_wanted |= (news := self.traces.recv())[:1] == b"\1"
            self._traces_wanted &= news != b"\0"
        return self._traces_wanted

    def drop_revoked_clients(self) -> None:
        """ZeroMQ cannot end one connection, so all are ended. Clients that are still allowed return by themselves."""
        if not (self._admission and self._admission.newly_revoked()):
            return
        log.warning("A client's key was removed. Every client must connect again, and that one is refused.")
        for socket in self._sockets:
            with self._publishing:
                address = socket.getsockopt_string(zmq.LAST_ENDPOINT)
                socket.unbind(address)
            self._bind_again(socket, address)

    def close(self) -> None:
        for socket in self._sockets:
            socket.close()
        # Last, because without it any key is accepted.
        if self._admission:
            self._admission.close()
        self._context.term()

    def _bind_again(self, socket: zmq.Socket, address: str) -> None:
        deadline = time.monotonic() + _RELEASE_SECONDS
        while True:
            time.sleep(0.01)
            try:
                with self._publishing:
                    socket.bind(address)
                return
            except zmq.ZMQError as error:
                if time.monotonic() > deadline:
                    raise RolandicError(f"Cannot listen at {address} again. Restart Rolandic.") from error

    def _require_keys(self, folder: Path) -> tuple[bytes, bytes]:
        keys = load_service_keys(folder)
        if not load_allowed_keys(folder):
            raise RolandicError(f"{folder} allows no client. Add one with `rolandic keys {folder} --client NAME`.")
        self._admission = KeyAdmission(self._context, folder)
        return keys

    def _bind(self, kind: int, address: str, queue: int) -> zmq.Socket:
        socket = self._context.socket(kind)
        self._sockets.append(socket)
        socket.linger, socket.sndhwm, socket.maxmsgsize, socket.ipv6 = 0, queue, _LARGEST_FRAME, "[" in address
        # A domain also shuts out ZeroMQ's first protocol, which is so lax that a web page's request can pass for it.
        socket.zap_domain = b"rolandic"
        if self._keys:
            socket.curve_publickey, socket.curve_secretkey = self._keys
            socket.curve_server = True
        try:
            if _is_served(address):
                raise zmq.ZMQError(zmq.EADDRINUSE)
            socket.bind(address.replace("//localhost:", "//127.0.0.1:"))
        except zmq.ZMQError as error:
            if error.errno == zmq.EADDRINUSE:
                raise RolandicError(
                    f"The address {address} is in use. Stop the other service, or give --publish another port; "
                    "the two ports after it must be free too."
                ) from error
            raise RolandicError(
                f"Cannot listen at {address}: {zmq.strerror(error.errno or 0)}. Give an address of this computer."
            ) from error
        return socket
