"""`run --record`: a thread that copies raw EEG, markers and messages to XDF. Its failure leaves decoding alone."""

import logging
import os
import threading
import time
from collections import deque
from pathlib import Path
from typing import Any, Protocol

from rolandic.errors import RolandicError
from rolandic.recordings.xdf_writer import XdfWriter
from rolandic.service.config import Config
from rolandic.service.feed import Feed
from rolandic.sources.lsl_library import load_lsl
from rolandic.sources.lsl_markers import MARKER_STREAMS, MarkerInlet
from rolandic.sources.source import lsl_clock

log = logging.getLogger(__name__)

_WRITE_SECONDS = 0.25
_REMINDER_SECONDS = 60.0
_MOST_MARKER_STREAMS = 16


class _MarkerStreams:
    """The named streams, or every marker stream that appears."""

    def __init__(self, config: Config) -> None:
        self._network = config.source.network
        self._inlets = {name: MarkerInlet(name, self._network) for name in config.markers or ()}
        self._resolver: Any = None
        if config.markers is None:
            try:
                self._resolver = load_lsl(self._network).ContinuousResolver(pred=MARKER_STREAMS)
            except RolandicError as error:
                log.warning("No markers will be recorded. %s", error)

    def read(self) -> list[tuple[float, str]]:
        for info in self._resolver.results() if self._resolver else ():
            if info.name() not in self._inlets and len(self._inlets) < _MOST_MARKER_STREAMS:
                self._inlets[info.name()] = MarkerInlet(info.name(), self._network)
        return sorted(marker for inlet in self._inlets.values() for marker in inlet.read())

    def close(self) -> None:
        self._resolver = None
        for inlet in self._inlets.values():
            inlet.close()


class RecordingFiles(Protocol):
    """Says where the recording goes. It is asked before each write."""

    def path_now(self) -> Path | None:
        """Another path begins a new file, and None records nothing."""


class OneFile:
    """The file of `--record`."""

    def __init__(self, path: Path) -> None:
        self.path = Path(str(path).replace("{time}", time.strftime("%Y%m%d-%H%M%S")))
        if os.path.lexists(self.path):
            raise RolandicError(f"{self.path} already exists. Choose another name; {{time}} in it makes one.")
        if not (self.path.parent.is_dir() and os.access(self.path.parent, os.W_OK)):
            raise RolandicError(f"Cannot write in {self.path.parent}. Give --record a folder that you can write to.")

    def path_now(self) -> Path:
        return self.path


class ServiceRecorder:
    """Writes the service's XDF files. The first is made when `feed` is set, since its header names the channels."""

    def __init__(self, files: RecordingFiles, config: Config) -> None:
        self._files = files
        self.path = files.path_now()
        self.feed: Feed | None = None
        self.error: str | None = None
        self._config = config
        self._messages: deque[tuple[float, str]] = deque(maxlen=1000)
        self._markers: deque[tuple[float, str]] = deque(maxlen=10_000)
        self._writer: XdfWriter | None = None
        self._place = 0

    def add_message(self, text: str) -> None:
        self._messages.append((lsl_clock(), text))

    def run(self, finish: threading.Event) -> None:
        streams = _MarkerStreams(self._config)
        try:
            finishing = False
            while not finishing:
                finishing = finish.wait(_WRITE_SECONDS)
                self._markers.extend(streams.read())
                if self.feed:
                    self._write(self.feed)
        except RolandicError as error:
            self.error = str(error)
        finally:
            if self._writer:
                self._writer.close()
            streams.close()
        while self.error and not finish.is_set():
            log.error("RECORDING HAS STOPPED; decoding goes on. %s", self.error)
            finish.wait(_REMINDER_SECONDS)

    def _write(self, feed: Feed) -> None:
        self.path = self._files.path_now()
        if self._writer and self._writer.path != self.path:
            self._writer.close()
            self._writer = None
        if self.path is None:
            self._place = feed.ring.written
            self._markers.clear()
            self._messages.clear()
            return
        if self._writer is None:
            self._writer = XdfWriter(self.path, feed.layout.channels, feed.layout.rate, rail=feed.layout.rail)
            log.info("Recording to %s.", self.path)
        block = feed.ring.read(self._place)
        if block.overrun:
            log.error("The disk is too slow: %d samples are missing from %s.", block.overrun, self.path)
        self._place = block.end
        self._writer.add_samples(block.samples, block.times + feed.origin)
        for waiting, add in ((self._markers, self._writer.add_marker), (self._messages, self._writer.add_decision)):
            while waiting:
                stamp, text = waiting.popleft()
                add(text, stamp)
