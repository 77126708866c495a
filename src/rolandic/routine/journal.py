"""What is remembered of a person between starts. It is stored as journal.json in their folder."""

import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from rolandic.routine.uses.preferences import Brake, Preferences
from rolandic.sources.choice import SourceSpec
from rolandic.training.evaluate.figures import Figures


class _Entry(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class Task(_Entry):
    """What the person imagines: the cues that make up each command, and whether rest is cued too."""

    classes: dict[str, list[str]]
    rest: bool = True

    @classmethod
    def of(cls, *movements: str, rest: bool = True) -> "Task":
        """Each movement is a command of its own name."""
        return cls(classes={name: [name] for name in movements}, rest=rest)

    @property
    def class_of_cue(self) -> dict[str, str]:
        return {cue: name for name, cues in self.classes.items() for cue in cues}


class Fit(_Entry):
    """A model fitted to all of an attempt's recordings so far."""

    date: datetime.date  # of the newest recording
    blocks: float  # how much was recorded; a block that was cut short counts in part
    model: str
    usable: bool
    figures: Figures
    previous: Figures | None = None  # the attempt's old model, on the same trials
    switch: Task | None = None  # the movements merged into one, if that can be told from rest and they cannot
    warnings: list[str] = Field(default_factory=list)
    advice: list[str] = Field(default_factory=list)


class Attempt(_Entry):
    """One calibration, recorded in blocks. Files are named from the person's folder.

    A `new` attempt fits from nothing. A `borrowed` one updates other people's model, and a `top-up` the person's own.
    """

    kind: Literal["new", "borrowed", "top-up"]
    date: datetime.date
    task: Task
    rate: float
    channels: tuple[str, ...]
    old_model: str | None = None  # gives feedback at first, and is kept if the new model is worse
    recordings: list[str] = Field(default_factory=list)
    recordings_fitted: int = 0
    fits: list[Fit] = Field(default_factory=list)
    finished: bool = False


class Day(_Entry):
    """What the progress page shows of one day."""

    commands: list[str] = Field(default_factory=list)
    figures: Figures | None = None
    model: str | None = None  # the one that the figures describe
    course_seconds: list[float] = Field(default_factory=list)
    electrodes: dict[str, str] = Field(default_factory=dict)  # the verdict on each that gave trouble
    brakes_proved: list[Brake] = Field(default_factory=list)


class Journal(_Entry):
    """`model` is the one in use, and `task` is what it decodes."""

    version: Literal[1] = 1
    name: str
    simulated: bool = False
    source: SourceSpec | None = None
    scan_seconds: float = 0.0
    preferences: Preferences = Preferences()
    model: str | None = None
    task: Task | None = None
    attempts: list[Attempt] = Field(default_factory=list)
    days: dict[datetime.date, Day] = Field(default_factory=dict)
