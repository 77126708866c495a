"""Writes XDF so that the file is whole after every call: nothing waits in a buffer, and nothing needs closing."""

import contextlib
import os
import struct
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self
from xml.etree import ElementTree

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError
from rolandic.files.printable import printable
from rolandic.recordings.formats import xdf_chunks as xdf
from rolandic.recordings.normalise.markers import marker_text
from rolandic.recordings.recording import Recording

VERSION = 1
DECISIONS_TYPE = "Decisions"
_EEG, _MARKERS, _DECISIONS = 1, 2, 3
# A reader that meets damage resumes at the next boundary.
_BOUNDARY_BYTES = 100_000
_SYNC_SECONDS = 1.0


class XdfWriter:
    """EEG in microvolts, markers and decisions, all stamped in seconds on one clock. Any thread may add to it.

    A write that fails raises RolandicError, takes back its part of a chunk and closes the file.
    """

    def __init__(
        self, path: Path, channels: Sequence[str], rate: float, *, rail: float | None = None, overwrite: bool = False
    ) -> None:
        self.path = path
        self._layout = np.dtype([("stamp_bytes", "u1"), ("stamp", "<f8"), ("values", "<f8", (len(channels),))])
        self._lock = threading.Lock()
        self._size = self._last_boundary = 0
        self._spans: dict[int, tuple[float, float, int]] = {}
        headers = _headers(channels, rate, rail)
        try:
            self._file = path.open("wb" if overwrite else "xb", buffering=0)
        except FileExistsError as error:
            raise RolandicError(f"{path} already exists. Choose another name, or remove it.") from error
        except OSError as error:
            raise RolandicError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
        try:
            self._write(headers)
        except RolandicError:
            if not overwrite:
                path.unlink(missing_ok=True)  # an empty file would be in the way of the next try
            raise
        self._closing = threading.Event()
        self._syncer = threading.Thread(target=self._sync, args=(os.dup(self._file.fileno()),), daemon=True)
        self._syncer.start()

    def add_samples(self, signal: Floats, times: Floats) -> None:
        """`signal` is shaped (channels, samples)."""
        if len(times):
            rows = np.empty(len(times), self._layout)
            rows["stamp_bytes"], rows["stamp"], rows["values"] = 8, times, signal.T
            self._add(_EEG, float(times[0]), float(times[-1]), len(times), rows.tobytes())

    def add_marker(self, text: str, time: float) -> None:
        self._add_text(_MARKERS, text, time)

    def add_decision(self, text: str, time: float) -> None:
        self._add_text(_DECISIONS, text, time)

    def close(self) -> None:
        with self._lock:
            if not self._file.closed:
                # Footers are optional, so a disk that has no room for them has lost nothing.
                with contextlib.suppress(RolandicError):
                    self._write(b"".join(_footer(stream, *span) for stream, span in self._spans.items()))
                self._file.close()
        self._closing.set()
        self._syncer.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _add_text(self, stream: int, text: str, time: float) -> None:
        raw = text.encode(errors="replace")
        self._add(stream, time, time, 1, struct.pack("<Bd", 8, time) + xdf.counted(len(raw)) + raw)

    def _add(self, stream: int, first: float, last: float, count: int, samples: bytes) -> None:
        content = xdf.chunk(xdf.SAMPLES, struct.pack("<I", stream) + xdf.counted(count) + samples)
        with self._lock:
            if self._file.closed:
                raise RolandicError(f"The recording {self.path} has stopped. Start a new one.")
            if stream not in self._spans:
                content = xdf.chunk(xdf.CLOCK_OFFSET, struct.pack("<Idd", stream, first, 0.0)) + content
            if self._size - self._last_boundary > _BOUNDARY_BYTES:
                content = xdf.chunk(xdf.BOUNDARY, xdf.BOUNDARY_MARK) + content
                self._last_boundary = self._size
            self._write(content)
            first, _, before = self._spans.get(stream, (first, last, 0))
            self._spans[stream] = (first, last, before + count)

    def _write(self, content: bytes) -> None:
        try:
            done = 0
            while done < len(content):
                done += self._file.write(content[done:])
        except OSError as error:
            # pyxdf fails on some cut chunks, and makes up a sample from others.
            with contextlib.suppress(OSError), self._file:
                self._file.truncate(self._size)
            raise RolandicError(
                f"Cannot write {self.path}: {error.strerror}. What was recorded until now is kept; "
                "free some space or choose another disk."
            ) from error
        self._size += len(content)

    def _sync(self, descriptor: int) -> None:
        """Guards against a power cut, in a thread because a slow disk must not hold up the caller."""
        with contextlib.suppress(OSError):
            while not self._closing.wait(_SYNC_SECONDS) and not self._file.closed:
                os.fsync(descriptor)
            os.fsync(descriptor)
        os.close(descriptor)


def write_recording(path: Path, recording: Recording, *, overwrite: bool = False) -> None:
    step = max(int(recording.rate), 1)
    with XdfWriter(path, recording.channels, recording.rate, rail=recording.rail, overwrite=overwrite) as writer:
        for marker in recording.markers:
            writer.add_marker(marker_text(marker.code, marker.duration), marker.onset)
        for at in range(0, len(recording.times), step):
            writer.add_samples(recording.signal[:, at : at + step], recording.times[at : at + step])


def _element(tag: str, fields: Mapping[str, object]) -> ElementTree.Element:
    """A mapping nests, and a list repeats its tag."""
    element = ElementTree.Element(tag)
    for key, value in fields.items():
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, Mapping):
                element.append(_element(key, item))
            else:
                # XML cannot hold control characters, even escaped.
                ElementTree.SubElement(element, key).text = printable(item)
    return element


def _info(fields: Mapping[str, object]) -> bytes:
    return b'<?xml version="1.0"?>' + ElementTree.tostring(_element("info", fields), encoding="unicode").encode()


def _stream_header(stream: int, kind: str, width: int, rate: float, desc: Mapping[str, object]) -> bytes:
    fields = {
        "name": f"Rolandic {kind}",
        "type": kind,
        "channel_count": width,
        "nominal_srate": float(rate),
        "channel_format": "double64" if stream == _EEG else "string",
        "desc": desc,
    }
    return xdf.chunk(xdf.STREAM_HEADER, struct.pack("<I", stream) + _info(fields))


def _headers(channels: Sequence[str], rate: float, rail: float | None) -> bytes:
    desc = {
        "channels": {"channel": [{"label": label, "unit": "microvolts", "type": "EEG"} for label in channels]},
        # Tells pyxdf not to smooth the stamps across lost samples.
        "synchronization": {"can_drop_samples": "true"},
        "rolandic": {"version": VERSION, "rail": float(rail or 0)},
    }
    return (
        xdf.MAGIC
        + xdf.chunk(xdf.FILE_HEADER, _info({"version": "1.0"}))
        + _stream_header(_EEG, "EEG", len(channels), rate, desc)
        + _stream_header(_MARKERS, "Markers", 1, 0, {})
        + _stream_header(_DECISIONS, DECISIONS_TYPE, 1, 0, {})
    )


def _footer(stream: int, first: float, last: float, count: int) -> bytes:
    fields = {"first_timestamp": first, "last_timestamp": last, "sample_count": count}
    return xdf.chunk(xdf.STREAM_FOOTER, struct.pack("<I", stream) + _info(fields))
