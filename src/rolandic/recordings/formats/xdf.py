"""XDF, as LabRecorder and Rolandic write it: which stream is the EEG, and which hold markers."""

import gzip
import io
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from rolandic.channels.labels import short_list
from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError
from rolandic.files.text import decode_fields
from rolandic.recordings.formats.xdf_chunks import MAGIC, XdfStream, scan
from rolandic.recordings.formats.xdf_clocks import marker_ticks, synchronised_stamps
from rolandic.recordings.normalise import limits
from rolandic.recordings.normalise.contents import Contents, RawChannel
from rolandic.recordings.normalise.description import described_channels
from rolandic.recordings.normalise.markers import parse_marker, split_codes
from rolandic.recordings.normalise.patterns import seldom_changes
from rolandic.recordings.normalise.roles import names_cues
from rolandic.recordings.normalise.stamps import ticks_per_second
from rolandic.recordings.normalise.triggers import held_markers, joined_lines, trigger_markers
from rolandic.recordings.options import ReadOptions
from rolandic.recordings.recording import Marker
from rolandic.recordings.xdf_writer import DECISIONS_TYPE, VERSION

LOWEST_EEG_RATE = 50.0
# Markers that all lie further than this many seconds from the EEG were stamped by another clock.
OTHER_CLOCK_SECONDS = 60.0
_UNIX_TIME_FROM = 1e9
_EEG_TYPES, _VAGUE_TYPES = ("eeg", "exg"), ("", "data", "signal", "raw")
_MOST_TRIGGER_CHANNELS = 3  # in a stream that is typed as EEG; no amplifier has so few dead channels and no others


def read(path: Path, options: ReadOptions) -> Contents:
    data = _unpacked(path)
    notes: list[str] = []
    streams, damaged = scan(data, notes)
    notes += ["The file is cut short or damaged; every whole part was read."] if damaged else []
    of_markers = [stream for stream in streams if _holds_markers(data, stream)]
    eeg = _named_stream(streams, options.stream) if options.stream else _eeg_stream(streams, of_markers)
    limits.check_shape(eeg.width, eeg.samples)
    version = eeg.text("desc/rolandic/version")
    if version and int(version) > VERSION:
        raise RolandicError("a newer Rolandic wrote it. Upgrade Rolandic to read it.")
    stamps = eeg.stamps(data)
    ticks = ticks_per_second(stamps, options.rate or eeg.rate or None)
    stamps = synchronised_stamps(eeg, stamps, ticks, notes)
    markers: list[Marker] = []
    for stream in of_markers:
        if stream is not eeg:
            limits.check_shape(stream.width, stream.samples)
            own = stream.stamps(data)
            own = synchronised_stamps(stream, own, marker_ticks(stream, own, stamps, ticks), notes)
            markers += _on_clock(_markers(data, stream, own, notes), stamps, stream, notes)
    if unused := [s for s in streams if s.samples and s not in (eeg, *of_markers) and not _holds_decisions(s)]:
        notes.append(f"Neither the EEG nor markers, so left out: stream {_listing(unused)} (--stream chooses the EEG).")
    if empty := [s for s in streams if not s.samples and not version]:
        notes.append(f"Nothing was recorded from stream {_listing(empty)}.")
    rail = float(eeg.text("desc/rolandic/rail") or 0) or None
    device = f"{eeg.text('name')} {eeg.text('source_id')}"
    if any(stream.text("name") == eeg.text("name").removesuffix("EEG") + "VALID" for stream in streams):
        device += " UnicornLSL"  # in split mode
    return Contents(_channels(data, eeg), eeg.rate or None, stamps, markers, notes, rail, bool(version), device)


def _unpacked(path: Path) -> bytes:
    data = path.read_bytes()
    if data.startswith(MAGIC):
        return data
    unpacked = io.BytesIO()
    with gzip.open(io.BytesIO(data)) as file:
        try:
            while piece := file.read1(1 << 20):
                unpacked.write(piece)
                limits.check_bytes(unpacked.tell())
                if unpacked.tell() > 200 * len(data):
                    raise RolandicError("it is packed far more tightly than EEG can be. Unpack it first.")
        except EOFError:
            unpacked.write(b"\0")  # so that the scan reports the cut
    if not unpacked.getvalue().startswith(MAGIC):
        raise RolandicError("it is compressed, and is no XDF file. Unpack it first.")
    return unpacked.getvalue()


def _listing(streams: list[XdfStream]) -> str:
    lines = [
        f"{s.id} '{s.text('name')}' ({s.text('type')}, {s.width} ch, {s.rate:g} Hz, {s.samples} samples)"
        for s in streams
    ]
    return short_list(lines, most=64) or "none"


def _named_stream(streams: list[XdfStream], wanted: str) -> XdfStream:
    signals = [stream for stream in streams if stream.format != "string" and stream.samples]
    found = [stream for stream in signals if stream.text("name").casefold() == wanted.strip().casefold()]
    found = found or [stream for stream in signals if str(stream.id) == wanted.strip()]
    if len(found) != 1:
        raise RolandicError(
            f"it has {len(found) or 'no'} streams of samples called '{wanted}'. "
            f"Give --stream the name or number of one of: {_listing(streams)}."
        )
    return found[0]


