"""`rolandic simulate-cyton`"""

import contextlib
import signal
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rolandic.errors import RolandicError

if TYPE_CHECKING:
    from rolandic.simulation.cyton import CytonEmulator


def command(
    daisy: Annotated[bool, typer.Option("--daisy", help="16 channels at 125 Hz instead of 8 at 250 Hz.")] = False,
    link: Annotated[
        Path | None, typer.Option(help="A fixed path for the port, which otherwise changes at each start.")
    ] = None,
    follow: Annotated[str, typer.Option(metavar="STREAM", help="The LSL cues to obey.")] = "rolandic-cues",
    seed: Annotated[int, typer.Option(help="Which person.")] = 0,
    day: Annotated[int, typer.Option(help="Each day refits the cap.")] = 0,
    difficulty: Annotated[float, typer.Option(help="0 is very easy, 1 impossible.")] = 0.3,
    blinks: Annotated[float, typer.Option(help="Blinks a minute.")] = 4.0,
    steady: Annotated[
        bool, typer.Option("--steady", help="Rhythms that never wane by chance, so that no command is false.")
    ] = False,
    lose: Annotated[float, typer.Option(metavar="SHARE", help="Lose this share of packets, such as 0.01.")] = 0.0,
    lumps: Annotated[float, typer.Option(metavar="SECONDS", help="Deliver packets in lumps this long.")] = 0.008,
    flat: Annotated[
        list[int] | None, typer.Option(metavar="CHANNEL", help="A channel, from 1, that reads zero. May be repeated.")
    ] = None,
    railed: Annotated[
        list[int] | None, typer.Option(metavar="CHANNEL", help="A channel, from 1, at full scale. May be repeated.")
    ] = None,
    board_off: Annotated[bool, typer.Option("--board-off", help="Answer as a dongle whose board is off.")] = False,
) -> None:
    """Emulate an OpenBCI Cyton on a serial port, worn by the simulated person. Linux and macOS.

    The person obeys the cues of `rolandic record`. To direct them yourself, type a movement (left, right, hands,
    feet, rest) or an artifact (blink, jaw, pop, movement) and press Enter.
    """
    from rolandic.simulation.cyton import CytonEmulator, Faults, wearer
    from rolandic.simulation.follow import CueFollower

    faults = Faults(lose, lumps, flat or (), railed or (), board_off)
    count = 16 if daisy else 8
    if not all(1 <= channel <= count for channel in (*faults.flat, *faults.railed)):
        raise RolandicError(f"Give --flat and --railed a channel from 1 to {count}.")
    if not (0 <= lose <= 1 and 0.001 <= lumps <= 2 and 0 <= blinks <= 120):
        raise RolandicError("Give --lose from 0 to 1, --lumps from 0.001 to 2, and --blinks from 0 to 120.")
    person = wearer(daisy, seed=seed, day=day, difficulty=difficulty, blinks_per_minute=blinks, steady=steady)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform != "win32":
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    with (
        contextlib.closing(CueFollower(follow)) as cues,
        contextlib.closing(CytonEmulator(person, faults, cues.movement, link)) as board,
        contextlib.suppress(KeyboardInterrupt),
    ):
        print(f"Ready: --device {'cyton-daisy' if daisy else 'cyton'} --port {board.port}", flush=True)
        print("Type left, right, hands, feet or rest, and Enter, to direct the person. Ctrl-C unplugs.", flush=True)
        _take_directions(board)
        threading.Event().wait()


def _take_directions(board: "CytonEmulator") -> None:
    from rolandic.simulation.subject import ARTIFACT_SECONDS, SUPPRESSION

    artifacts = {str(name): name for name in ARTIFACT_SECONDS}
    with contextlib.suppress(OSError):  # a background job may not read its terminal
        for line in sys.stdin:
            word = line.strip().lower() or "rest"
            if word in artifacts:
                board.disturb(artifacts[word])
            elif word in SUPPRESSION:
                board.imagine(word)
            else:
                print(f"Type one of: {', '.join([*SUPPRESSION, *artifacts])}.", flush=True)
