"""The outputs for games, which `run` and `start` share."""

from typing import Annotated

import typer

WebSocketOption = Annotated[
    str | None,
    typer.Option(
        "--websocket",
        metavar="PORT",
        help="Also send messages over a WebSocket, and serve the game there. Or HOST:PORT.",
    ),
]
OriginsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--websocket-origin", metavar="ORIGIN", help="Admit pages of this origin, such as http://localhost:8000."
    ),
]
OscOption = Annotated[
    list[str] | None, typer.Option("--osc", metavar="HOST:PORT", help="Also send messages as OSC. May be repeated.")
]
LslOutOption = Annotated[
    str | None, typer.Option("--lsl-out", metavar="NAME", help="Also send messages as an LSL stream.")
]
