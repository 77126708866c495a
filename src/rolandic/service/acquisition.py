"""The acquisition thread: connects to the source, again and again, and fills the ring."""

import logging
import math
import threading
import time

import numpy as np

from rolandic.channels.labels import match_channels, short_list
from rolandic.decoding.model import Model
from rolandic.errors import RolandicError
from rolandic.service.config import Config
from rolandic.service.feed import Delivery, Feed
from rolandic.service.lateness import Lateness
from rolandic.service.log import CONNECTING
from rolandic.service.publisher import Publisher
from rolandic.sources.source import Chunk, Layout, Source, SourceError
from rolandic.timeline.rate import RateMeter

log = logging.getLogger(__name__)

FIRST_RETRY, LONGEST_RETRY = 0.25, 2.0  # seconds between attempts to connect, doubling each time
# An unplugged board and a frozen outlet raise nothing, so silence this long counts as a lost source.
SILENT_SECONDS = 3.0
# After a longer wait than a lump explains, what arrives within BACKLOG_SECONDS may be old whatever its stamps say.
STALL_SECONDS, BACKLOG_SECONDS = 1.0, 0.3
_READ_SECONDS = 0.1
_WARNING_SECONDS = 60.0


class Acquisition:
    """Reads the source into the ring, and tells the worker whenever a decision's samples are there."""

    def __init__(
        self, source: Source, model: Model, publisher: Publisher, config: Config, stop: threading.Event
    ) -> None:
        self.feed: Feed | None = None
        self.connected = False
        self.lost_samples = self.reconnections = 0
        self.measured_rate: float | None = None
        self._source, self._model, self._publisher, self._stop = source, model, publisher, stop
        self._limit, self._wait = config.watchdog_ms / 1000, config.wait
        self._retry = FIRST_RETRY
        self._last_t = self._clock_shift = 0.0
        self._warned: dict[str, float] = {}
        self.first_connection = threading.Event()

    def run(self) -> None:
        """Raises RolandicError if the first source to answer does not fit the model, or none does within `wait`."""
        give_up = time.monotonic() + (math.inf if self._wait is None else self._wait)
        log.info("Looking for %s.", self._source.name)
        self._publisher.withdraw("no_signal", CONNECTING)
        while not self._stop.is_set():
            try:
                self._stream(self._accept(self._source.open()))
            except RolandicError as error:
                if self.feed is None and (not isinstance(error, SourceError) or time.monotonic() >= give_up):
                    raise
                self._publisher.withdraw("no_signal", str(error))
            except Exception:  # a driver's surprise must not end reconnection
                log.exception("Reading %s failed.", self._source.name)
                self._publisher.withdraw("no_signal", "Reading the source failed. See the log.")
            finally:
                self.connected, self.measured_rate = False, None
                self._source.close()
            self._stop.wait(self._retry)
            self._retry = min(2 * self._retry, LONGEST_RETRY)

    def _accept(self, layout: Layout) -> Feed:
        self._model.check_rate(layout.rate, self._source.name)
        rows = match_channels(self._model.layout, self._model.channels, layout.channels, self._source.name)
        if self.feed is None:
            self.feed = Feed(layout, rows)
            self.first_connection.set()
        elif (layout.channels, layout.rail) != (self.feed.layout.channels, self.feed.layout.rail):
            raise RolandicError(
                f"{self._source.name} came back with another layout ({short_list(layout.channels)}) and is refused. "
                "Set it up as before, or restart Rolandic."
            )
        else:
            self.reconnections += 1
        log.info("Connected to %s: %s at %g Hz.", self._source.name, short_list(layout.channels), layout.rate)
        return self.feed

    def _stream(self, feed: Feed) -> None:
        self.connected = True
        self._publisher.withdraw("no_signal", CONNECTING)
        self._lateness, self._meter = Lateness(self._limit), RateMeter(feed.layout.rate)
        self._unbroken_from = self._first_of_connection = feed.ring.written
        self._backlog_until = -math.inf
        timeout, silent = min(_READ_SECONDS, self._limit / 3), 0.0
        while not self._stop.is_set():
            # After a loss the first sample is wanted at once, or waiting for the rest would trip the watchdog.
            wanted, asked = 1 if silent else max(feed.due - feed.ring.written, 1), time.monotonic()
            chunk = self._source.read(timeout, wanted)
            if len(chunk.times):
                self._take(feed, chunk, asked if len(chunk.times) < wanted else None)
                silent, self._retry = 0.0, FIRST_RETRY
            elif (silent := silent + min(time.monotonic() - asked, timeout)) > SILENT_SECONDS + self._limit:
                raise SourceError(f"{self._source.name} has gone quiet. Check the amplifier and its link.")

    def _take(self, feed: Feed, chunk: Chunk, timed_out_since: float | None) -> None:
        now, times, start = time.monotonic(), chunk.times, feed.ring.written
        if not math.isfinite(times.item(0) + times.item(-1)):
            times = np.full(len(times), now)
        silence = now - self._publisher.heard_at
        if start == self._first_of_connection:
            self._set_origin(feed, times.item(0), silence)
        elif silence > max(STALL_SECONDS, self._limit):
            self._backlog_until = now + BACKLOG_SECONDS
        times = times - (feed.origin + self._clock_shift)
        self._last_t = times.item(-1)
        late = self._lateness.add(now, self._last_t, len(times))
        if chunk.gap or self._lateness.clock_was_set:
            self._unbroken_from = start
        withheld = now < self._backlog_until or chunk.heavy_loss
        feed.ring.write(chunk.samples, times)
        # A read that timed out has been holding its samples, which must not put off the watchdog.
        self._publisher.heard_at = now if timed_out_since is None else max(now - late, timed_out_since)
        if feed.ring.written >= feed.due:
            feed.deliver(Delivery(feed.ring.written, now, late, self._unbroken_from, withheld))
        self._meter.add(times)
        self._account(chunk.lost, silence if start > self._first_of_connection else 0.0)

    def _set_origin(self, feed: Feed, stamp: float, silence: float) -> None:
        if not feed.ring.written:
            feed.origin = stamp
        elif stamp - feed.origin - self._clock_shift < self._last_t:  # the source's clock started again with it
            self._clock_shift = stamp - feed.origin - self._last_t - silence

    def _account(self, lost: int, silence: float) -> None:
        slow_rate = self._lateness.slow_rate
        self.lost_samples, self.measured_rate = self.lost_samples + lost, slow_rate or self._meter.rate
        if slow_rate:
            self._publisher.withdraw(
                "bad_signal",
                f"The measured rate is {slow_rate:.0f} Hz, not {self._model.rate:g} Hz. Check the source's settings.",
            )
        if lost:
            self._warn("About %d samples lost so far. Bring the amplifier nearer its dongle.", self.lost_samples)
        if self._lateness.clock_was_set:
            self._warn("The source's timestamps fell behind and stayed so. Taken as a gap; check its clock.")
        if silence > self._limit:
            self._warn(
                "Samples came %.0f ms late, so commands stopped meanwhile. The usual cause is delivery in lumps: set "
                "the FTDI latency timer to 1 ms, relieve the sending program, or raise --watchdog-ms.",
                silence * 1000,
            )

    def _warn(self, text: str, *values: object) -> None:
        now = time.monotonic()
        if now >= self._warned.get(text, -math.inf) + _WARNING_SECONDS:
            self._warned[text] = now
            log.warning(text, *values)
