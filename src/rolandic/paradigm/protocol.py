"""A cue protocol, and the order of screens that it stands for."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from rolandic.errors import RolandicError
from rolandic.files.toml import Settings, describe_invalid, find_toml, load_toml

FOLDER = "calibration/protocols"
REST = "rest"
INSTRUCTIONS = {
    "left": "Feel your left hand squeezing, again and again. Do not move it.",
    "right": "Feel your right hand squeezing, again and again. Do not move it.",
    "hands": "Feel both hands squeezing, again and again. Do not move them.",
    "feet": "Feel both feet pressing down, again and again. Do not move them.",
    "move": "Feel the movement that works your switch, again and again. Do not make it.",
    "subtract": "Count down in sevens, silently and quickly. Keep your lips still.",
    REST: "Imagine no movement. Keep your eyes open and let your mind wander.",
}
FEWEST_TRIALS = 3  # of each class: what updating a model needs
Seconds = Annotated[float, Field(ge=0, le=600)]


class Protocol(Settings):
    """What to cue, how often and for how long. docs/getting-started.md describes the file."""

    version: Literal[1] = 1
    description: str = ""
    classes: tuple[str, ...] = Field((), min_length=2, max_length=12)
    classes_from_model: bool = False
    trials: int = Field(24, ge=1, le=500)  # of each class
    minutes: float | None = Field(None, gt=0, le=60)  # in place of `trials`: as many as fit in this time
    cue_seconds: float = Field(5.0, ge=2, le=60)
    gap_seconds: tuple[Seconds, Seconds] = (2.0, 3.0)  # drawn evenly from this range, so that no cue is foreseen
    lead_in_seconds: Seconds = 8.0
    blocks: int = Field(3, ge=1, le=50)
    break_seconds: Seconds = 20.0
    long_rest_seconds: Seconds = 40.0  # ends each block, if rest is a class; false commands are counted on it
    instructions: dict[str, str] = Field(default_factory=dict)

    @field_validator("classes")
    @classmethod
    def _usable_names(cls, classes: tuple[str, ...]) -> tuple[str, ...]:
        names = tuple(REST if name.strip().lower() == REST else name.strip() for name in classes)
        if len({name.casefold() for name in names}) < len(names):
            raise ValueError("name each class once")
        if any(not name or len(name) > 40 or not name.isprintable() or set(name) & set("|,=") for name in names):
            raise ValueError("a class name has 1 to 40 printable characters, and none of | , =")
        return names

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if bool(self.classes) == self.classes_from_model:
            raise ValueError("give either classes, or classes_from_model = true")
        if self.minutes and "trials" in self.model_fields_set:
            raise ValueError("give either trials or minutes")
        if self.classes and (strays := [name for name in self.instructions if name not in self.classes]):
            raise ValueError(f"there is an instruction for {strays[0]!r}, which is not among the classes")
        return self

    @property
    def movements(self) -> tuple[str, ...]:
        return tuple(name for name in self.classes if name != REST)

    @property
    def trials_of_each(self) -> int:
        """`trials`, or the number that comes nearest to filling `minutes`."""
        if self.minutes is None:
            return self.trials
        gap = sum(self.gap_seconds) / 2
        long_rest = self.long_rest_seconds + gap if REST in self.classes and self.long_rest_seconds else 0
        overhead = self.blocks * (self.lead_in_seconds + long_rest) + (self.blocks - 1) * self.break_seconds
        one_of_each = len(self.classes) * (self.cue_seconds + gap)
        return max(FEWEST_TRIALS, round((60 * self.minutes - overhead) / one_of_each))

    def with_classes(self, classes: Sequence[str]) -> "Protocol":
        """The same protocol for a model's classes."""
        instructions = {name: text for name, text in self.instructions.items() if name in classes}
        changes = {"classes": classes, "classes_from_model": False, "instructions": instructions}
        try:
            return Protocol.model_validate(self.model_dump(exclude_unset=True) | changes)
        except ValidationError as error:
            raise RolandicError(f"The model's classes cannot be cued: {describe_invalid(error)}.") from error

    def with_trials(self, trials: int) -> "Protocol":
        return self.model_copy(update={"trials": trials, "minutes": None})

    def instruction(self, name: str) -> str:
        return self.instructions.get(name, INSTRUCTIONS.get(name, "Imagine this movement. Do not make it."))


@dataclass(frozen=True)
class Step:
    """One screen of a protocol."""

    kind: Literal["welcome", "ready", "cue", "gap", "break", "paused", "no_signal", "done"]
    seconds: float
    name: str = ""  # the class, for a cue
    instruction: str = ""


def load_protocol(name_or_path: str) -> Protocol:
    return load_toml(find_toml(name_or_path, FOLDER, "protocol"), Protocol)


def plan(protocol: Protocol, seed: int | None = None) -> list[Step]:
    """Shuffled rounds of one cue per class, so that a recording cut short is still balanced."""
    rng = random.Random(seed)
    blocks = min(protocol.blocks, protocol.trials_of_each)
    steps = []
    for block in range(blocks):
        if block and protocol.break_seconds:
            steps.append(Step("break", protocol.break_seconds, instruction="Move, blink and stretch."))
        steps.append(Step("ready", protocol.lead_in_seconds, instruction="Sit still and look at the cross."))
        cues = [
            (name, protocol.cue_seconds)
            for _ in range(block, protocol.trials_of_each, blocks)
            for name in rng.sample(protocol.classes, len(protocol.classes))
        ]
        if REST in protocol.classes and protocol.long_rest_seconds:
            cues.append((REST, protocol.long_rest_seconds))
        for name, seconds in cues:
            length = f" This one lasts {seconds:g} s." if seconds != protocol.cue_seconds else ""
            # A new number each time, or the sums would soon be known by heart.
            is_sums = protocol.instruction(name) == INSTRUCTIONS["subtract"]
            number = f"Start from {rng.randrange(101, 400)}. " if is_sums else ""
            steps.append(Step("cue", seconds, name, number + protocol.instruction(name) + length))
            steps.append(Step("gap", rng.uniform(*protocol.gap_seconds)))
    return steps


def class_of_cue(movements: Sequence[str], commands: Sequence[str]) -> dict[str, str]:
    """The model's class for each cued movement that it knows. A switch answers to a single movement of any name."""
    if len(movements) == len(commands) == 1:
        return {movements[0]: commands[0]}
    return {name: name for name in movements if name in commands}


def total_seconds(steps: Sequence[Step]) -> float:
    return sum(step.seconds for step in steps)


def clock_text(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"


def describe(protocol: Protocol, steps: Sequence[Step]) -> str:
    breaks = sum(step.kind == "break" for step in steps)
    return (
        f"{protocol.description or ', '.join(protocol.classes)}. Trials of each: {protocol.trials_of_each}. "
        f"Breaks: {breaks}. This will take {clock_text(total_seconds(steps))}."
    )
