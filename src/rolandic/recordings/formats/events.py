"""Cues from a BIDS events.tsv, or any table with its columns."""

import math
from collections import Counter
from pathlib import Path

from rolandic.channels.labels import short_list
from rolandic.errors import RolandicError
from rolandic.recordings.formats.sidecar_table import column_key, read_sidecar_table
from rolandic.recordings.formats.text.cells import MISSING, decimal_mark, is_number, number
from rolandic.recordings.normalise.markers import split_codes
from rolandic.recordings.recording import Marker

_CODE_COLUMNS = ("trial_type", "value", "event_type", "description", "label", "code", "type")


def read_events(path: Path, code_column: str | None, notes: list[str]) -> list[Marker]:
    """A marker for each row. Its code is in `code_column`, or the first filled of `trial_type` and the like."""
    table = read_sidecar_table(path, "onset", notes)
    if table is None:
        raise RolandicError("it has no column 'onset'. Give a table with onset, duration and trial_type, in seconds.")
    names, rows = table.names, table.rows
    codes = [name for name in ([column_key(code_column)] if code_column else _CODE_COLUMNS) if name in names]
    if not codes:
        raise RolandicError(
            f"it has no column '{code_column or _CODE_COLUMNS[0]}'. Give --label-column one of {', '.join(names[:20])}."
        )
    decimal = decimal_mark([row[key] for row in rows for key in ("onset", "duration") if is_number(row.get(key, ""))])
    markers, lacking, used = [], Counter[str](), {"onset", "duration"}
    for row in rows:
        column = next((name for name in codes if row.get(name, "").casefold() not in MISSING), None)
        onset, duration = (_seconds(row.get(key, ""), key, decimal) for key in ("onset", "duration"))
        if column and math.isfinite(onset):
            markers += [Marker(onset, code, duration) for code in split_codes(row[column])]
            used.add(column)
        else:
            lacking["code" if math.isfinite(onset) else "onset"] += 1
    notes += [f"Left out {count:,} event(s) of {path.name} with no {what}." for what, count in lacking.items()]
    if unused := [name for name in names if name and name not in used]:
        notes.append(f"Not used from {path.name}: {short_list(unused, most=64)} (--label-column chooses the codes).")
    return markers


def _seconds(cell: str, column: str, decimal: str) -> float:
    if cell.casefold() in MISSING:
        return math.nan
    if (value := number(cell, decimal)) is None:
        raise RolandicError(f"its column '{column}' holds '{cell[:40]}'. Give a number of seconds there, or n/a.")
    return value
