"""The lists that `rolandic devices` prints."""

from pydantic import BaseModel, Field

from rolandic.sources.lsl_library import find_streams
from rolandic.sources.profiles import load_profile, profile_names
from rolandic.sources.serial_ports import SerialPort


class VisibleStream(BaseModel):
    """An LSL stream."""

    name: str = Field(description="For `--lsl`.")
    type: str = Field(description="Such as EEG or Markers.")
    channels: int = Field(description="How many it has.")
    rate: float = Field(description="In hertz; 0 if it is irregular.")
    host: str = Field(description="The computer that sends it.")


class KnownProfile(BaseModel):
    """An amplifier profile."""

    name: str = Field(description="For `--device`.")
    description: str = Field(description="The amplifier.")


class Devices(BaseModel):
    """What `rolandic devices --json` prints."""

    ports: list[SerialPort] = Field(description="By name.")
    streams: list[VisibleStream] = Field(description="By name. Empty without liblsl.")
    profiles: list[KnownProfile] = Field(description="Those that Rolandic ships.")


def visible_streams(network: bool) -> list[VisibleStream]:
    return [
        VisibleStream(
            name=s.name(), type=s.type(), channels=s.channel_count(), rate=s.nominal_srate(), host=s.hostname()
        )
        for s in find_streams(network)
    ]


def known_profiles() -> list[KnownProfile]:
    return [KnownProfile(name=name, description=load_profile(name).description) for name in profile_names()]
