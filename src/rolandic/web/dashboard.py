"""The dashboard: an ordinary subscriber of the service on one side, a web page on the other."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.routing import BaseRoute, Route

from rolandic.bridges.status import StatusReader
from rolandic.client import Client
from rolandic.errors import RolandicError
from rolandic.routine.uses.views import form_problem
from rolandic.transport.frames import TraceReader
from rolandic.transport.messages import DEFAULT_ADDRESS
from rolandic.transport.requests import Ask
from rolandic.web.asker import PageAsker
from rolandic.web.practice import CourseOptions, PracticeCourse
from rolandic.web.scope import DisplayBuffer
from rolandic.web.server import listen, live_route, serve_page

PAGE = "dashboard.html"
USUAL_PORT = 8765


class _Poll(BaseModel):
    """Which samples the page has already, and whether the practice course is to begin again."""

    scope: str = ""
    end: int = 0
    restart: CourseOptions | None = None


class _Subscriber:
    """Gathers what the page shows. The page's polls also step the practice course."""

    def __init__(
        self, client: Client, traces: TraceReader, bridges: Sequence[StatusReader], course: PracticeCourse
    ) -> None:
        self._client, self._traces, self._bridges, self._course = client, traces, bridges, course
        self._asker = PageAsker(client)
        self._answering = threading.Lock()
        self._scope: DisplayBuffer | None = None
        self._status: dict[str, Any] | None = None
        self._closing = threading.Event()
        self._threads = [threading.Thread(target=job, daemon=True) for job in (self._read_traces, self._poll_status)]
        for thread in self._threads:
            thread.start()

    def answer(self, poll: _Poll) -> dict[str, Any]:
        self._asker.page_is_there()
        message, scope, status = self._client.latest(), self._scope, self._status
        with self._answering:
            closing = self._closing.is_set()  # a page may still be asking when the sockets go
            bridge = None if closing else next(filter(None, (reader.latest() for reader in self._bridges)), None)
            if poll.restart:
                self._course.restart(poll.restart)
            # Beside an armed chair the course waits: a second scan on the same page would mislead the rider.
            riding = bridge is not None and bridge.state == "armed"
            self._course.step(None if riding else message, time.monotonic(), bridge.settings if bridge else None)
            course = self._course.view()
        return {
            "bridge": bridge.model_dump() if bridge else None,
            "course": course,
            "address": self._client.address,
            "message": message.model_dump() if message else None,
            "status": status if message and status and status.get("run") == message.run else None,
            "scope": scope.view(poll.scope, poll.end) if scope else None,
        }

    def control(self, request: Request) -> JSONResponse:
        try:
            status = self._client.resume() if request.url.path == "/resume" else self._client.pause()
        except RolandicError as error:
            return JSONResponse({"error": str(error)}, 502)
        return JSONResponse({"paused": status["paused"]})

    async def ask(self, request: Request) -> JSONResponse:
        """Open the question of the page's form, or cancel the open one."""
        try:
            if request.url.path == "/ask":
                await run_in_threadpool(self._asker.open, Ask.model_validate_json(await request.body()))
            else:
                await run_in_threadpool(self._client.cancel_question)
        except ValidationError as error:
            return JSONResponse({"error": form_problem(error)}, 400)
        except RolandicError as error:
            return JSONResponse({"error": str(error)}, 502)
        return JSONResponse({})

    def close(self) -> None:
        self._asker.close()
        with self._answering:
            self._closing.set()
        for thread in self._threads:
            thread.join()

    def _read_traces(self) -> None:
        while not self._closing.is_set():
            if (trace := self._traces.read(0.2)) and trace.samples.size:
                scope = self._scope if self._scope and self._scope.continues(trace) else DisplayBuffer(trace)
                scope.add(trace.samples)
                self._scope = scope

    def _poll_status(self) -> None:
        while not self._closing.wait(1.0 if self._status else 0.2):
            try:
                self._status = self._client.status() if self._client.latest() else None
            except RolandicError:
                self._status = None


@contextlib.contextmanager
def dashboard_routes(
    address: str = DEFAULT_ADDRESS,
    keys: Path | None = None,
    control: str | None = None,
    on_course: Callable[[float], None] | None = None,
) -> Iterator[list[BaseRoute]]:
    """Watch the service at `address`, and yield the routes that `PAGE` needs.

    `on_course` is given the seconds of each finished practice course. It is called in the server's thread.
    """
    with (
        Client(address, keys, control) as client,
        contextlib.closing(TraceReader(address, keys)) as traces,
        contextlib.closing(StatusReader(address, "wheelchair")) as chair,
        contextlib.closing(StatusReader(address, "game")) as game,
        contextlib.closing(_Subscriber(client, traces, (chair, game), PracticeCourse(on_course))) as subscriber,
    ):
        controls = [Route(path, subscriber.control, methods=["POST"]) for path in ("/pause", "/resume")]
        controls += [Route(path, subscriber.ask, methods=["POST"]) for path in ("/ask", "/cancel")]
        yield [live_route(_Poll, subscriber.answer), *controls]


@contextlib.contextmanager
def serve_dashboard(
    address: str = DEFAULT_ADDRESS,
    port: int | None = 0,
    keys: Path | None = None,
    control: str | None = None,
    on_course: Callable[[float], None] | None = None,
) -> Iterator[str]:
    """Serve the dashboard of the service at `address` from background threads, and yield the page's address."""
    with (
        listen(port, USUAL_PORT) as listener,
        dashboard_routes(address, keys, control, on_course) as routes,
        serve_page(PAGE, routes, listener) as url,
    ):
        yield url
