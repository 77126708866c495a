"""What a user can say about a file that the file does not say itself."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ReadOptions:
    rate: float | None = None  # samples a second
    unit: str | None = None  # V, mV, uV or nV
    channels: tuple[str, ...] | None = None  # new names for the EEG channels, in order
    columns: tuple[str, ...] | None = None  # which are EEG: names, numbers from 1, or ranges such as "2-9"
    label_column: str | None = None  # which holds the cues: a name or a number from 1
    stream: str | None = None  # the EEG stream of an XDF file: a name or an id
    events: Path | None = None  # a table of cues that replaces the file's own
