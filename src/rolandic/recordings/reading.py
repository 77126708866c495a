"""Open a recording of any format. A new format is one module with a `read` function and one line in FORMATS."""

import gzip
import importlib
import math
import re
import stat
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rolandic.errors import RolandicError
from rolandic.files.printable import printable
from rolandic.recordings.formats import bids
from rolandic.recordings.formats.events import read_events
from rolandic.recordings.normalise import limits
from rolandic.recordings.normalise.assembly import assemble
from rolandic.recordings.options import ReadOptions
from rolandic.recordings.recording import Marker, Recording

if TYPE_CHECKING:
    import mne

__all__ = ["Marker", "ReadOptions", "Recording", "from_mne", "read_recording"]


@dataclass(frozen=True)
class Format:
    """A format that is read, and how its files are recognised."""

    name: str
    module: str  # imported only when needed, since MNE is slow to load
    signature: bytes  # a pattern for the file's first bytes
    suffixes: tuple[str, ...] = ()


FORMATS = (
    Format("XDF", "xdf", rb"XDF:", (".xdf", ".xdfz", ".xdf.gz")),
    Format("EDF", "edf", rb"0 {7}.{160}\d\d\D\d\d\D\d{4}\D\d\d\D\d\d", (".edf",)),
    Format("BDF", "edf", rb"\xffBIOSEMI", (".bdf",)),
    Format("GDF", "gdf", rb"GDF \d\.\d", (".gdf",)),
    Format("BCI2000", "bci2000", rb"(BCI2000V|HeaderLen)="),
    Format("FIF", "fif", rb"\0\0\0d\0\0\0\x1f", (".fif", ".fif.gz")),
    Format("BrainVision", "brainvision", rb".{0,3}Brain ?Vision[^\n]*Header", (".vhdr", ".vmrk", ".eeg")),
    Format("EEGLAB", "eeglab", rb"(?!)", (".set", ".fdt")),
    Format("MATLAB", "matlab", rb"MATLAB \d\.\d MAT", (".mat",)),
)
_AS_CSV = "Save it as CSV, with one row for each sample"
# Formats that are known and not read: the name, a pattern for the first bytes, suffixes, and how to get the EEG out.
UNREAD_FORMATS = (
    ("an OpenViBE stream", rb"(?!)", (".ov",), "Convert it with openvibe-convert to CSV, GDF or EDF"),
    ("a spreadsheet", rb"\xd0\xcf\x11\xe0", (".xlsx", ".xls", ".xlsm", ".ods", ".numbers"), _AS_CSV),
    ("a NumPy array", rb"\x93NUMPY", (".npy", ".npz"), f"{_AS_CSV}: numpy.savetxt does that"),
    ("a Python pickle", rb"(?!)", (".pkl", ".pickle"), _AS_CSV),
    ("a Parquet table", rb"PAR1", (".parquet",), _AS_CSV),
    ("a Muse recording", rb"(?!)", (".muse",), "Convert it to CSV with muse-player"),
    ("an NWB file", rb"(?!)", (".nwb",), "Export its EEG as EDF"),
    ("a Neuroscan or ANT recording", rb"(?!)", (".cnt",), "Open it with MNE and save it as FIF, or export it as EDF"),
    ("HDF5, as g.Recorder writes", rb"\x89HDF", (".hdf5", ".h5"), "Export it as a MATLAB, EDF or CSV file"),
)
# Text in any encoding, UTF-16 included, has few control characters other than NUL.
TEXT = Format("text", "text.layouts", rb"(?!PK\x03|%PDF)[^\x01\x02\x05-\x08\x0e\x0f\x10\x11]*\Z")


def read_recording(path: str | Path, options: ReadOptions | None = None) -> Recording:
    """Read the EEG and the markers of a file in any supported format.

    Parameters
    ----------
    path : str or Path
        The file. Its format is told by its content first, and then by its name.
    options : ReadOptions, optional
        Facts that the file leaves out, such as its rate.

    Returns
    -------
    Recording
        EEG in microvolts. Its `notes` say what was assumed, converted or left out.

    Raises
    ------
    RolandicError
        If the file cannot be read as it is. The message names the cause, and the option that would help.
    """
    path, options = Path(path), options or ReadOptions()
    with _refusing(path):
        found = _identify(path)
    notes: list[str] = []
    events, events_path = None, Path(options.events) if options.events else bids.sidecar(path, "events.tsv")
    if events_path:
        with _refusing(events_path, "events"):
            _check_file(events_path)
            events = read_events(events_path, options.label_column, notes)
        options = replace(options, label_column=None)
    with _refusing(path, found.name):
        contents = importlib.import_module(f"rolandic.recordings.formats.{found.module}").read(path, options)
    if events_path and not options.events:
        notes.insert(0, f"The cues are those of {events_path.name}.")
    contents.notes += notes
    for suffix, apply in (("channels.tsv", bids.apply_channel_table), ("eeg.json", bids.apply_description)):
        if sidecar := bids.sidecar(path, suffix):
            with _refusing(sidecar, "BIDS"):
                apply(sidecar, contents)
    with _refusing(path, found.name):
        return assemble(path.name, contents, options, events)


