"""The page of `rolandic progress`, and the timeline of use that it shares with `rolandic start`."""

import contextlib
import socket

from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.routing import Route

from rolandic.errors import RolandicError
from rolandic.routine.folder import PersonFolder
from rolandic.routine.progress import progress
from rolandic.routine.uses.records import read_timeline, recorded_days
from rolandic.web.server import serve_page


def timeline_route(folder: PersonFolder) -> Route:
    """The events of `?day=`, by default the latest day, with the list of days."""

    def timeline(request: Request) -> JSONResponse:
        days = recorded_days(folder.path)
        day = next((day for day in days if day == request.query_params.get("day")), next(iter(days), None))
        try:
            events = read_timeline(folder.path, day) if day else []
        except RolandicError as error:
            return JSONResponse({"error": str(error)}, 500)
        rows = [{"time": f"{event.time:%H:%M:%S}", "kind": event.kind, "text": event.text} for event in events]
        return JSONResponse({"days": days, "day": day, "events": rows})

    return Route("/timeline.json", timeline)


def serve_progress(folder: PersonFolder, listener: socket.socket) -> contextlib.AbstractContextManager[str]:
    """Serve from a thread, and yield the address. The journal is read again each time the page loads."""

    def figures(request: Request) -> JSONResponse:
        try:
            return JSONResponse(progress(folder, folder.load()))
        except RolandicError as error:
            return JSONResponse({"error": str(error)}, 500)

    return serve_page("progress.html", [Route("/progress.json", figures), timeline_route(folder)], listener)
