"""A person's folder: journal.json, and a folder of recordings and models for each day."""

import contextlib
import datetime
import itertools
import json
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import unquote

import filelock
import platformdirs
from pydantic import ValidationError

from rolandic.channels.labels import short_list
from rolandic.errors import RolandicError
from rolandic.files.text import decode_text, write_whole
from rolandic.files.toml import describe_invalid
from rolandic.routine.journal import Journal

JOURNAL = "journal.json"
_LONGEST_NAME_BYTES = 200  # file systems allow 255
# What some system reads as a path or refuses: separators, a dot at either end, and the names of Windows devices.
_UNSAFE = re.compile(r'[%/\\:*?"<>|]|^\.|\.$|^(?=(con|prn|aux|nul|com\d|lpt\d) *(\.|$)).', re.IGNORECASE)


def folder_name(name: str) -> str:
    """The name itself, with each character that is unsafe in a path written as in a URL."""
    encoded = _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", name)
    if not name or not name.isprintable() or len(encoded.encode()) > _LONGEST_NAME_BYTES:
        raise RolandicError("Give the person a short name, of characters that can be printed.")
    return encoded


def _comparable(name: str) -> str:
    """Capitals and the encoding of accents do not make another person, as on Windows and macOS."""
    return unicodedata.normalize("NFC", name.casefold())


class PersonFolder:
    """The folder of the person `name` inside `root`, by default the platform's data folder. Nothing is made yet."""

    def __init__(self, name: str, root: Path | None = None) -> None:
        self.name = unicodedata.normalize("NFC", " ".join(name.split()))
        self.root = root.expanduser() if root else platformdirs.user_data_path("rolandic", appauthor=False)
        wanted = folder_name(self.name)
        known = (path for path in self._people() if _comparable(path.name) == _comparable(wanted))
        self.path = next(known, self.root / wanted)

    @property
    def exists(self) -> bool:
        return os.path.lexists(self.path / JOURNAL)

    def load(self) -> Journal:
        path = self.path / JOURNAL
        if not self.exists:
            others = short_list([unquote(person.name) for person in self._people()]) or "nobody"
            raise RolandicError(f"Nobody called {self.name} has used `rolandic start`. {self.root} holds: {others}.")
        try:
            stored = json.loads(decode_text(path.read_bytes()))
            if isinstance(stored["version"], int) and stored["version"] > 1:
                raise RolandicError(f"{path} is from a newer version of Rolandic. Upgrade Rolandic.")
            return Journal.model_validate(stored)
        except OSError as error:
            raise RolandicError(f"Cannot read {path}: {error.strerror}.") from error
        except (ValueError, LookupError, TypeError) as error:
            cause = describe_invalid(error) if isinstance(error, ValidationError) else error
            raise RolandicError(
                f"{path} is damaged ({cause}). Restore it, or move it away to begin again; the recordings stay."
            ) from error

    def save(self, journal: Journal) -> None:
        write_whole(self.path / JOURNAL, journal.model_dump_json(indent=1).encode() + b"\n")

    def new_file(self, date: datetime.date, stem: str, suffix: str, taken: Iterable[str] = ()) -> str:
        """A name such as 2026-03-01/left-right-2.xdf, of no file yet and not among `taken`."""
        with self._writing():
            (self.path / str(date)).mkdir(exist_ok=True)
        names, taken = (f"{date}/{stem}-{number}{suffix}" for number in itertools.count(1)), set(taken)
        return next(name for name in names if name not in taken and not os.path.lexists(self.path / name))

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        """Make the folder, and keep a second `start` out of it. The system frees the lock after a crash."""
        lock = filelock.FileLock(self.path / ".lock", blocking=False)
        with self._writing():
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)  # EEG is health data
            try:
                lock.acquire()
            except filelock.Timeout as error:
                raise RolandicError(f"`rolandic start` is already running for {self.name}. Use its page.") from error
        try:
            yield
        finally:
            lock.release()

    def _people(self) -> list[Path]:
        return sorted(path.parent for path in self.root.glob(f"*/{JOURNAL}"))

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RolandicError(f"Cannot write in {self.path}: {error.strerror}. Choose another --folder.") from error


def date_of(file: str) -> datetime.date:
    """The day of a name from `PersonFolder.new_file`."""
    return datetime.date.fromisoformat(file.partition("/")[0])
