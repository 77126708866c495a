"""The page of `rolandic start`. It shows the runner's view, and holds the cue display and the dashboard in turn."""

import contextlib
import socket
import time
from collections.abc import Callable, Iterator
from typing import Any

from pydantic import Field
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route, Router
from starlette.types import Receive, Scope, Send

from rolandic.paradigm.live_recording import LiveRecording
from rolandic.paradigm.protocol import Protocol
from rolandic.paradigm.scheduler import CueScheduler
from rolandic.routine.folder import PersonFolder
from rolandic.routine.runner import Runner
from rolandic.routine.uses.chair import PageSeen
from rolandic.service.websocket import GAME
from rolandic.web.cues import CuePage, CueReport
from rolandic.web.dashboard import PAGE, dashboard_routes
from rolandic.web.progress import timeline_route
from rolandic.web.server import PageFiles, live_route, page_route, serve_page


class _RoutineReport(CueReport):
    """Also the turn whose screen the page has, and any button that was pressed on it, with its form."""

    turn: int = -1
    choice: str | None = Field(None, max_length=100)
    fields: dict[str, Any] = Field(default_factory=dict)
    visible: bool = True
    focused: bool = True


class RoutinePage:
    """The runner's StageDisplay."""

    def __init__(self, runner: Runner, folder: PersonFolder) -> None:
        self._runner, self._folder = runner, folder
        self._tabs: dict[float, PageSeen] = {}
        self._cues: CuePage | None = None
        self._dashboard = Router()

    @contextlib.contextmanager
    def serve(self, listener: socket.socket) -> Iterator[str]:
        """Serve from a thread, and yield the address."""
        routes = [
            live_route(_RoutineReport, self._answer, "/routine"),
            *(Route(path, self._halt, methods=["POST"]) for path in ("/stop", "/brake")),
            timeline_route(self._folder),
            page_route("/game/", GAME / "index.html", framed=True, sockets="ws://127.0.0.1:*"),
            Mount("/game", PageFiles(directory=GAME)),
            Mount("", self._route_to_dashboard),
        ]
        with serve_page("start.html", routes, listener) as url:
            yield url

    @contextlib.contextmanager
    def cues(
        self, scheduler: CueScheduler, recording: LiveRecording, protocol: Protocol, classes: dict[str, str]
    ) -> Iterator[None]:
        self._cues = CuePage(scheduler, recording, protocol, classes)
        try:
            yield
        finally:
            self._cues = None

    @contextlib.contextmanager
    def dashboard(self, address: str, on_course: Callable[[float], None]) -> Iterator[None]:
        with dashboard_routes(address, on_course=on_course) as routes:
            self._dashboard = Router([page_route("/dashboard", PAGE, framed=True), *routes])
            try:
                yield
            finally:
                self._dashboard = Router()

    async def _route_to_dashboard(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._dashboard(scope, receive, send)

    async def _halt(self, request: Request) -> Response:
        """Neither waits for the page's next report, nor depends on which screen the page has."""
        self._runner.stop_now() if request.url.path == "/stop" else self._runner.press_brake()
        return Response(status_code=204)

    def _note_tab(self, report: _RoutineReport) -> None:
        """Of several open tabs, the one in front counts."""
        now = time.monotonic()
        self._tabs = {tab: seen for tab, seen in self._tabs.items() if seen.is_there(now)}
        self._tabs[report.page] = PageSeen(now, report.visible, report.focused)
        self._runner.page = max(self._tabs.values(), key=lambda seen: (seen.visible, seen.focused, seen.at))

    def _answer(self, report: _RoutineReport) -> dict[str, Any]:
        view, cues = self._runner.view, self._cues
        self._note_tab(report)
        if report.choice:
            self._runner.ask(report.turn, report.choice, report.fields)
        # Each block numbers its screens from the start, so a report about an earlier block must not count.
        shown = cues.answer(report) if cues and report.turn == view["turn"] else None
        return view | {"cues": shown, "calling": self._runner.calling_for_help}
