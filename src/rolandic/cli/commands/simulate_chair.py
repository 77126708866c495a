"""`rolandic simulate-chair`"""

import sys
import threading
from typing import Annotated

import typer

from rolandic.cli.terminal.stopping import until_interrupted
from rolandic.errors import RolandicError

_SHOW_SECONDS = 0.2


def command(
    udp: Annotated[
        bool, typer.Option("--udp", help="Listen on a local UDP port, not a serial one. Windows always does.")
    ] = False,
    room: Annotated[bool, typer.Option(help="Stand in two rooms with a door, and report distances.")] = True,
    on_off: Annotated[bool, typer.Option("--on-off", help="Be a chair that has only direction switches.")] = False,
    protocol: Annotated[int, typer.Option(min=1, max=2, help="The version of the chair's protocol.")] = 2,
) -> None:
    """Be a chair for `rolandic wheelchair` to drive, and show where it goes."""
    from rolandic.bridges.simulated_chair import TWO_ROOMS, SimulatedChair
    from rolandic.cli.terminal.room_view import chair_line, showing

    if on_off and protocol == 1:
        raise RolandicError("A chair with switches needs version 2 of the protocol. Leave out --protocol.")
    stop = threading.Event()
    with (
        until_interrupted(stop),
        SimulatedChair(udp or sys.platform == "win32", TWO_ROOMS if room else None, protocol, on_off) as chair,
    ):
        print("Drive it with: rolandic wheelchair --drive cruise", *chair.options)
        print("That needs a service, such as `rolandic demo`. Type arm into the bridge. Ctrl-C stops.", flush=True)
        with showing(chair) as show:
            while not stop.wait(_SHOW_SECONDS):
                show(chair_line(chair))
