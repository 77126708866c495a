"""Open a recording of any format. A new format is one module with a `read` function and one line in FORMATS."""

import importlib
import re
import stat
import struct
import warnings
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rolandic.errors import RolandicError
from rolandic.recordings import limits
from rolandic.recordings.assembly import assemble
from rolandic.recordings.options import ReadOptions
from rolandic.recordings.recording import Recording

__all__ = ["ReadOptions", "read_recording"]


@dataclass(frozen=True)
class Format:
    name: str
    module: str  # imported only when needed, since MNE is slow to load
    signature: bytes  # a pattern for the file's first bytes
    suffixes: tuple[str, ...] = ()


FORMATS = (
    Format("XDF", "xdf", rb"XDF:|\x1f\x8b", (".xdf", ".xdfz")),
    Format("EDF", "edf", rb"0 {7}.{160}\d\d\D\d\d\D", (".edf",)),
    Format("BDF", "edf", rb"\xffBIOSEMI", (".bdf",)),
)


def read_recording(path: Path, options: ReadOptions | None = None) -> Recording:
    path, options = Path(path), options or ReadOptions()
    kind = "recording"
    try:
        found = _identify(path)
        kind = f"{found.name} file"
        # Damaged numbers overflow; what comes of them is reported as missing values or refused.
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            contents = importlib.import_module(f"rolandic.recordings.{found.module}").read(path, options)
            return assemble(path.name, contents, options)
    except RolandicError as error:
        raise _refusal(path, str(error)) from error
    except OSError as error:
        raise _refusal(path, f"{error.strerror or error}. Check the name.") from error
    except MemoryError as error:
        raise _refusal(path, "it does not fit in memory. Split it into shorter recordings.") from error
    except (ValueError, OverflowError, struct.error, zlib.error) as error:
        raise _refusal(path, f"it is not a sound {kind} ({str(error)[:200]}). Copy or export it again.") from error


def _refusal(path: Path, cause: str) -> RolandicError:
    """One line, whatever the file put into it."""
    return RolandicError("".join(c if c.isprintable() else " " for c in f"Cannot read {path}: {cause}"))


def _identify(path: Path) -> Format:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise RolandicError("it is a folder or a device. Name the recording's file.")
    if not status.st_size:
        raise RolandicError("it is empty. Choose another recording.")
    limits.check_bytes(status.st_size)
    with path.open("rb") as file:
        head = file.read(512)
    by_content = [found for found in FORMATS if re.match(found.signature, head, re.DOTALL)]
    by_name = [found for found in FORMATS if path.suffix.lower() in found.suffixes]
    if not by_content + by_name:
        raise RolandicError(f"its format is unknown. Export it as one of: {', '.join(f.name for f in FORMATS)}.")
    return (by_content + by_name)[0]
