"""Small tables with named columns that accompany a recording, as people and spreadsheets save them."""

import re
from dataclasses import dataclass
from pathlib import Path

from rolandic.files.text import decode_text
from rolandic.recordings.formats.text.cells import is_number
from rolandic.recordings.formats.text.table_shape import COMMENT, split
from rolandic.recordings.normalise import limits

_MAX_BYTES = 100_000_000


@dataclass(frozen=True)
class SidecarTable:
    """The columns' names, as `column_key` spells them, and each row's cells by those names."""

    names: list[str]
    rows: list[dict[str, str]]


def column_key(name: str) -> str:
    """`Trial Type` and `trial_type` are one column, and so are `Onset (s)` and `onset`."""
    return re.sub(r"[\s-]+", "_", name.strip().casefold()).removesuffix("_(s)")


def read_sidecar_table(path: Path, required: str, notes: list[str]) -> SidecarTable | None:
    """The rows below the first line that names the `required` column, or None if no line does."""
    limits.check_bytes(path.stat().st_size, _MAX_BYTES)
    lines = decode_text(path.read_bytes(), notes).split("\n")
    limits.check_markers(len(lines))
    for first, line in enumerate(lines[:100]):
        for separator in ("\t", ";", ",", "|", " "):
            names = [column_key(name) for name in split(line, separator)]
            if required in names and len(names) > 1:
                cells = [[cell.strip() for cell in split(row, separator)] for row in lines[first + 1 :]]
                if cells and _is_cut(cells, len(names)) and any(cells.pop()):
                    notes.append(f"The last line of {path.name} is cut short, and was left out.")
                rows = [row for row in cells if any(row) and not COMMENT.match(row[0])]
                return SidecarTable(names, [dict(zip(names, row, strict=False)) for row in rows])
    return None


def _is_cut(rows: list[list[str]], width: int) -> bool:
    """Whether the text after the last line end lacks cells, or ends in the mere start of an earlier word."""
    last, earlier = rows[-1], {row[-1] for row in rows[:-1] if row}
    if len(last) < width:
        return True
    return last[-1] not in earlier and not is_number(last[-1]) and any(cell.startswith(last[-1]) for cell in earlier)
