"""The files that BIDS keeps beside a recording: its events, its channels' types and status, and its description."""

import json
import re
import unicodedata
from dataclasses import replace
from pathlib import Path

from rolandic.channels.labels import label_key, short_list
from rolandic.errors import RolandicError
from rolandic.files.text import decode_text
from rolandic.recordings.formats.sidecar_table import read_sidecar_table
from rolandic.recordings.formats.text.cells import MISSING, number
from rolandic.recordings.normalise import limits
from rolandic.recordings.normalise.contents import Contents, RawChannel, Seam

_LEVELS = 4  # the recording's own folder, and those of its session, its subject and the data set
_MAX_JSON_BYTES = 10_000_000


def sidecar(path: Path, suffix: str) -> Path | None:
    """The file such as `events.tsv` that applies to `X_eeg.edf`.

    By the inheritance principle it may have fewer of the name's parts, and lie further up in the data set.
    """
    found = re.fullmatch(r"(.+)_eeg\.[^_]+", path.name, re.IGNORECASE)
    if not found:
        return None
    if (beside := path.with_name(f"{found[1]}_{suffix}")).is_file():
        return beside
    entities = set(found[1].split("_"))
    for folder in path.absolute().parents[:_LEVELS] if found[1].startswith("sub-") else ():
        applying = [file for file in folder.glob(f"*{suffix}") if _applies(file.name, suffix, entities)]
        if applying:
            return max(applying, key=lambda file: len(file.name))
        if not re.fullmatch(r"eeg|ses-.+|sub-.+", folder.name):
            break
    return None


def _applies(name: str, suffix: str, entities: set[str]) -> bool:
    *own, last = name.split("_")
    return last == suffix and set(own) <= entities


def apply_channel_table(path: Path, contents: Contents) -> None:
    """Give the channels the types and status of a `channels.tsv`, and its units where they have none."""
    table = read_sidecar_table(path, "name", contents.notes)
    if table is None:
        raise RolandicError("it has no column 'name'. Give it the columns name, type and units, or remove it.")
    by_name = {row.get("name", ""): row for row in table.rows}
    by_key = {label_key(name): row for name, row in by_name.items()}
    rows = [by_name.get(channel.label) or by_key.get(label_key(channel.label)) for channel in contents.channels]
    if not any(channel.label for channel in contents.channels) and len(table.rows) == len(rows):
        rows = list(table.rows)
    if unlisted := [channel.label for channel, row in zip(contents.channels, rows, strict=True) if not row]:
        contents.notes.append(f"{path.name} does not list {short_list(unlisted)}.")
    contents.channels = [_described(channel, row or {}) for channel, row in zip(contents.channels, rows, strict=True)]


def _described(channel: RawChannel, row: dict[str, str]) -> RawChannel:
    cells = {column: cell for column, cell in row.items() if cell.casefold() not in MISSING}
    return replace(
        channel,
        label=channel.label or cells.get("name", ""),
        kind=_keyword(cells.get("type")) or channel.kind,
        unit=channel.unit or cells.get("units", ""),
        is_bad=channel.is_bad or _keyword(cells.get("status")) == "bad",
    )


def apply_description(path: Path, contents: Contents) -> None:
    """Take from an `eeg.json` the rate, where the file states none, and the seams of a recording made of epochs."""
    limits.check_bytes(path.stat().st_size, _MAX_JSON_BYTES)
    try:
        fields = dict(json.loads(decode_text(path.read_bytes(), contents.notes)))
    except (ValueError, TypeError, RecursionError):
        contents.notes.append(f"{path.name} is no sound JSON, and was not used.")
        return
    rate, epoch = (_positive(fields.get(key)) for key in ("SamplingFrequency", "EpochLength"))
    if rate and contents.rate and abs(rate / contents.rate - 1) > 0.01:
        contents.notes.append(f"{path.name} says {rate:g} Hz, but the file {contents.rate:g} Hz (--rate overrides).")
    contents.rate = contents.rate or rate
    kind = _keyword(fields.get("RecordingType"))
    if kind == "epoched" and not epoch:
        contents.notes.append(f"{path.name} says that it is made of epochs, but gives no EpochLength to part them by.")
    if kind == "epoched" and epoch and contents.rate and contents.channels:
        step = max(round(epoch * contents.rate), 1)
        contents.seams += map(Seam, range(step, len(contents.channels[0].values), step))


def _positive(value: object) -> float | None:
    found = number(str(value), ".")
    return found if found and 0 < found < 1e9 else None


def _keyword(value: object) -> str:
    return unicodedata.normalize("NFKC", value).strip(" .").casefold() if isinstance(value, str) else ""
