"""From what the user asked for to a Source."""

import contextlib

from pydantic import field_validator

from rolandic.errors import RolandicError
from rolandic.files.toml import Settings
from rolandic.sources.lsl_library import load_lsl
from rolandic.sources.profiles import checked_unit, load_profile
from rolandic.sources.source import Source


class SourceSpec(Settings):
    """The source options of a command, or the `[source]` table of a configuration."""

    lsl: str | None = None
    device: str | None = None
    port: str | None = None
    channels: tuple[str, ...] | None = None
    network: bool = False
    unit: str | None = None

    @field_validator("unit", mode="before")
    @classmethod
    def _is_voltage(cls, unit: object) -> str | None:
        return checked_unit(unit)


def make_source(spec: SourceSpec) -> Source:
    """Checks what can be checked without the amplifier. Only the library that is needed gets loaded."""
    if not spec.lsl and not spec.device:
        raise RolandicError("No source was named. Give --lsl NAME or --device PROFILE; `rolandic devices` lists both.")
    profile = load_profile(spec.device) if spec.device else None
    if profile and profile.brainflow:
        if spec.lsl:
            raise RolandicError(f"--device {spec.device} is read through BrainFlow, not LSL. Leave out one of the two.")
        from rolandic.sources.board import BoardSource

        if spec.network:
            # Markers may come from another computer. The first use of liblsl settles that, and off Linux the board's
            # clock would be the first. A board works where liblsl is missing.
            with contextlib.suppress(RolandicError):
                load_lsl(network=True)
        return BoardSource(profile.model_copy(update={"unit": spec.unit or profile.unit}), spec.port, spec.channels)
    if spec.port:
        raise RolandicError("An LSL stream has no --port. Leave it out, or give a BrainFlow --device.")
    from rolandic.sources.lsl import LslSource

    return LslSource(spec.lsl, profile, spec.channels, spec.network, spec.unit)
