"""What the service, `check` and `record` need from an amplifier."""

import sys
import time
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError
from rolandic.sources.lsl_library import load_lsl
from rolandic.timeline.judge import Tally


class SourceError(RolandicError):
    """The source cannot be reached, or was lost. A later attempt may work."""


@dataclass(frozen=True)
class Layout:
    """The channels and rate of an open source."""

    name: str  # for messages
    rate: float
    channels: tuple[str, ...]  # EEG only
    rail: float | None = None  # microvolts at which the amplifier saturates, if known


class Chunk(NamedTuple):
    """The samples of one read. Those that a driver made up for lost ones are not among them."""

    samples: Floats  # microvolts, (channels, samples)
    times: Floats  # on lsl_clock(), not smoothed
    lost: int = 0  # samples found missing since the last chunk
    gap: bool = False  # more samples in a row are missing here than the decoder bridges
    heavy_loss: bool = False  # so much was lost just now that commands must wait
    lost_is_exact: bool = True  # or estimated from stamps that were made on arrival

    def added_to(self, tally: Tally) -> Tally:
        return Tally(tally.samples + len(self.times), tally.lost + self.lost, self.lost_is_exact)


class Source(Protocol):
    """An amplifier or a stream from which EEG is read."""

    name: str

    def open(self) -> Layout:
        """Connect and start streaming, or raise SourceError. May be called again after `close`."""

    def read(self, timeout: float, wanted: int = 1) -> Chunk:
        """What has arrived, once that is `wanted` samples or `timeout` has passed. A lost source may just be silent."""

    def close(self) -> None: ...


def lsl_clock() -> float:
    """Seconds on the clock that LSL stamps samples with."""
    # On Linux they are the same clock, and this way BrainFlow works where liblsl is missing.
    return time.monotonic() if sys.platform == "linux" else load_lsl().local_clock()
