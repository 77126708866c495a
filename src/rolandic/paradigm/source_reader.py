"""Reads a source in a thread, and reconnects when the source goes quiet."""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from rolandic.channels import quality
from rolandic.errors import RolandicError
from rolandic.recordings.normalise.units import counts_warning
from rolandic.sources.source import Chunk, Layout, Source, SourceError, lsl_clock
from rolandic.timeline.judge import Tally

QUIET_SECONDS = 1.0  # longer than the half-second lumps of a badly set up dongle
_REOPEN_SECONDS = 3.0  # an unplugged board raises nothing, so a silence this long counts as a lost source
_READS_PER_SECOND = 16  # as many as the decoder has decisions, so that feedback is not held up
OTHER_CLOCK_SECONDS = 5.0  # no delay on the way is this long


class SourceReader:
    """Hands each chunk of an open source to the present listener. Whatever ends the thread is raised by `check`.

    Reading begins with the first listener, and goes on between listeners so that no old samples pile up.
    `patience` is how many seconds of silence `check` accepts.
    """

    def __init__(self, source: Source, layout: Layout, patience: float) -> None:
        self.tally = Tally()
        self.reconnections = 0
        self.first_time = 0.0
        self.problem = ""  # why the source cannot be opened again
        self.layout = layout
        self._source, self._patience = source, patience
        self._listener: Callable[[Chunk], None] | None = None
        self._delivering = threading.Lock()
        self._recent = np.zeros((len(layout.channels), 0))
        self._heard_at = lsl_clock()
        self._leads: deque[float] = deque(maxlen=100)  # each chunk's last stamp minus its arrival
        self._error: Exception | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="source reader", daemon=True)

    @contextlib.contextmanager
    def delivering_to(self, listener: Callable[[Chunk], None]) -> Iterator[None]:
        """Call `listener` from the reader's thread during the block, and never after it."""
        self._listener = listener
        if self._thread.ident is None:
            self._heard_at = lsl_clock()
            self._thread.start()
        try:
            yield
        finally:
            with self._delivering:
                self._listener = None

    @property
    def samples(self) -> int:
        return self.tally.samples

    @property
    def lost(self) -> int:
        return self.tally.lost

    @property
    def flowing(self) -> bool:
        return self.samples > 0 and lsl_clock() - self._heard_at < QUIET_SECONDS

    @property
    def clock_offset(self) -> float:
        """From the LSL clock to the EEG's: 0, unless the sender stamps by a clock of its own."""
        lead = max(self._leads.copy(), default=0.0)
        return lead if abs(lead) > OTHER_CLOCK_SECONDS else 0.0

    def notices(self) -> list[str]:
        """What is wrong with the signal now."""
        if not self.flowing:
            return [f"No EEG from {self.layout.name}. {self.problem}".strip()] if self.samples else []
        recent, layout = self._recent, self.layout
        if recent.shape[1] < layout.rate:
            return []
        if warning := counts_warning(recent, layout.rate):
            return [warning]
        return quality.advice(quality.assess(recent, layout.rate, layout.channels, layout.rail))

    def check(self) -> None:
        """Raise what ended the thread, or that the source has been silent for too long."""
        if self._error:
            raise self._error
        if (quiet := lsl_clock() - self._heard_at) > max(self._patience, _REOPEN_SECONDS):
            raise RolandicError(
                f"No EEG from {self.layout.name} for {quiet:.0f} s. Check the amplifier, then record into a new file: "
                "`calibrate` takes several."
            )

    def close(self) -> None:
        self._closing.set()
        if self._thread.ident is not None:
            self._thread.join()

    def _run(self) -> None:
        try:
            while not self._closing.is_set():
                self._read_until_quiet()
                self._reopen()
        except Exception as error:  # handed to the main thread
            self._error = error

    def _read_until_quiet(self) -> None:
        opened_at, rate = lsl_clock(), self.layout.rate
        while not self._closing.is_set() and lsl_clock() - max(opened_at, self._heard_at) < _REOPEN_SECONDS:
            try:
                chunk = self._source.read(0.1, max(1, round(rate / _READS_PER_SECOND)))
            except SourceError:
                return
            if len(chunk.times):
                with self._delivering:
                    if self._listener:
                        self._listener(chunk)
                self._recent = np.hstack([self._recent, chunk.samples])[:, -round(quality.WINDOW_SECONDS * rate) :]
                self._heard_at, self.problem = lsl_clock(), ""
                self._leads.append(float(chunk.times[-1]) - self._heard_at)
                if not self.samples:
                    self.first_time = float(chunk.times[0])
                self.tally = chunk.added_to(self.tally)

    def _reopen(self) -> None:
        self._source.close()
        while not self._closing.wait(0.5):
            try:
                layout = self._source.open()
            except SourceError as error:
                self.problem = str(error)
                continue
            if (layout.rate, layout.channels) != (self.layout.rate, self.layout.channels):
                raise RolandicError(f"{layout.name} came back with other channels or another rate. Record a new file.")
            self.reconnections += 1
            return
