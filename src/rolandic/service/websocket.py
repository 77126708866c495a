"""`run --websocket`: each message as JSON, and questions, for browsers and game engines. It also serves the game."""

import asyncio
import contextlib
import ipaddress
import json
import logging
import os
import re
import socket
import time
from collections.abc import Callable, Sequence
from http import HTTPStatus
from pathlib import Path
from typing import Any

from websockets.asyncio.server import ServerConnection, serve
from websockets.datastructures import Headers
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request, Response

from rolandic.errors import RolandicError
from rolandic.files.media_types import MEDIA_TYPES
from rolandic.service.config import Config
from rolandic.service.delayed import OUTPUT_DELAY_SECONDS
from rolandic.service.questions import Questions
from rolandic.transport.messages import Message
from rolandic.transport.requests import LARGEST_QUESTION, parse_request
from rolandic.transport.sockets import host_and_port, is_loopback

log = logging.getLogger(__name__)
_library_log = logging.getLogger(f"{__name__}.library")
_library_log.setLevel(logging.CRITICAL)  # it would log a traceback for each probe of the port

GAME = Path(__file__).parents[1] / "game"
_ORIGIN = re.compile(r"null|[a-z][a-z0-9+.-]*://[^\s/*]+")
_MOST_READERS = 64
_LONGEST_STALL_SECONDS = 60.0  # a reader that is silent for longer is disconnected
_CLOSE_SECONDS = 0.5
_REFUSALS_LOGGED = 20


class WebSocketOutput:
    """Binds when made. `run` serves from one thread, and any other may `offer` and `close`.

    A reader gets the next message only when it has answered the ping behind the last. So old messages cannot pile up
    for a slow reader, which gets fewer of them instead. While `refusal` gives a reason, nobody may ask a question.
    """

    def __init__(self, config: Config, questions: Questions, refusal: Callable[[], str | None]) -> None:
        self._origins = checked_origins(config.websocket_origins)
        self._listener = listen_for_websockets(config)
        host, self.port = self._listener.getsockname()[:2]
        self._remote = not is_loopback(host)
        if self._remote:
            log.warning("Anyone who can reach %s can read commands and ask questions.", config.websocket)
        self._questions = questions
        self._refusal = refusal
        self.latest_question: str | None = None  # the id of the last that any reader asked
        self._ttl_seconds = config.ttl_ms / 1000
        self._loop = asyncio.new_event_loop()
        self._closing = asyncio.Event()
        self._readers: set[asyncio.Event] = set()  # each is set when there is a message that its reader has not had
        self._newest = ""
        self._newest_at = 0.0
        self._refused: set[str] = set()

    def offer(self, text: str) -> None:
        self._newest, self._newest_at = text, time.monotonic()
        if self._readers:
            with contextlib.suppress(RuntimeError):  # the loop has closed
                self._loop.call_soon_threadsafe(self._loop.call_later, OUTPUT_DELAY_SECONDS, self._wake_readers)

    def run(self) -> None:
        with contextlib.closing(self._loop):
            self._loop.run_until_complete(self._serve())

    def close(self) -> None:
        with contextlib.suppress(RuntimeError):
            self._loop.call_soon_threadsafe(self._closing.set)

    def release(self) -> None:
        """Free the port of an output that will never run."""
        self._listener.close()
        self._loop.close()

    async def _serve(self) -> None:
        async with serve(
            self._converse,
            sock=self._listener,
            process_request=self._screen,
            compression=None,
            ping_interval=None,
            open_timeout=2,
            close_timeout=_CLOSE_SECONDS,
            max_size=LARGEST_QUESTION,
            server_header=None,
            logger=_library_log,
        ):
            await self._closing.wait()
            await asyncio.sleep(10 * OUTPUT_DELAY_SECONDS)  # for `stopped`

    def _wake_readers(self) -> None:
        for reader in self._readers:
            reader.set()

    def _screen(self, connection: ServerConnection, request: Request) -> Response | None:
        """Serve the game's files, and refuse a page of a foreign origin. A program sends no origin."""
        if "Upgrade" not in request.headers:
            return _game_file(request.path) or connection.respond(HTTPStatus.NOT_FOUND, "There is no such file.\n")
        for origin in request.headers.get_all("Origin"):
            if origin.lower() not in self._origins and not self._is_own(origin, request):
                if origin not in self._refused and len(self._refused) < _REFUSALS_LOGGED:
                    self._refused.add(origin)
                    log.warning("A page of %r was refused. To allow it, name it with --websocket-origin.", origin)
                return connection.respond(HTTPStatus.FORBIDDEN, "Name this page's origin with --websocket-origin.\n")
        if len(self._readers) >= _MOST_READERS:
            return connection.respond(HTTPStatus.SERVICE_UNAVAILABLE, "Too many readers.\n")
        return None

    def _is_own(self, origin: str, request: Request) -> bool:
        """Whether the page came from this server. A site's name can be made to point here, so only numbers count."""
        host = origin.removeprefix("http://").rpartition(":")[0].strip("[]")
        if [origin] != [f"http://{named}" for named in request.headers.get_all("Host")]:
            return origin in (f"http://127.0.0.1:{self.port}", f"http://localhost:{self.port}")
        with contextlib.suppress(ValueError):
            return ipaddress.ip_address(host).is_loopback or self._remote
        return host == "localhost"

    async def _converse(self, connection: ServerConnection) -> None:
        news = asyncio.Event()
        asked: list[str] = []  # the id of this reader's latest question
        self._readers.add(news)
        sending = asyncio.create_task(self._send_messages(connection, news, asked))
        try:
            with contextlib.suppress(ConnectionClosed):
                async for frame in connection:
                    reply = self._obey(frame if isinstance(frame, bytes) else frame.encode(), asked)
                    await connection.send(json.dumps(reply))
        finally:
            self._readers.remove(news)
            sending.cancel()
            for question_id in asked:
                self._questions.cancel(question_id, "dropped")

    async def _send_messages(self, connection: ServerConnection, news: asyncio.Event, asked: list[str]) -> None:
        with contextlib.suppress(ConnectionClosed):
            while await news.wait():
                news.clear()
                text = self._newest
                if time.monotonic() > self._newest_at + self._ttl_seconds:
                    continue
                await connection.send(text)
                pong = asyncio.ensure_future(await connection.ping())
                if not await _comes_within(pong, self._ttl_seconds):
                    # What lies unread has expired by now, so the last thing that the reader finds must say so.
                    slow = Message.model_validate_json(self._newest).muted("no_signal", "This reader is too slow.")
                    await connection.send(slow.model_dump_json())
                    if not await _comes_within(pong, _LONGEST_STALL_SECONDS):
                        return connection.transport.abort()
                    news.clear()
                for question_id in asked:
                    with contextlib.suppress(RolandicError):
                        self._questions.follow(question_id)

    def _obey(self, frame: bytes, asked: list[str]) -> dict[str, Any]:
        try:
            request = parse_request([frame])
            if request.action == "ask":
                if refusal := self._refusal():
                    raise RolandicError(refusal)
                question = self._questions.open(request)
                asked[:] = [question.id]
                self.latest_question = question.id
                return {"ok": True, "question": question.model_dump()}
            if request.action != "cancel":
                raise RolandicError('The WebSocket takes only "ask" and "cancel".')
            for question_id in asked:
                if request.id in (None, question_id):
                    self._questions.cancel(question_id)
            return {"ok": True}
        except RolandicError as error:
            return {"ok": False, "error": str(error)}


