"""The options of every command that reads an amplifier."""

from typing import TYPE_CHECKING, Annotated

import typer

from rolandic.cli.options.reading import read_options

if TYPE_CHECKING:
    from rolandic.sources.choice import SourceSpec

LslOption = Annotated[str | None, typer.Option("--lsl", metavar="NAME", help="Read the LSL stream of this name.")]
DeviceOption = Annotated[
    str | None,
    typer.Option("--device", metavar="PROFILE", help="An amplifier: a profile's name or file, or a BrainFlow id."),
]
PortOption = Annotated[
    str | None,
    typer.Option("--port", metavar="PORT", help="Its serial port, or its Bluetooth address or serial number."),
]
ChannelNamesOption = Annotated[
    str | None,
    typer.Option("--channels", metavar="NAMES", help="The electrode on each channel, or - if unused: C3,C4,Cz,-."),
]
SourceUnitOption = Annotated[
    str | None,
    typer.Option("--unit", metavar="UNIT", help="The source's unit: V, mV, uV, nV, or the microvolts in one count."),
]
NetworkOption = Annotated[
    bool, typer.Option("--network", help="Let LSL reach other computers. Without it, discovery stays on this one.")
]


def source_spec(
    lsl: str | None = None,
    device: str | None = None,
    port: str | None = None,
    channels: str | None = None,
    network: bool = False,
    unit: str | None = None,
) -> "SourceSpec":
    from rolandic.recordings.normalise.units import given_factor
    from rolandic.sources.choice import SourceSpec

    if unit is not None:
        given_factor(unit)  # refuses it in a user's words
    names = read_options(channels=channels).channels
    return SourceSpec(lsl=lsl, device=device, port=port, channels=names, network=network, unit=unit)
