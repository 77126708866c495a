"""Serves one page on loopback, to that page's own origin only."""

import asyncio
import contextlib
import os
import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import uvicorn
from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import BaseRoute, Mount, Route, WebSocketRoute
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocket, WebSocketDisconnect

from rolandic.errors import RolandicError
from rolandic.files.media_types import MEDIA_TYPES
from rolandic.transport.requests import LARGEST_QUESTION

STATIC = Path(__file__).parent / "static"
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors {framed_by}"
HEADERS = {
    # No framing: another site could otherwise trick a click on Resume.
    "content-security-policy": _POLICY.format(framed_by="'none'"),
    "cross-origin-resource-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}
_PORTS_TRIED = 10
Question = TypeVar("Question", bound=BaseModel)


class PageFiles(StaticFiles):
    """The pages' files, with media types that do not depend on the system."""

    def file_response(self, full_path: Any, *args: Any, **kwargs: Any) -> Response:
        response = super().file_response(full_path, *args, **kwargs)
        response.headers["content-type"] = MEDIA_TYPES.get(Path(full_path).suffix, "application/octet-stream")
        return response


def page_route(path: str, page: str | Path, *, framed: bool = False, sockets: str = "") -> Route:
    """Serve the file `page` of the static folder at `path`.

    A `framed` page may be shown inside our own, and no other. It may also connect to `sockets`.
    """
    policy = _POLICY.format(framed_by="'self'") + (f"; connect-src {sockets}" if sockets else "")
    headers = {"content-security-policy": policy} if framed else None
    return Route(path, lambda request: FileResponse(STATIC / page, headers=headers, media_type=MEDIA_TYPES[".html"]))


def is_own_page(scope: Scope) -> bool:
    """The Host check defeats DNS rebinding; the Origin check, requests made by other sites and other local ports."""
    headers = Headers(scope=scope)
    host, origin = headers.get("host", ""), headers.get("origin")
    if host.partition(":")[0] not in ("127.0.0.1", "localhost"):
        return False
    return origin == f"http://{host}" or (origin is None and scope.get("method") in ("GET", "HEAD"))


def _guarded(app: ASGIApp) -> ASGIApp:
    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        if is_own_page(scope):
            await app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse("Only Rolandic's own page may ask this.", 403)(scope, receive, send_with_headers)

    return guard


def live_route(
    question: type[Question], answer: Callable[[Question], dict[str, Any]], path: str = "/live"
) -> WebSocketRoute:
    """A socket that speaks only when asked, so that nothing old can queue up for a slow browser."""

    async def converse(websocket: WebSocket) -> None:
        await websocket.accept()
        with contextlib.suppress(WebSocketDisconnect, RuntimeError):  # Starlette's word for a socket that has gone
            try:
                while True:
                    await websocket.send_json(answer(question.model_validate_json(await websocket.receive_text())))
            except (ValidationError, KeyError):  # KeyError: a binary frame
                await websocket.close(1003)

    return WebSocketRoute(path, converse)


def listen(port: int | None, usual: int = 0) -> socket.socket:
    """Claim a port on loopback; 0 takes any free one.

    None takes the `usual` one, so that a bookmark stays good, or else the first that is free in steps of ten.
    """
    for candidate in range(usual, usual + 10 * _PORTS_TRIED, 10) if port is None else ():
        with contextlib.suppress(OSError):
            return socket.create_server(("127.0.0.1", candidate))
    try:
        return socket.create_server(("127.0.0.1", port or 0))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise RolandicError(
            f"Cannot serve the page on port {port}: {cause}. Choose another with --http-port."
        ) from error


@contextlib.contextmanager
def serve_page(page: str, routes: Sequence[BaseRoute], listener: socket.socket) -> Iterator[str]:
    """Serve from a thread, and yield the address."""
    app = Starlette(routes=[page_route("/", page), Mount("/static", PageFiles(directory=STATIC)), *routes])
    config = uvicorn.Config(
        _guarded(app),
        interface="asgi3",
        lifespan="off",
        ws="websockets-sansio",
        ws_max_size=LARGEST_QUESTION,
        ws_per_message_deflate=False,
        proxy_headers=False,
        log_config=None,
        log_level="error",
        timeout_graceful_shutdown=2,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=lambda: asyncio.run(server.serve([listener])), name="web", daemon=True)
    url = f"http://127.0.0.1:{listener.getsockname()[1]}/"
    thread.start()
    try:
        yield url
    finally:
        server.should_exit = True
        thread.join(5)
