"""Everything that `run` can be told, from a TOML file and from options."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationError, field_validator

from rolandic.errors import RolandicError
from rolandic.files.toml import Settings, describe_invalid, load_toml
from rolandic.sources.choice import SourceSpec
from rolandic.transport.messages import DEFAULT_ADDRESS, DEFAULT_TTL_MS

_PATHS = ("model", "keys", "record")


class Config(Settings):
    """The service's settings. Each key is also an option of `rolandic run`."""

    version: Literal[1] = 1
    source: SourceSpec = SourceSpec()
    wait: float | None = Field(default=None, ge=0)  # seconds to look for the source at the start; None is for ever

    model: Path | None = None
    force: bool = False
    sensitivity: float = Field(default=0.0, ge=-3, le=3)
    recentre: bool = True

    paused: bool = False
    watchdog_ms: int = Field(default=250, ge=50, le=5000)
    ttl_ms: int = Field(default=DEFAULT_TTL_MS, ge=125, le=5000)

    publish: str = DEFAULT_ADDRESS
    control: str | None = None  # None: on this computer, at the port after `publish`
    keys: Path | None = None
    insecure: bool = False

    record: Path | None = None
    markers: tuple[str, ...] | None = None  # None: every LSL stream of type Markers
    lsl_out: str | None = Field(default=None, min_length=1)
    websocket: int | str | None = None  # a port, or HOST:PORT
    websocket_origins: tuple[str, ...] = ()
    osc: tuple[str, ...] = ()  # HOST:PORT of each receiver
    verbose: bool = False

    @field_validator("websocket_origins", "osc", mode="before")
    @classmethod
    def _one_needs_no_list(cls, value: object) -> object:
        return (value,) if isinstance(value, str) else value


def load_config(path: Path | None, source: SourceSpec, options: dict[str, Any]) -> Config:
    """The file's settings, overruled by the options that were given. Its paths start from its own folder."""
    settings = load_toml(path, Config).model_dump() if path else Config().model_dump()
    for key in _PATHS:
        if path and settings[key]:
            settings[key] = path.parent / settings[key].expanduser()
    if source.lsl or source.device:
        settings["source"] |= {"lsl": None, "device": None, "port": None}
    settings["source"] |= source.model_dump(exclude_defaults=True)
    try:
        return Config.model_validate(settings | options)
    except ValidationError as error:
        raise RolandicError(f"An option is out of range: {describe_invalid(error)}.") from error
