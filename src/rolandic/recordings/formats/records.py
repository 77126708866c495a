"""Data records as EDF, BDF and GDF share them: each holds a fixed number of samples of every signal in turn."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rolandic.channels.labels import short_list
from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError
from rolandic.files.text import decode_fields
from rolandic.recordings.normalise import limits
from rolandic.recordings.normalise.contents import Contents, RawChannel, Seam
from rolandic.recordings.normalise.patterns import are_codes, seldom_changes
from rolandic.recordings.normalise.roles import described_as_eeg, may_hold_cues, names_cues
from rolandic.recordings.normalise.seams import biosemi_status

INT24 = "int24"
Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class SignalHeader:
    """What the file's header says of one signal."""

    label: str
    unit: str
    per_record: int
    dtype: str  # numpy's name, or INT24
    physical: tuple[float, float]
    digital: tuple[float, float]

    @property
    def size(self) -> int:
        return self.per_record * (3 if self.dtype == INT24 else np.dtype(self.dtype).itemsize)


def read_records(path: Path, start: int, claimed: int, signals: list[SignalHeader], notes: list[str]) -> list[Bytes]:
    """Each signal's bytes, shaped (records, bytes). A negative `claimed` means that the header gives no count."""
    size = sum(signal.size for signal in signals)
    if size <= 0 or any(signal.per_record < 0 for signal in signals):
        raise ValueError("its records have no size")
    present = max(path.stat().st_size - start, 0) // size
    count = min(claimed, present) if claimed > 0 else present
    if not count:
        raise RolandicError("its header claims more than it holds: not one whole record is there. Copy it again.")
    limits.check_shape(len(signals), max(count, claimed) * sum(s.per_record for s in signals) // len(signals))
    if claimed > present:
        notes.append(f"The file is cut short: its header claims {claimed:,} records, and {present:,} were read.")
    records = np.fromfile(path, np.uint8, count * size, offset=start).reshape(count, size)
    return np.split(records, np.cumsum([signal.size for signal in signals])[:-1], axis=1)


def _digital(signal: SignalHeader, raw: Bytes) -> NDArray[np.generic]:
    if signal.dtype != INT24:
        return np.ascontiguousarray(raw).view(signal.dtype).ravel()
    padded = np.zeros((raw.size // 3, 4), np.uint8)
    padded[:, 1:] = raw.reshape(-1, 3)
    return padded.view("<i4").ravel() >> 8


def _values(signal: SignalHeader, raw: Bytes) -> Floats:
    digital = _digital(signal, raw).astype(np.float64)
    if _is_biosemi_status(signal):
        return biosemi_status(digital)[0]
    (low, high), (digital_low, digital_high) = signal.physical, signal.digital
    if digital_high == digital_low or high == low:
        return digital
    gain = (high - low) / (digital_high - digital_low)
    values = (digital - digital_low) * gain + low
    return np.round(values) if names_cues(signal.label) or _are_rescaled_codes(values, gain) else values


def _are_rescaled_codes(values: Floats, gain: float) -> bool:
    """Whether it moves in a few steps, each as near to a whole number as the file's resolution allows."""
    if not seldom_changes(values):
        return False
    levels = np.unique(values)
    codes = np.round(levels)
    return len(set(codes)) == len(levels) > 1 and bool(np.abs(levels - codes).max() <= abs(gain))


def _is_biosemi_status(signal: SignalHeader) -> bool:
    return signal.dtype == INT24 and signal.label.casefold() == "status"


def biosemi_seams(signals: list[SignalHeader], blocks: list[Bytes], per_record: int) -> list[Seam]:
    """The pauses that a BDF's status channel marks."""
    return [
        Seam(seam.sample * per_record // signal.per_record)
        for signal, raw in zip(signals, blocks, strict=True)
        if _is_biosemi_status(signal) and signal.per_record
        for seam in biosemi_status(_digital(signal, raw).astype(np.float64))[1]
    ]


def to_channels(signals: list[SignalHeader], blocks: list[Bytes], notes: list[str]) -> tuple[list[RawChannel], int]:
    """The signals that run at the EEG's rate, and their samples per record."""
    sampled = [signal for signal in signals if signal.per_record]
    eeg = [signal for signal in sampled if described_as_eeg(signal.label, signal.unit)] or sampled
    if not eeg:
        raise RolandicError("it holds annotations but no signal. Choose the file with the EEG.")
    counts = Counter(signal.per_record for signal in eeg)
    per_record = max(counts, key=lambda count: (counts[count], count))
    channels, others = [], []
    for number, (signal, raw) in enumerate(zip(signals, blocks, strict=True), 1):
        if signal.per_record == per_record:
            channels.append(RawChannel(_values(signal, raw), signal.label, signal.unit, number=number))
        elif signal.per_record and _holds_codes(signal, raw):
            codes = _resample_codes(_values(signal, raw), len(raw) * per_record)
            channels.append(RawChannel(codes, signal.label, number=number))
        elif signal.per_record:
            others.append(signal.label)
    if others:
        notes.append(f"At another rate than the EEG, so left out: {short_list(others)}.")
    return channels, per_record


def _holds_codes(signal: SignalHeader, raw: Bytes) -> bool:
    if names_cues(signal.label):
        return True
    channel = RawChannel(_values(signal, raw), signal.label, signal.unit)
    return may_hold_cues(channel) and are_codes(channel.values) and bool(np.ptp(channel.values))


def _resample_codes(codes: Floats, count: int) -> Floats:
    """Taking each interval's largest code keeps pulses that are shorter than an EEG sample."""
    return np.maximum.reduceat(codes, np.arange(count) * len(codes) // count)


def header_text(raw: bytes) -> str:
    """A field's text. Bytes that are not UTF-8 stay escaped until `with_text_decoded`."""
    return raw.split(b"\0")[0].strip().decode(errors="surrogateescape")


def with_text_decoded(contents: Contents) -> Contents:
    """Guess one code page for all labels and marker codes that are not UTF-8."""
    texts = {channel.label for channel in contents.channels} | {marker.code for marker in contents.markers}
    raw = {text: text.encode(errors="surrogateescape") for text in texts}
    decoded = decode_fields(raw.values(), contents.notes)
    contents.channels = [replace(channel, label=decoded[raw[channel.label]]) for channel in contents.channels]
    contents.markers = [replace(marker, code=decoded[raw[marker.code]]) for marker in contents.markers]
    return contents
