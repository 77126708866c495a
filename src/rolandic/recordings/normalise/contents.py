"""What a format's reader finds, before the steps that all formats share."""

from dataclasses import dataclass, field

from rolandic.dsp.arrays import Floats
from rolandic.recordings.recording import Marker


@dataclass(frozen=True, eq=False)
class RawChannel:
    """One channel or column as its file or stream gives it, EEG or not."""

    values: Floats  # in `unit`, once multiplied by `gain`
    label: str = ""
    unit: str = ""
    kind: str = ""  # the source's word for it, such as "EEG"; a reader may say "trigger", "time" or "other"
    number: int | None = None  # its place in the file, from 1, where the reader skipped others
    words: list[str] | None = None  # for a column of text: `values` are places in this list
    gain: float = 1.0
    is_bad: bool = False  # marked so by whoever recorded or cleaned it


@dataclass(frozen=True)
class Seam:
    """A place where the recording was paused, or where two runs were joined."""

    sample: int  # the first one after it
    seconds: float = 0.0  # that passed there, if the file says


@dataclass
class Contents:
    """Everything that a reader found in one file."""

    channels: list[RawChannel]
    rate: float | None
    stamps: Floats | None = None  # seconds; marker onsets are on this clock, or count from the first sample
    markers: list[Marker] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    rail: float | None = None
    verbatim: bool = False  # Rolandic's own: replay must see exactly what the service saw
    device: str = ""  # names that may tell the amplifier: of the stream, its source id, or the file
    cues_were_chosen: bool = False  # `markers` are those that the option label_column names
    seams: list[Seam] = field(default_factory=list)  # besides those that `stamps` or `markers` show
