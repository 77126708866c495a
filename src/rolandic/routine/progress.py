"""A person's figures, day by day, as `rolandic progress --json` prints them and the progress page shows them."""

import statistics
from typing import Any

from rolandic.routine.folder import PersonFolder
from rolandic.routine.journal import Day, Journal
from rolandic.training.evaluate.figures import Figures


def progress(folder: PersonFolder, journal: Journal) -> dict[str, Any]:
    return {
        "name": journal.name,
        "simulated": journal.simulated,
        "folder": str(folder.path),
        "model": str(folder.path / journal.model) if journal.model else None,
        "days": [{"date": str(date)} | _describe(day) for date, day in sorted(journal.days.items())],
    }


def _describe(day: Day) -> dict[str, Any]:
    """Every day has every key. A day without a calibration or a finished course has None for those figures."""
    times = day.course_seconds
    figures = day.figures.model_dump(mode="json") if day.figures else dict.fromkeys(Figures.model_fields)
    return {
        "commands": day.commands,
        **{name: value for name, value in figures.items() if name != "usable"},
        "courses": len(times),
        "course_seconds": statistics.median(times) if times else None,
        "course_range": [min(times), max(times)] if times else None,
        "electrodes": day.electrodes,
    }
