"""A person's figures, day by day, as `rolandic progress --json` prints them and the progress page shows them."""

import statistics
from typing import Any

from pydantic import ConfigDict, Field

from rolandic.routine.folder import PersonFolder
from rolandic.routine.journal import Day, Journal
from rolandic.training.evaluate.figures import Figures, Record


class DayProgress(Record):
    """One day. It also has every one of the figures but `usable`, which are null without a calibration that day."""

    model_config = ConfigDict(extra="allow")

    date: str = Field(description="As 2026-03-02.")
    commands: list[str] = Field(description="The movements that were calibrated.")
    courses: int = Field(description="Rounds of the practice course that were finished.")
    course_seconds: float | None = Field(description="Their median time.")
    course_range: tuple[float, float] | None = Field(description="Their shortest and longest time.")
    electrodes: dict[str, str] = Field(description="The verdict on each that gave trouble.")


class Progress(Record):
    """What `rolandic progress --json` prints."""

    name: str = Field(description="The person's.")
    simulated: bool = Field(description="Whether the EEG is synthetic.")
    folder: str = Field(description="Where the person's files are.")
    model: str | None = Field(description="The path of the model in use.")
    days: list[DayProgress] = Field(description="The oldest first.")


def progress(folder: PersonFolder, journal: Journal) -> dict[str, Any]:
    """The person's `Progress`, ready for JSON."""
    return Progress(
        name=journal.name,
        simulated=journal.simulated,
        folder=str(folder.path),
        model=str(folder.path / journal.model) if journal.model else None,
        days=[_describe(str(date), day) for date, day in sorted(journal.days.items())],
    ).model_dump(mode="json")


def _describe(date: str, day: Day) -> DayProgress:
    times = day.course_seconds
    figures = day.figures.model_dump(mode="json") if day.figures else dict.fromkeys(Figures.model_fields)
    return DayProgress(
        date=date,
        commands=day.commands,
        courses=len(times),
        course_seconds=statistics.median(times) if times else None,
        course_range=(min(times), max(times)) if times else None,
        electrodes=day.electrodes,
        **{name: value for name, value in figures.items() if name != "usable"},
    )
