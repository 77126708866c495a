"""The people to compare on: from a MOABB data set, or from a list of files."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import rolandic
from rolandic import Recording, RolandicError


@dataclass(frozen=True)
class Task:
    """One calibration of one person, and the later recordings that test it."""

    person: str
    train: list[Recording]
    test: list[Recording]
    classes: dict[str, str] | None
    rest: str | None
    cue_seconds: float | None = None


def from_files(listing: Path) -> Iterator[Task]:
    """Paths are relative to the listing."""
    for entry in json.loads(listing.read_text(encoding="utf-8-sig")):
        train, test = (
            [rolandic.read_recording(listing.parent / file) for file in entry[key]] for key in ("train", "test")
        )
        yield Task(entry["person"], train, test, entry.get("classes"), entry.get("rest"), entry.get("cue_seconds"))


def from_moabb(name: str, subjects: Sequence[int] | None, classes: Sequence[str]) -> Iterator[Task]:
    """The last third of each subject's runs with these classes is the test."""
    import moabb.datasets
    from moabb.datasets.fake import FakeDataset

    events = [*classes, "rest"]
    if name == "FakeDataset":
        dataset = FakeDataset(events, n_sessions=1, n_runs=2, n_subjects=2, n_events=36, duration=160, seed=0)
    elif hasattr(moabb.datasets, name):
        dataset = getattr(moabb.datasets, name)()
    else:
        raise RolandicError(f"MOABB has no data set called {name}.")
    if missing := set(events) - set(dataset.event_id):
        raise RolandicError(
            f"{name} has no {', '.join(sorted(missing))}. Its events are {', '.join(dataset.event_id)}."
        )
    for subject in subjects or dataset.subject_list:
        sessions = dataset.get_data([subject])[subject]
        runs = [raw for session in sessions.values() for raw in session.values()]
        recordings = [
            rolandic.from_mne(raw.pick("eeg")) for raw in runs if set(events) <= set(raw.annotations.description)
        ]
        if len(recordings) < 2:
            raise RolandicError(f"Subject {subject} of {name} has under two runs with {', '.join(events)}.")
        tested = max(1, len(recordings) // 3)
        yield Task(f"{name} {subject}", recordings[:-tested], recordings[-tested:], {c: c for c in classes}, "rest")
