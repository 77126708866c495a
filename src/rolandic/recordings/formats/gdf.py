"""GDF 1.x and 2.x. MNE's reader fails on 2.5x, and misses the micro sign in 1.x."""

import struct
from bisect import bisect_right
from dataclasses import replace
from pathlib import Path

import numpy as np

from rolandic.errors import RolandicError
from rolandic.recordings.formats.records import (
    INT24,
    SignalHeader,
    header_text,
    read_records,
    to_channels,
    with_text_decoded,
)
from rolandic.recordings.normalise import limits
from rolandic.recordings.normalise.contents import Contents
from rolandic.recordings.options import ReadOptions
from rolandic.recordings.recording import Marker

_TYPES = {
    1: "i1",
    2: "u1",
    3: "<i2",
    4: "<u2",
    5: "<i4",
    6: "<u4",
    7: "<i8",
    8: "<u8",
    16: "<f4",
    17: "<f8",
    279: INT24,
}
_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}  # ISO 11073 codes
# Event types, from BioSig's table. 0x7FFE, a new segment, is among the markers of `normalise/seams.py`.
_NO_EVENT, _SPARSE_SAMPLE, _EVENT_ENDS = 0, 0x7FFF, 0x8000
_TRIAL_START, _TRIAL_REJECTED = "768", "1023"
_EVENT_NAMES_TAG = 1


def read(path: Path, options: ReadOptions) -> Contents:
    with path.open("rb") as file:
        head = file.read(256)
        version = float(head[4:8])
        (count,) = struct.unpack_from("<H", head, 252)
        limits.check_shape(count)
        start = (
            struct.unpack_from("<q", head, 184)[0] if version < 1.9 else struct.unpack_from("<H", head, 184)[0] * 256
        )
        if not 256 * (count + 1) <= start <= path.stat().st_size:
            raise ValueError("its header claims more than the file holds")
        header = file.read(start - 256)
        signals = _signals(header, count, version)
        (claimed,) = struct.unpack_from("<q", head, 236)
        notes: list[str] = []
        blocks = read_records(path, start, claimed, signals, notes)
        file.seek(start + sum(block.size for block in blocks))
        table = file.read() if claimed == len(blocks[0]) else b""
    channels, per_record = to_channels(signals, blocks, notes)
    seconds, parts = (
        struct.unpack_from("<II", head, 244) if version < 2.21 else (struct.unpack_from("<d", head, 244)[0], 1)
    )
    rate = round(per_record * parts / seconds, 9) if seconds > 0 else None
    names = _event_names(header[256 * count :]) if version >= 2 else {}
    markers = _events(table, version, rate or options.rate or 1, names, notes)
    return with_text_decoded(Contents(channels, rate, None, markers, notes))


def _signals(header: bytes, count: int, version: float) -> list[SignalHeader]:
    def field(offset: int, dtype: str) -> list:
        return np.frombuffer(header, dtype, count, offset * count).tolist()

    if version < 1.9:
        units, digital = [header_text(unit) for unit in field(96, "S8")], "<i8"
    else:
        units = [
            _UNITS.get(code) or header_text(text) for text, code in zip(field(96, "S6"), field(102, "<u2"), strict=True)
        ]
        digital = "<f8"
    if unknown := set(field(220, "<u4")) - set(_TYPES):
        raise RolandicError(
            f"it stores samples as GDF type {min(unknown)}, which is not read. Export it as EDF or BDF."
        )
    physical_ranges = zip(field(104, "<f8"), field(112, "<f8"), strict=True)
    digital_ranges = zip(field(120, digital), field(128, digital), strict=True)
    columns = field(0, "S16"), units, field(216, "<u4"), field(220, "<u4"), physical_ranges, digital_ranges
    return [
        SignalHeader(header_text(label), unit, samples, _TYPES[kind], physical_range, digital_range)
        for label, unit, samples, kind, physical_range, digital_range in zip(*columns, strict=True)
    ]


def _event_names(tags: bytes) -> dict[int, str]:
    """The free text of event types 1 to 255, from the tag-length-value block that follows the signals' headers."""
    at = 0
    while at + 4 <= len(tags) and tags[at]:
        end = at + 4 + int.from_bytes(tags[at + 1 : at + 4], "little")
        if tags[at] == _EVENT_NAMES_TAG:
            names = tags[at + 4 : end].removeprefix(b"\0").split(b"\0")[:255]
            return {kind: header_text(name) for kind, name in enumerate(names, 1)}
        at = end
    return {}


def _events(table: bytes, version: float, rate: float, names: dict[int, str], notes: list[str]) -> list[Marker]:
    if len(table) < 8:
        return []
    short = int.from_bytes(table[1:4], "little")
    if version < 1.94:
        count, event_rate = struct.unpack_from("<I", table, 4)[0], float(short)
    else:
        count, event_rate = short, struct.unpack_from("<f", table, 4)[0]
    rate = event_rate if event_rate > 0 else rate
    if table[0] not in (1, 3, 5, 7) or len(table) < 8 + 6 * count:
        notes.append("Its table of events is cut short or damaged, so it has no cues. Give them with --events.")
        return []
    limits.check_markers(count)
    onsets = (np.frombuffer(table, "<u4", count, 8) - 1.0) / rate
    kinds = np.frombuffer(table, "<u2", count, 8 + 4 * count).tolist()
    timed = table[0] & 2 and len(table) >= 8 + 12 * count
    samples = np.frombuffer(table, "<u4", count, 8 + 8 * count) if timed else np.zeros(count)
    durations = np.where(samples > 1, samples / rate, 0)
    return _markers(onsets.tolist(), kinds, durations.tolist(), names, notes)


def _markers(
    onsets: list[float], kinds: list[int], durations: list[float], names: dict[int, str], notes: list[str]
) -> list[Marker]:
    """A type with its top bit set ends the event of that type. Where none is open it is a code, as OpenViBE's are."""
    markers: list[Marker] = []
    open_events: dict[int, int] = {}
    for onset, kind, duration in sorted(zip(onsets, kinds, durations, strict=True), key=lambda event: event[0]):
        if (place := open_events.pop(kind - _EVENT_ENDS, None)) is not None:
            markers[place] = replace(markers[place], duration=onset - markers[place].onset)
        elif kind not in (_NO_EVENT, _SPARSE_SAMPLE):
            if not duration:
                open_events[kind] = len(markers)
            markers.append(Marker(onset, names.get(kind) or str(kind), duration))
    if empty := kinds.count(_NO_EVENT) + kinds.count(_SPARSE_SAMPLE):
        notes.append(f"Left out {empty:,} event(s) that have no type, or hold a sample of another signal.")
    return markers + _rejected_trials(markers)


def _rejected_trials(markers: list[Marker]) -> list[Marker]:
    """A bad span for each trial that is marked as rejected: as long as that mark, or else until the next trial."""
    starts = [marker.onset for marker in markers if marker.code == _TRIAL_START]
    spans = []
    for mark in (marker for marker in markers if marker.code == _TRIAL_REJECTED):
        following = bisect_right(starts, mark.onset)
        end = starts[following] if following < len(starts) else markers[-1].onset + 1
        spans.append(Marker(mark.onset, "BAD_rejected_trial", mark.duration or (end - mark.onset if starts else 0.0)))
    return spans
