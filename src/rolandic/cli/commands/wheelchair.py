"""`rolandic wheelchair`"""

import enum
import secrets
import threading
from typing import Annotated

import typer

from rolandic.cli.options.connecting import AddressArgument, KeysOption
from rolandic.cli.terminal.stopping import until_interrupted
from rolandic.errors import RolandicError
from rolandic.transport.messages import DEFAULT_ADDRESS

_WARNING = "Rolandic is no certified medical device. A real chair needs its own stop switch that cuts the motors."


class DriveOption(enum.StrEnum):
    hold = "hold"
    cruise = "cruise"
    scan = "scan"


def command(
    address: AddressArgument = DEFAULT_ADDRESS,
    serial: Annotated[str | None, typer.Option("--serial", metavar="PORT", help="The chair's serial port.")] = None,
    baud: Annotated[int, typer.Option(min=9600, help="The serial port's speed.")] = 115_200,
    udp: Annotated[str | None, typer.Option("--udp", metavar="HOST:PORT", help="The chair's UDP address.")] = None,
    mode: Annotated[
        DriveOption,
        typer.Option(
            "--drive",
            help="hold: move while a command lasts. cruise: roll on and steer. scan: pick choices with one movement.",
        ),
    ] = DriveOption.hold,
    switch: Annotated[
        str | None,
        typer.Option(metavar="clench|key:NAME", help="The rider's own switch: once parks, and a pattern arms."),
    ] = None,
    ranges: Annotated[
        bool, typer.Option("--ranges", help="Avoid obstacles by the chair's distance sensors, and stop without them.")
    ] = False,
    motions: Annotated[
        str | None,
        typer.Option(
            "--map",
            metavar="CLASS=MOTION,...",
            help="Motions: forward, backward, left, right, stop, or SPEED:TURN. "
            "The default in hold is left=left,right=right,feet=forward.",
        ),
    ] = None,
    max_speed: Annotated[float, typer.Option(help="Share of the chair's full speed, 0 to 1.")] = 0.3,
    max_turn: Annotated[float, typer.Option(help="Share of the chair's fastest turn, 0 to 1.")] = 0.3,
    ramp: Annotated[float, typer.Option(help="Seconds from standing to those limits.")] = 1.0,
    full_speed: Annotated[float, typer.Option(help="The chair's metres a second at full scale.")] = 1.5,
    on_off: Annotated[
        float | None,
        typer.Option(
            metavar="SPEED",
            help="The chair is driven by direction switches, at this many metres a second by its own profile.",
        ),
    ] = None,
    require_v2: Annotated[
        bool, typer.Option("--require-v2", help="Never drive a chair that speaks only version 1 of the protocol.")
    ] = False,
    armed: Annotated[bool, typer.Option("--armed", help="Arm once, when the signal is first good.")] = False,
    insecure: Annotated[bool, typer.Option("--insecure", help="Allow UDP to another computer.")] = False,
    keys: KeysOption = None,
) -> None:
    """Drive a wheelchair over a serial port or UDP.

    Rolandic is no certified medical device, and a real chair needs its own stop switch.
    """
    from rolandic.bridges import chair_link
    from rolandic.bridges.chair_bridge import ChairBridge
    from rolandic.bridges.chair_pilot import DriveSettings
    from rolandic.bridges.chair_protocol2 import LAST_BRIDGE
    from rolandic.bridges.console import ending_on_hangup, say
    from rolandic.bridges.motion import DEFAULT_MAP, Limits, parse_motions
    from rolandic.bridges.on_off import on_off_limits
    from rolandic.bridges.operator import operator_orders, orders_help
    from rolandic.bridges.status import open_feedback
    from rolandic.bridges.switch import parse_switch
    from rolandic.bridges.wheelchair import drive
    from rolandic.client import Client

    if bool(serial) == bool(udp):
        raise RolandicError("Say where the chair is, with either --serial PORT or --udp HOST:PORT.")
    if motions is not None and mode == "scan":
        raise RolandicError("--map has no effect with --drive scan, where any movement picks. Leave it out.")
    if motions is None and mode == "hold":
        motions = DEFAULT_MAP
    switch_key = None if switch is None else parse_switch(switch)
    mapped = None if motions is None else parse_motions(motions)
    limits = Limits(max_speed, max_turn, ramp, full_speed)
    settings = DriveSettings(
        drive=mode.value,
        motions=mapped,
        limits=limits if on_off is None else on_off_limits(on_off, limits, mapped),
        switch="key" if switch_key else "clench" if switch else None,
        ranges=ranges,
        on_off=on_off is not None,
    )
    bridge = ChairBridge(settings, armed, 1 + secrets.randbelow(LAST_BRIDGE), require_v2)
    stop = threading.Event()
    with (
        until_interrupted(stop),
        ending_on_hangup(),
        Client(address, keys) as client,
        operator_orders(switch_key, say) as orders,
    ):
        link = chair_link.serial_link(serial, baud) if serial else chair_link.udp_link(udp or "", insecure)
        say(_WARNING)
        say(orders_help(switch_key))
        with open_feedback(address, "wheelchair", audible=True) as feedback:
            drive(client, bridge, link, orders, stop, feedback)
