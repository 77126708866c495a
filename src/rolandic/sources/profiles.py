"""Amplifier profiles: the TOML files in hardware/, and users' own."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any, Literal, Self

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, field_validator, model_validator

from rolandic.channels.labels import UNUSED, label_key, names_for_rows, short_list
from rolandic.errors import RolandicError
from rolandic.files.toml import Settings, built_in_names, find_toml, load_toml
from rolandic.recordings.normalise.units import given_factor
from rolandic.timeline.losses import Counting


def checked_unit(unit: object) -> str | None:
    """The text of a setting `unit`, which may be written as a number."""
    if unit is None:
        return None
    try:
        given_factor(str(unit))
    except RolandicError as error:
        raise ValueError("write V, mV, uV, nV, or the microvolts in one count") from error
    return str(unit)


class PacketCounter(Settings):
    """The `[counter]` table: how the amplifier numbers its packets."""

    row: NonNegativeInt | None = None  # None: BrainFlow's own, or the LSL channel whose type is Counter
    step: PositiveInt = 1
    wraps_at: PositiveInt | None = None
    samples_per_count: PositiveInt = 1

    @property
    def counting(self) -> Counting:
        return Counting(self.step, self.wraps_at, self.samples_per_count)


class Board(Settings):
    """The `[brainflow]` table: how BrainFlow opens the amplifier."""

    id: int
    port_is: Literal["serial_port", "mac_address", "serial_number", "ip_address"] | None = None
    linux_library: str | None = None  # a system library without which the driver cannot load
    params: dict[str, str | int] = Field(default_factory=dict)  # further BrainFlowInputParams
    commands: tuple[str, ...] = ()  # sent to the board before it streams


class StreamRule(Settings):
    """The `[lsl]` table: how to know the stream. Names and source ids may have * and ?; an empty list allows any."""

    names: tuple[str, ...] = ()
    source_ids: tuple[str, ...] = ()
    not_source_ids: tuple[str, ...] = ()  # of other amplifiers, whose streams have the same names
    type: str | None = None
    channel_counts: tuple[PositiveInt, ...] = ()
    counter_suffix: str | None = None  # NAME_EEG has its counter in the stream NAME + this

    def is_from_device(self, info: Any) -> bool:
        def among(text: str, patterns: Sequence[str]) -> bool:
            return not patterns or any(fnmatchcase(text, pattern) for pattern in patterns)

        if self.not_source_ids and among(info.source_id(), self.not_source_ids):
            return False
        return among(info.name(), self.names) and among(info.source_id(), self.source_ids)

    def has_shape(self, info: Any) -> bool:
        return not self.channel_counts or info.channel_count() in self.channel_counts

    def matches(self, info: Any) -> bool:
        return self.is_from_device(info) and self.has_shape(info) and self.type in (None, info.type())


class Profile(Settings):
    """One amplifier: how to reach it, which rows are EEG, and how it shows lost samples."""

    version: Literal[1] = 1
    description: str = ""
    brainflow: Board | None = None
    lsl: StreamRule | None = None
    eeg_rows: tuple[NonNegativeInt, ...] | None = Field(default=None, min_length=1)  # from 0; None: as the source says
    channels: tuple[str, ...] | None = None  # electrode names, where the source has none
    unit: str | None = None  # a voltage, or the microvolts in one count; None: as the source says
    rail: PositiveFloat | None = None  # microvolts
    counter: PacketCounter | None = None

    @field_validator("unit", mode="before")
    @classmethod
    def _is_voltage(cls, unit: object) -> str | None:
        return checked_unit(unit)

    @model_validator(mode="after")
    def _one_way_in(self) -> Self:
        if (self.brainflow is None) == (self.lsl is None):
            raise ValueError("a profile needs either a [brainflow] or an [lsl] table")
        return self


def profile_names() -> list[str]:
    return built_in_names("hardware")


def built_in_profiles() -> list[Profile]:
    return [load_profile(name) for name in profile_names()]


def load_profile(device: str) -> Profile:
    """A built-in profile by name, a user's TOML file, or a BrainFlow board by its id."""
    if not re.fullmatch(r"-?\d{1,6}", device, re.ASCII):
        return load_toml(find_toml(device, "hardware", "amplifier profile"), Profile)
    known = (profile for profile in built_in_profiles() if profile.brainflow and profile.brainflow.id == int(device))
    return next(known, Profile(description=f"BrainFlow board {device}", brainflow=Board(id=int(device))))


def name_rows(rows: Sequence[int], names: Sequence[str], source: str) -> tuple[list[int], tuple[str, ...]]:
    """Give each EEG row its name, and leave out those named `-`."""
    names = names_for_rows(names, rows) if len(names) > len(rows) else names
    if len(names) != len(rows):
        raise RolandicError(
            f"{source} has {len(rows)} EEG channels, but {len(names)} are named ({short_list(names)}). "
            f"Name each one in --channels or the profile, with {UNUSED} for any that is not wired."
        )
    kept = [(row, name) for row, name in zip(rows, names, strict=True) if name != UNUSED]
    if not kept or len({label_key(name) for _, name in kept}) < len(kept):
        raise RolandicError(f"The channels of {source} need different names, not {short_list(names)}. Give --channels.")
    return [row for row, _ in kept], tuple(name for _, name in kept)
