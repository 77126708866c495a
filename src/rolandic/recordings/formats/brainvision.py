"""BrainVision's .vhdr with its .eeg and .vmrk, through MNE."""

import re
import string
import tempfile
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from urllib.parse import quote, unquote

import mne

from rolandic.errors import RolandicError
from rolandic.files.text import decode_text
from rolandic.recordings.formats.mne_raw import header_beside, read_with_mne
from rolandic.recordings.normalise import limits
from rolandic.recordings.normalise.contents import Contents, Seam
from rolandic.recordings.options import ReadOptions

_MAX_BYTES = 100_000_000
_PLAIN_ASCII = string.printable.replace("%", "")
_LEADING_COMMENTS = re.compile(r"\A(?:\s*[;#].*\n)*\s*")
_KEYWORD_SETTINGS = ("DataFormat", "DataOrientation", "BinaryFormat")  # whose values MNE knows only in capitals
# Type, description, position, length, channel and date.
_NEW_SEGMENT = re.compile(r"^\s*Mk\d+ *= *New Segment *,[^,\n]*, *(\d+)(?:,[^,\n]*,[^,\n]*, *(\d{20}))?", re.I | re.M)


def read(path: Path, options: ReadOptions) -> Contents:
    header = header_beside(path, ".vhdr")
    notes: list[str] = []
    text = _as_utf8(header, notes)
    for key in _KEYWORD_SETTINGS:
        if setting := _line_of(key).search(text):
            text = _with_value(text, key, setting[1].strip().upper())
    # MNE allocates for the channels that are claimed before it sees which are there.
    for claim in re.findall(r"NumberOfChannels\s*[=:]\s*\+?(\d+)", text, re.IGNORECASE):
        limits.check_shape(int(claim))
    # MNE reads these two only as their recorder wrote them, so it is given clean copies.
    with tempfile.TemporaryDirectory() as folder:
        clean_header, clean_markers = Path(folder) / "clean.vhdr", Path(folder) / "clean.vmrk"
        marker_text = ""
        if markers := _part(header, text, "MarkerFile", ".vmrk"):
            marker_text = _as_utf8(markers, notes)
            # MNE also opens this one in the system's encoding, which on Windows may fail on UTF-8.
            clean_markers.write_text(quote(marker_text, safe=_PLAIN_ASCII), "ascii")
            text = _with_value(text, "MarkerFile", clean_markers.name)
        if data := _part(header, text, "DataFile", ".eeg"):
            text = _with_value(text, "DataFile", str(data.absolute()))
        clean_header.write_text(text, "utf-8")
        contents = read_with_mne(lambda: mne.io.read_raw_brainvision(clean_header))
    contents.markers = [
        replace(marker, code=_code(unquote(marker.code)))
        for marker in contents.markers
        if not marker.code.startswith("New Segment/")
    ]
    contents.seams = _new_segments(marker_text, contents.rate or 1.0)
    contents.notes += notes
    return contents


def _code(annotation: str) -> str:
    """MNE joins a marker's type and description. People know their cues by the description, if there is one."""
    kind, _, description = annotation.partition("/")
    return kind if kind.casefold() == "bad interval" else description.strip() or kind


def _new_segments(marker_text: str, rate: float) -> list[Seam]:
    """Where recording went on after a pause. MNE drops the dates, which tell how long that was."""
    found = _NEW_SEGMENT.findall(marker_text)
    segments = sorted((int(position) - 1, _seconds_of(date)) for position, date in found)
    seams = [Seam(sample) for sample, _ in segments[:1]]
    for (earlier, began), (sample, resumed) in pairwise(segments):
        seams.append(Seam(sample, resumed - began - (sample - earlier) / rate if began and resumed else 0.0))
    return seams


def _seconds_of(date: str) -> float | None:
    try:
        return (datetime.strptime(date, "%Y%m%d%H%M%S%f") - datetime(1900, 1, 1)).total_seconds()
    except ValueError:
        return None


def _line_of(key: str) -> re.Pattern[str]:
    return re.compile(rf"^[ \t]*{key}[ \t]*[=:](.*)$", re.IGNORECASE | re.MULTILINE)


def _with_value(text: str, key: str, value: str) -> str:
    return _line_of(key).sub(lambda _: f"{key}={value}", text)


def _as_utf8(path: Path, notes: list[str]) -> str:
    limits.check_bytes(path.stat().st_size, _MAX_BYTES)
    text = _LEADING_COMMENTS.sub("", decode_text(path.read_bytes(), notes))  # the first line must name the format
    return _with_value(text, "Codepage", "UTF-8")


def _part(header: Path, text: str, key: str, suffix: str) -> Path | None:
    """The file that the header names, or its own namesake: renaming the three files leaves the old names inside."""
    found = _line_of(key).search(text)
    if not found or not (name := found[1].strip()):
        return None
    for path in (header.parent / name, header.with_suffix(suffix)):
        if path.is_file():
            return path
    raise RolandicError(f"it needs {name[:200]}. Put that in the same folder.")
