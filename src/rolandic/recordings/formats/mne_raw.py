"""What the formats that MNE reads have in common."""

import errno
import logging
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from rolandic.errors import RolandicError
from rolandic.recordings.normalise import limits
from rolandic.recordings.normalise.contents import Contents, RawChannel, Seam
from rolandic.recordings.normalise.description import mne_channels
from rolandic.recordings.normalise.seams import biosemi_status
from rolandic.recordings.recording import Marker


@contextmanager
def _caught_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """MNE warns only while it logs too, and its log goes to the standard output, where JSON may be due."""
    log = logging.getLogger("mne")
    log.addFilter(silence := logging.Filter("nothing"))
    try:
        with mne.use_log_level("warning"), warnings.catch_warnings(record=True, action="always") as caught:
            yield caught
    finally:
        log.removeFilter(silence)


def read_with_mne(opener: Callable[[], mne.io.BaseRaw]) -> Contents:
    try:
        with _caught_warnings() as caught:
            contents = contents_of(opener())
    except (RolandicError, MemoryError):
        raise
    except Exception as error:  # MNE meets a damaged file with whatever its parser happens to raise
        if isinstance(error, OSError) and error.errno == errno.ENOENT:
            raise RolandicError(f"it needs {Path(error.filename).name}. Put that in the same folder.") from error
        raise ValueError(str(error) or type(error).__name__) from error
    for warning in caught:
        if omitted := re.match(r"Omitted (\d+) annotation", str(warning.message)):
            contents.notes.append(f"Left out {omitted[1]} marker(s) that lie outside the recording.")
    return contents


def contents_of(raw: mne.io.BaseRaw) -> Contents:
    """The channels and annotations of an MNE Raw, which is left as it is."""
    limits.check_shape(len(raw.ch_names), raw.n_times)
    rate = float(raw.info["sfreq"])
    channels = mne_channels(raw.info, raw.get_data(verbose="error"))
    if "STI 014" in raw.ch_names:  # it is the sum of the other trigger lines
        channels = [
            t if t.kind != "stim" or t.label == "STI 014" else RawChannel(t.values, t.label, kind="other")
            for t in channels
        ]
    seams: list[Seam] = []
    if "Status" in raw.ch_names and channels[place := raw.ch_names.index("Status")].values.max() >= 2**16:
        codes, seams = biosemi_status(channels[place].values)
        channels[place] = replace(channels[place], values=codes)
    events = raw.annotations
    # These formats give an instant the length of one sample.
    durations = np.where(events.duration > 1.5 / rate, events.duration, 0)
    markers = list(map(Marker, events.onset - raw.first_time, map(str, events.description), durations))
    return Contents(channels, rate, None, markers, seams=seams)


def header_beside(path: Path, suffix: str) -> Path:
    """The header of a recording that is spread over several files, whichever of them was named."""
    if path.suffix.lower() == suffix:
        return path
    for header in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
        if header.is_file():
            return header
    raise RolandicError(f"it is one part of a recording, and needs {path.stem}{suffix}. Put that in the same folder.")