def _eeg_stream(streams: list[XdfStream], of_markers: list[XdfStream]) -> XdfStream:
    signals = [stream for stream in streams if stream.format != "string" and stream.samples]
    signals = [stream for stream in signals if stream not in of_markers] or signals
    found = [stream for stream in signals if stream.text("type").casefold() in _EEG_TYPES] or [
        stream
        for stream in signals
        if stream.text("type").casefold() in _VAGUE_TYPES and stream.rate >= LOWEST_EEG_RATE
    ]
    # The OpenBCI GUI types its spectra and band powers as EEG too, but sends far fewer of them.
    found = [stream for stream in found if 2 * stream.samples > max(other.samples for other in found)]
    if not found:
        raise RolandicError(f"it holds no EEG. Its streams are: {_listing(streams)}. If one is EEG, give --stream.")
    if len(found) > 1:
        raise RolandicError(f"it holds several EEG streams. Choose one with --stream: {_listing(found)}.")
    return found[0]


def _channels(data: bytes, stream: XdfStream) -> list[RawChannel]:
    return described_channels(stream.info, stream.numbers(data).T.astype(np.float64, order="C"))


def _holds_decisions(stream: XdfStream) -> bool:
    return stream.text("type").casefold() == DECISIONS_TYPE.casefold()


def _holds_markers(data: bytes, stream: XdfStream) -> bool:
    if not stream.samples or _holds_decisions(stream) or stream.text("desc/rolandic/version"):
        return False
    if stream.format == "string" or names_cues(stream.text("type")) or (not stream.rate and stream.width == 1):
        return True
    # The OpenBCI GUI sends its markers at the board's rate, and types them as EEG.
    vague = stream.text("type").casefold() in _EEG_TYPES + _VAGUE_TYPES and stream.width <= _MOST_TRIGGER_CHANNELS
    if not (vague or names_cues(stream.text("name"))) or re.search(r"_(BAT|VALID|CNT|ACC|GYR)$", stream.text("name")):
        return False
    return not stream.rate or all(seldom_changes(values) for values in stream.numbers(data).T)


def _markers(data: bytes, stream: XdfStream, stamps: Floats, notes: list[str]) -> list[Marker]:
    """The markers of every channel of the stream."""
    # Some programs state a rate, and yet send only their events.
    is_sampled = stream.rate > 0 and stream.samples > 0.5 * stream.rate * np.ptp(stamps) > 0
    if stream.format != "string" and is_sampled:
        channels = [replace(c, label=c.label or stream.text("name")) for c in _channels(data, stream)]
        return [
            marker for channel in joined_lines(channels, notes) for marker in trigger_markers(channel, stamps, notes)
        ]
    if not is_sampled:
        limits.check_markers(stream.samples * stream.width)
    if stream.format != "string":
        return [
            Marker(stamp, str(value))
            for stamp, row in zip(stamps.tolist(), stream.numbers(data), strict=True)
            for place, value in enumerate(row)
            if value or not place
        ]
    rows = stream.strings(data)
    texts = decode_fields({cell for row in rows for cell in row}, notes)
    columns = [[texts[cell] for cell in column] for column in zip(*rows, strict=True)]
    if is_sampled and stream.rate >= LOWEST_EEG_RATE:
        return [marker for column in columns for marker in _held_words(column, stamps)]
    return [
        marker
        for place, column in enumerate(columns)
        for stamp, text in zip(stamps.tolist(), column, strict=True)
        if text.strip() or not place
        for marker in _markers_in_text(stamp, text)
    ]


def _held_words(column: list[str], stamps: Floats) -> list[Marker]:
    """Markers from a channel of text that repeats its word, or nothing, for every sample."""
    words = ["", *(word for word in dict.fromkeys(column) if word.strip() not in ("", "0"))]
    places = {word: place for place, word in enumerate(words)}
    return held_markers(np.array([places.get(word, 0) for word in column], float), stamps, words)


def _markers_in_text(stamp: float, text: str) -> list[Marker]:
    code, seconds = parse_marker(text)
    return [Marker(stamp, part, seconds) for part in split_codes(code)]


def _on_clock(markers: list[Marker], stamps: Floats, stream: XdfStream, notes: list[str]) -> list[Marker]:
    """The markers, or none and a note if their clock is not the EEG's."""
    first, last = np.nanmin(stamps) - OTHER_CLOCK_SECONDS, np.nanmax(stamps) + OTHER_CLOCK_SECONDS
    if not markers or any(first <= marker.onset <= last for marker in markers):
        return markers
    which, apart = f"{len(markers)} markers of '{stream.text('name')}'", abs(markers[0].onset - stamps[0])
    if first > _UNIX_TIME_FROM > markers[0].onset:
        cause = f"The EEG is stamped in Unix time, {apart:,.0f} s from the {which}"
        remedy = "Make the EEG's program use LSL's local_clock()"
    else:
        clock = "in Unix time" if markers[0].onset > _UNIX_TIME_FROM > last else "on another clock"
        cause = f"The {which} are stamped {clock}, {apart:,.0f} s from the EEG"
        remedy = "Stamp markers with LSL's local_clock()"
    notes.append(f"{cause}, so they were left out. {remedy}, or give the cues with --events.")
    return []
