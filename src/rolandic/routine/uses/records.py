"""The folder `use` in a person's folder: EEG in parts, and each day's timeline, within a limit on disk space."""

import contextlib
import datetime
import re
import shutil
import time
from collections.abc import Callable
from pathlib import Path

from pydantic import ValidationError

from rolandic.errors import RolandicError
from rolandic.files.text import decode_text
from rolandic.routine.uses.preferences import Preferences
from rolandic.routine.uses.timeline import Event

FOLDER = "use"
PART_SECONDS = 600.0
_PARTS_IN_THE_LIMIT = 10  # at least, so that making room never deletes most of the record
_LEAST_FREE_BYTES = 500_000_000  # are left on the disk for calibrations
_MB = 1_000_000
# Only files with these names are ever deleted, and only here. Calibrations are in the days' own folders.
_PART = re.compile(r"\d{8}-\d{6}-\d{6}\.xdf")
_TIMELINE = re.compile(r"\d{4}-\d\d-\d\d\.jsonl")


class UseRecords:
    """The service's RecordingFiles, and the timeline's store. `preferences` gives the person's, as they are now."""

    def __init__(self, person: Path, preferences: Callable[[], Preferences]) -> None:
        self._folder = person / FOLDER
        self._preferences = preferences
        self._part: Path | None = None
        self._began = 0.0
        self._limit = 0
        self.problem = ""

    def path_now(self) -> Path | None:
        preferences = self._preferences()
        limit = preferences.keep_mb * _MB
        if not preferences.record:
            self._part, self.problem = None, ""
        elif self._part is None or limit != self._limit or self._is_full(self._part):
            self._limit = limit
            self._part = self._begin_part()
        return self._part

    def add(self, events: list[Event], date: datetime.date) -> None:
        if not (events and self._preferences().record):
            return
        try:
            self._folder.mkdir(exist_ok=True)
            with (self._folder / f"{date}.jsonl").open("a+b") as file:
                file.seek(max(file.tell() - 1, 0))
                torn = file.read(1) not in (b"", b"\n")  # by a crash
                file.write(b"\n" * torn + b"".join(event.model_dump_json().encode() + b"\n" for event in events))
        except OSError as error:
            self.problem = f"Use is not being recorded: {error.strerror}."

    def _is_full(self, part: Path) -> bool:
        size = 0
        with contextlib.suppress(OSError):
            size = part.stat().st_size
        return size >= self._limit / _PARTS_IN_THE_LIMIT or time.monotonic() >= self._began + PART_SECONDS

    def _begin_part(self) -> Path | None:
        try:
            self._folder.mkdir(exist_ok=True)
            make_room(self._folder, self._limit - self._limit // _PARTS_IN_THE_LIMIT)
            full = shutil.disk_usage(self._folder).free < _LEAST_FREE_BYTES
        except OSError as error:
            self.problem = f"Use is not being recorded: {error.strerror}."
            return None
        self.problem = "The disk is nearly full, so the signal is not being recorded. Free some space." if full else ""
        if full:
            return None
        self._began = time.monotonic()
        return self._folder / f"{datetime.datetime.now():%Y%m%d-%H%M%S-%f}.xdf"


def make_room(folder: Path, most_bytes: int) -> None:
    """Delete the oldest EEG, and then the oldest timelines but the last, until no more than `most_bytes` are left."""
    files = sorted((path for path in folder.iterdir() if path.is_file()), key=lambda path: path.stem)
    parts = [path for path in files if _PART.fullmatch(path.name)]
    timelines = [path for path in files if _TIMELINE.fullmatch(path.name)]
    total = sum(path.stat().st_size for path in (*parts, *timelines))
    for path in (*parts, *timelines[:-1]):
        if total <= most_bytes:
            return
        size = path.stat().st_size
        with contextlib.suppress(PermissionError):  # Windows keeps a file that is open
            path.unlink()
            total -= size


def recorded_days(person: Path) -> list[str]:
    """The dates that have a timeline, the newest first."""
    paths = (person / FOLDER).glob("*.jsonl")
    return sorted((path.stem for path in paths if _TIMELINE.fullmatch(path.name)), reverse=True)


def read_timeline(person: Path, day: str) -> list[Event]:
    """The events of one of `recorded_days`. A line that cannot be read, as after a crash, becomes an event too."""
    path = person / FOLDER / f"{day}.jsonl"
    events: list[Event] = []
    try:
        lines = decode_text(path.read_bytes()).split("\n")
    except OSError as error:
        raise RolandicError(f"Cannot read {path}: {error.strerror}.") from error
    for number, line in enumerate(lines, start=1):
        try:
            events += [Event.model_validate_json(line)] if line.strip() else []
        except ValidationError:
            before = events[-1].time if events else datetime.datetime.min
            events.append(Event(time=before, kind="use", text=f"Line {number} of {path.name} is damaged."))
    return events
