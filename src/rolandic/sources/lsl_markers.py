"""LSL streams of text: cues in, and cues or decisions out."""

import queue
import threading
from typing import Any

from rolandic.sources.lsl import not_found
from rolandic.sources.lsl_library import find_streams, load_lsl
from rolandic.sources.source import lsl_clock, offset_to_lsl_clock

_CONNECT_SECONDS = 3.0


class MarkerInlet:
    """Finds the stream in the background, whenever it appears or comes back."""

    def __init__(self, name: str, network: bool = False) -> None:
        self.name, self._network = name, network
        self._lsl = load_lsl(network)
        self._markers: queue.SimpleQueue[tuple[float, str]] = queue.SimpleQueue()
        self._connected, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._follow, name="markers", daemon=True)
        self._thread.start()

    @property
    def connected(self) -> bool:
        return self._connected.is_set()

    def wait(self, timeout: float) -> None:
        """Raises SourceError if the stream has not been found by then."""
        if not self._connected.wait(timeout):
            raise not_found(f"The marker stream '{self.name}'", find_streams(self._network), self._network)

    def read(self) -> list[tuple[float, str]]:
        """The time on lsl_clock() and the text of each marker since the last call. Does not wait."""
        return [self._markers.get() for _ in range(self._markers.qsize())]

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _follow(self) -> None:
        resolver = None
        while not self._closing.wait(0.05):
            resolver = resolver or self._lsl.ContinuousResolver(forget_after=2.0)
            # A recorder's EEG and markers may share a name; markers are the ones without a rate.
            named = [info for info in resolver.results() if info.name() == self.name]
            if named:
                resolver = None
                try:
                    self._receive(min(named, key=lambda info: info.nominal_srate()))
                except (self._lsl.util.LostError, self._lsl.util.TimeoutError):
                    self._connected.clear()

    def _receive(self, info: Any) -> None:
        flags = self._lsl.proc_clocksync if self._network else self._lsl.proc_none
        inlet = self._lsl.StreamInlet(info, recover=False, processing_flags=flags, as_numpy=True)
        inlet.open_stream(_CONNECT_SECONDS)
        self._connected.set()
        held = None
        while not self._closing.is_set():
            sample, stamp = inlet.pull_sample(0.1)
            if sample is None:
                continue
            text = sample[0].decode(errors="replace") if isinstance(sample[0], bytes) else f"{sample[0]:.15g}"
            # A stream with a rate is a trigger channel: each change to a code is one marker.
            if not info.nominal_srate() or (text != held and text not in ("", "0")):
                self._markers.put((stamp + offset_to_lsl_clock(stamp), text))
            held = text


class MarkerOutlet:
    def __init__(self, name: str, network: bool = False, kind: str = "Markers") -> None:
        lsl = load_lsl(network)
        self._outlet = lsl.StreamOutlet(lsl.StreamInfo(name, kind, 1, lsl.IRREGULAR_RATE, "string", f"rolandic:{name}"))

    @property
    def has_readers(self) -> bool:
        return bool(self._outlet.have_consumers())

    def push(self, text: str, time: float | None = None) -> None:
        self._outlet.push_sample([text], lsl_clock() if time is None else time)

    def close(self) -> None:
        self._outlet = None