def from_mne(raw: "mne.io.BaseRaw", options: ReadOptions | None = None) -> Recording:
    """Copy an MNE ``Raw`` into a Recording.

    Parameters
    ----------
    raw : mne.io.BaseRaw
        Continuous data, preloaded or not. Its channels of type ``eeg`` are kept unless they are marked bad. Its
        annotations and the codes of its ``stim`` channel become markers, and its boundaries become gaps.
    options : ReadOptions, optional
        As for `read_recording`, for example to choose channels. A rate must be the Raw's own.

    Returns
    -------
    Recording
        EEG in microvolts, with times that start at 0.
    """
    import mne

    from rolandic.recordings.formats.mne_raw import contents_of

    if not isinstance(raw, mne.io.BaseRaw):
        raise RolandicError(
            f"from_mne needs continuous data, an mne.io.Raw, and was given {type(raw).__name__}. "
            "Epochs go to rolandic.estimators.MethodClassifier."
        )
    options = options or ReadOptions()
    if options.rate and not math.isclose(options.rate, raw.info["sfreq"], rel_tol=1e-3):
        raise RolandicError(f"The rate {options.rate:g} contradicts the Raw's {raw.info['sfreq']:g} Hz. Leave it out.")
    name = Path(raw.filenames[0]).name if raw.filenames and raw.filenames[0] else "MNE Raw"
    with _refusing(name):
        contents = contents_of(raw)
        events = read_events(Path(options.events), options.label_column, contents.notes) if options.events else None
        options = replace(options, label_column=None) if options.events else options
        return assemble(name, contents, options, events)


@contextmanager
def _refusing(path: str | Path, kind: str = "recording") -> Iterator[None]:
    try:
        # Damaged numbers overflow; what comes of them is reported as missing values or refused.
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            yield
        return
    except RolandicError as error:
        cause = str(error)
    except (ValueError, OverflowError, EOFError, struct.error, zlib.error, gzip.BadGzipFile) as error:
        cause = f"it is not a sound {kind} file ({str(error)[:200]}). Copy or export it again."
    except FileNotFoundError:
        cause = "No such file or directory. Check the name."  # in the same words on Windows
    except OSError as error:
        cause = f"{error.strerror or error}. Check the name."
    except MemoryError:
        cause = "it does not fit in memory. Split it into shorter recordings."
    raise RolandicError(printable(f"Cannot read {path}: {cause}"))


def _check_file(path: Path) -> None:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise RolandicError("it is a folder or a device. Name a file.")
    if not status.st_size:
        raise RolandicError("it is empty. Choose another file.")
    limits.check_bytes(status.st_size)


def _identify(path: Path) -> Format:
    """The file's format: by its content first, since files get renamed."""
    _check_file(path)
    with path.open("rb") as file:
        head, name = file.read(512), path.name.lower()
    found = [known for known in FORMATS if re.match(known.signature, head, re.DOTALL)]
    by_name = [known for known in FORMATS if name.endswith(known.suffixes)]
    if name.endswith(".set"):  # which is a MATLAB file inside
        found = [known for known in found if known.name != "MATLAB"]
    if found or by_name:
        return (found + by_name)[0]
    is_text = re.match(TEXT.signature, head)
    for what, signature, suffixes, remedy in UNREAD_FORMATS:
        if re.match(signature, head) or (name.endswith(suffixes) and (not is_text or b"\0\0" in head)):
            raise RolandicError(f"it is {what}, which Rolandic does not read. {remedy}.")
    if is_text:
        return TEXT
    names = ", ".join(known.name for known in FORMATS)
    raise RolandicError(
        f"its format is unknown. Unpack it if it is compressed, or export it as CSV or one of: {names}."
    )
