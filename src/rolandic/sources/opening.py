"""Opening a source for a person who is waiting at the terminal."""

import contextlib
import time

from rolandic.sources.lsl import LslSource
from rolandic.sources.source import Layout, Source, SourceError

_STARTING_SECONDS = 5.0


def open_soon(source: Source) -> Layout:
    """An LSL stream gets a few seconds to appear, as its program may have been started a moment ago."""
    deadline = time.monotonic() + (_STARTING_SECONDS if isinstance(source, LslSource) else 0)
    while time.monotonic() < deadline:
        with contextlib.suppress(SourceError):
            return source.open()  # each attempt searches for a second
    return source.open()
