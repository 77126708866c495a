"""`rolandic devices`"""

import json
from collections.abc import Sequence
from typing import Annotated

import typer

from rolandic.cli.options.source import NetworkOption
from rolandic.errors import RolandicError
from rolandic.files.printable import printable


def command(
    network: NetworkOption = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the three lists as JSON.")] = False,
) -> None:
    """List serial ports, LSL streams and amplifier profiles."""
    from rolandic.sources.devices import Devices, known_profiles, visible_streams
    from rolandic.sources.serial_ports import serial_ports

    ports = serial_ports()
    profiles = known_profiles()
    no_streams = "None." if network else "None on this computer. --network looks on others too."
    try:
        streams = visible_streams(network)
    except RolandicError as error:  # amplifiers on a serial port work without liblsl
        streams, no_streams = [], str(error)
    if as_json:
        print(json.dumps(Devices(ports=ports, streams=streams, profiles=profiles).model_dump()))
        return
    rows = [[p.port, p.description, f"try --device {p.profile}" if p.profile else ""] for p in ports]
    _print_section("Serial ports (--port)", rows, "None. Plug in the amplifier's dongle.")
    for line in (line for port in ports for line in port.advice):
        print(f"  {line}")
    rows = [[s.name, s.type, f"{s.channels} ch", f"{s.rate:g} Hz" if s.rate else "irregular", s.host] for s in streams]
    _print_section("\nLSL streams (--lsl)", rows, no_streams)
    _print_section("\nProfiles (--device)", [[profile.name, profile.description] for profile in profiles], "None.")


def _print_section(title: str, rows: Sequence[Sequence[str]], if_empty: str) -> None:
    print(title)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  " + "  ".join(printable(cell).ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    if not rows:
        print(f"  {if_empty}")