async def _comes_within(pong: "asyncio.Future[float]", seconds: float) -> bool:
    await asyncio.wait([pong], timeout=seconds)
    return pong.done() and not pong.cancelled() and pong.exception() is None


def checked_origins(origins: Sequence[str]) -> set[str]:
    """As a browser sends them: in lower case, and without a last slash or a usual port."""
    checked = set()
    for origin in origins:
        plain = re.sub(r"^(http://.+):80$|^(https://.+):443$", r"\1\2", origin.strip().lower().removesuffix("/"))
        if not _ORIGIN.fullmatch(plain):
            raise RolandicError(f"'{origin}' is not an origin. Write it as http://localhost:8000, without a path.")
        checked.add(plain)
    return checked


def websocket_address(config: Config) -> tuple[str, int]:
    host, port = host_and_port(str(config.websocket), "--websocket", "127.0.0.1")
    return "127.0.0.1" if host == "localhost" else host, port


def listen_for_websockets(config: Config) -> socket.socket:
    host, port = websocket_address(config)
    if not (is_loopback(host) or config.insecure):
        raise RolandicError(
            f"Other computers can reach a WebSocket at {config.websocket}, and keys do not protect it. "
            "Give a port alone, or accept the risk with --insecure."
        )
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error
        raise RolandicError(f"Cannot open a WebSocket on port {port}: {cause}. Give --websocket another.") from error


def _game_file(path: str) -> Response | None:
    name = path.partition("?")[0].removeprefix("/") or "index.html"
    file = next((file for file in GAME.iterdir() if file.name == name and file.suffix in MEDIA_TYPES), None)
    if file is None:
        return None
    body = file.read_bytes()
    headers = {
        "Content-Type": MEDIA_TYPES[file.suffix],
        "Content-Length": str(len(body)),
        "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'",
        "Access-Control-Allow-Origin": "*",  # so that any page may import the client; the files are public
        "Cache-Control": "no-store",
        "Connection": "close",
    }
    return Response(HTTPStatus.OK, "OK", Headers(headers), body)
