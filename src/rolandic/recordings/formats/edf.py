"""EDF, EDF+, BDF and BDF+.

MNE's reader takes unknown units for volts, resamples mixed rates and closes the gaps of EDF+D, so it serves only
as the tests' oracle.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.recordings.formats.records import (
    INT24,
    Bytes,
    SignalHeader,
    biosemi_seams,
    header_text,
    read_records,
    to_channels,
    with_text_decoded,
)
from rolandic.recordings.normalise import limits
from rolandic.recordings.normalise.contents import Contents
from rolandic.recordings.options import ReadOptions
from rolandic.recordings.recording import Marker
from rolandic.timeline.limits import PAUSE_SECONDS

# Label, transducer, unit, physical range, digital range, filters, samples per record.
_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8)
_ANNOTATION = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d*\.?\d*))?\x14(.*)", re.DOTALL)


def read(path: Path, options: ReadOptions) -> Contents:
    with path.open("rb") as file:
        head = file.read(256)
        count = int(_number(head[252:256]))
        limits.check_shape(count)
        signals = _signals(file.read(256 * count), count, INT24 if head[0] == 0xFF else "<i2")
    notes: list[str] = []
    blocks = read_records(path, 256 * (count + 1), int(_number(head[236:244])), signals, notes)
    texts = [place for place, signal in enumerate(signals) if signal.label[1:].casefold() == "df annotations"]
    sampled = [replace(signal, per_record=0) if place in texts else signal for place, signal in enumerate(signals)]
    channels, per_record = to_channels(sampled, blocks, notes)
    seconds = _number(head[244:252])
    rate = round(per_record / seconds, 9) if seconds > 0 else None

    starts, markers = _annotations([blocks[place] for place in texts], notes)
    contents = Contents(channels, rate, None, markers, notes, seams=biosemi_seams(signals, blocks, per_record))
    # Some writers say EDF+C, for continuous, of records that are not.
    is_discontinuous = head[193:197] == b"DF+D" or bool((np.diff(starts) > seconds + PAUSE_SECONDS).any())
    if is_discontinuous and rate and len(starts) == len(blocks[0]):
        contents.stamps = (starts[:, None] + np.arange(per_record) / rate).ravel()
    elif len(starts):
        contents.markers = [replace(marker, onset=marker.onset - float(starts[0])) for marker in markers]
    if is_discontinuous and contents.stamps is None:
        notes.append("It is marked as discontinuous, but does not say where its pauses are.")
    return with_text_decoded(contents)


def _number(raw: bytes) -> float:
    return float(header_text(raw).replace(",", "."))


def _signals(header: bytes, count: int, dtype: str) -> list[SignalHeader]:
    if len(header) < 256 * count:
        raise ValueError(f"it ends inside the header of its {count} signals")
    fields, at = [], 0
    for width in _FIELD_WIDTHS:
        fields.append([header[at + place * width : at + (place + 1) * width] for place in range(count)])
        at += width * count
    return [
        SignalHeader(
            header_text(label),
            header_text(unit),
            int(_number(samples)),
            dtype,
            (_number(low), _number(high)),
            (_number(digital_low), _number(digital_high)),
        )
        for label, _, unit, low, high, digital_low, digital_high, _, samples in zip(*fields, strict=True)
    ]


def _annotations(blocks: list[Bytes], notes: list[str]) -> tuple[Floats, list[Marker]]:
    """When each record starts, and the annotations. A record's first entry, with no text, gives its start."""
    starts, markers = [], []
    damaged = 0
    for block in blocks:
        for record in block:
            entries = [_ANNOTATION.match(entry) for entry in record.tobytes().rstrip(b"\0 ").split(b"\0") if entry]
            damaged += entries.count(None)
            for place, entry in enumerate(filter(None, entries)):
                onset, texts = float(entry[1]), entry[3].split(b"\x14")
                if block is blocks[0] and place == 0 and not texts[0]:
                    starts.append(onset)
                duration = float(b"0" + (entry[2] or b""))
                markers += [Marker(onset, header_text(text), duration) for text in texts if text]
            limits.check_markers(len(markers))
    if damaged:
        notes.append(f"Left out {damaged:,} annotation(s) that are damaged.")
    return np.array(starts), markers
