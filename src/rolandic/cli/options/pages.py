"""Options of the commands that serve a web page."""

import os
import sys
import threading
import webbrowser
from typing import Annotated

import typer

# Each page has a port of its own, which is the same at each start. The dashboard's is 8765.
START_PORT, PROGRESS_PORT, RECORD_PORT = 8764, 8763, 8762

HttpPortOption = Annotated[
    int, typer.Option("--http-port", min=0, max=65535, help="The page's port on 127.0.0.1; 0 takes any free one.")
]
UsualPortOption = Annotated[
    int | None,
    typer.Option(
        "--http-port",
        min=0,
        max=65535,
        help="The page's port on 127.0.0.1. By default the same at each start, if it is free; 0 takes any free one.",
    ),
]
OpenOption = Annotated[bool, typer.Option("--open/--no-open", help="Open the page in a browser, on a desktop.")]


def has_desktop() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def open_in_browser(url: str) -> None:
    """Only for a person at a desktop: without one, `webbrowser` would take over the terminal with a text browser."""
    if has_desktop() and sys.stdout.isatty():
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
