"""`rolandic game`"""

import contextlib
import threading
from typing import Annotated

import typer

from rolandic.bridges import gamepad, keyboard
from rolandic.cli.options.connecting import AddressArgument, KeysOption
from rolandic.cli.terminal.stopping import ending_within, until_interrupted
from rolandic.errors import RolandicError
from rolandic.transport.messages import DEFAULT_ADDRESS

_ENDING_SECONDS = 3.0


def command(
    address: AddressArgument = DEFAULT_ADDRESS,
    controls: Annotated[
        str | None,
        typer.Option(
            "--map",
            metavar="CLASS=KEY,...",
            help="A key or gamepad control for each class and the jaw: left=a,right=d,clench=space:tap. "
            "The default is the arrows, or space for a model of one movement.",
        ),
    ] = None,
    scan: Annotated[
        str | None, typer.Option(metavar="KEY,KEY,...", help="Offer these in turn, for one movement to pick from.")
    ] = None,
    tap: Annotated[bool, typer.Option("--tap", help="Tap once for each command, instead of holding.")] = False,
    use_gamepad: Annotated[bool, typer.Option("--gamepad", help="Be a virtual gamepad (Linux; untested).")] = False,
    keys: KeysOption = None,
) -> None:
    """Press keys in the window that has the focus, or the controls of a virtual gamepad."""
    from rolandic.bridges.console import ending_on_hangup, say
    from rolandic.bridges.game import CLENCH, Binding, Device, GameController, parse_bindings, parse_scan, play
    from rolandic.bridges.status import open_feedback
    from rolandic.client import Client

    kind = gamepad if use_gamepad else keyboard
    choices = [] if scan is None else parse_scan(scan, tap)
    bindings = parse_bindings(controls or kind.DEFAULT_MAP, tap) if controls or not choices else {}
    if choices and set(bindings) - {CLENCH}:
        raise RolandicError("With --scan any movement picks a choice, so --map can only name `clench`.")
    # A map of the clench alone leaves the movements as they are by default.
    if not choices and set(bindings) == {CLENCH}:
        bindings, controls = parse_bindings(kind.DEFAULT_MAP, tap) | bindings, None
    switch = None if controls or choices else Binding(kind.SWITCH_CONTROL, tap)
    used = sorted({binding.control for binding in (*bindings.values(), *choices, switch) if binding})
    device: Device = (gamepad.Gamepad if use_gamepad else keyboard.Keyboard)(used)
    stop = threading.Event()
    with (
        ending_within(_ENDING_SECONDS, stop),
        contextlib.closing(device),
        until_interrupted(stop),
        ending_on_hangup(),
        Client(address, keys) as client,
        open_feedback(address, "game", audible=bool(choices)) as feedback,
    ):
        for name, binding in (bindings | ({"a model's only movement": switch} if switch else {})).items():
            say(f"{name} {'taps' if binding.tap else 'holds'} {binding.control}")
        if choices:
            say(f"Any movement presses the choice on offer: {', '.join(choice.control for choice in choices)}.")
        play(client, GameController(device, bindings, choices, switch), stop, feedback)
