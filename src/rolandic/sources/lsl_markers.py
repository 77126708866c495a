"""LSL streams of text: cues in, and cues or decisions out."""

import logging
import queue
import threading
from typing import Any

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.recordings.normalise.contents import RawChannel
from rolandic.recordings.normalise.patterns import seldom_changes
from rolandic.recordings.normalise.roles import assign_roles, may_be_idle_trigger, names_single_line
from rolandic.recordings.normalise.triggers import line_codes
from rolandic.sources.live_trigger import LiveTrigger
from rolandic.sources.lsl import not_found
from rolandic.sources.lsl_channels import PROBE_SAMPLES, read_description
from rolandic.sources.lsl_library import find_streams, load_lsl
from rolandic.sources.sender_clock import SenderClock, on_lsl_clock
from rolandic.sources.source import lsl_clock

log = logging.getLogger(__name__)

# The OpenBCI GUI sends its markers as one channel at the board's rate, and types them as EEG.
MARKER_STREAMS = "type='Markers' or (source_id='openbcigui' and channel_count=1)"
_CONNECT_SECONDS = 3.0
_QUIET_SECONDS = 0.1
_MOST_SAMPLES = 1024


class MarkerInlet:
    """Receives markers. It finds their stream in the background, whenever it appears or comes back."""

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
            # A recorder's EEG and markers may share a name; markers have no rate, or fewer channels.
            named = [info for info in resolver.results() if info.name() == self.name]
            if named:
                resolver = None
                try:
                    self._receive(min(named, key=lambda info: (info.nominal_srate(), info.channel_count())))
                except (self._lsl.util.LostError, self._lsl.util.TimeoutError):
                    self._connected.clear()

    def _receive(self, info: Any) -> None:
        flags = self._lsl.proc_clocksync if self._network else self._lsl.proc_none
        inlet = self._lsl.StreamInlet(info, recover=False, processing_flags=flags, as_numpy=True)
        inlet.open_stream(_CONNECT_SECONDS)
        self._connected.set()
        if info.nominal_srate() and info.channel_format() != self._lsl.cf_string:
            self._receive_triggers(inlet, info)
        else:
            self._receive_events(inlet, repeats=bool(info.nominal_srate()))

    def _receive_events(self, inlet: Any, repeats: bool) -> None:
        """A marker from each channel of each sample. A stream that `repeats` its word gives one for each change."""
        held: dict[int, str] = {}
        while not self._closing.is_set():
            sample, stamp = inlet.pull_sample(_QUIET_SECONDS)
            for row, value in enumerate(() if sample is None else sample):
                text = value.decode(errors="replace") if isinstance(value, bytes) else _code(value)
                is_news = text != held.get(row) or not repeats
                if is_news and (text not in ("", "0", "nan") or not (repeats or row)):
                    self._markers.put((on_lsl_clock(stamp), text))
                held[row] = text

    def _receive_triggers(self, inlet: Any, info: Any) -> None:
        values, stamps = np.empty((0, info.channel_count())), np.empty(0)
        while info.channel_count() > 1 and len(stamps) < PROBE_SAMPLES and not self._closing.is_set():
            more_values, more_stamps = inlet.pull_chunk(_QUIET_SECONDS, PROBE_SAMPLES - len(stamps))
            values, stamps = np.vstack([values, *more_values]), np.append(stamps, more_stamps)
        channels, _ = read_description(inlet.info(_CONNECT_SECONDS), values.T)
        rows_of_triggers = self._trigger_rows(channels, info)
        triggers = [LiveTrigger(info.nominal_srate(), f"'{self.name}'") for _ in rows_of_triggers]
        clock = SenderClock(info.nominal_srate(), f"'{self.name}'")
        while not self._closing.is_set():
            times = clock.to_seconds(stamps).tolist()
            for trigger, rows in zip(triggers, rows_of_triggers, strict=True):
                codes = _trigger_codes(values, rows) if times else []
                cues = [cue for code, time in zip(codes, times, strict=True) for cue in trigger.add(code, time)]
                for time, code in cues if times else trigger.flush():
                    self._markers.put((time, _code(code)))
            values, stamps = inlet.pull_chunk(_QUIET_SECONDS, _MOST_SAMPLES, min_samples=1)

    def _trigger_rows(self, channels: list[RawChannel], info: Any) -> list[list[int]]:
        """The rows of each trigger: those among an amplifier's signals, or all of a stream that holds no EEG."""
        if len(channels) == 1:
            return [[0]]
        steady = [row for row, channel in enumerate(channels) if seldom_changes(channel.values)]
        rows = assign_roles(channels, info.nominal_srate(), f"{info.name()} {info.source_id()}").cues
        if not rows and len(steady) == len(channels):
            rows = steady
        # Before its first cue, a trigger under another name shows only by resting at a code.
        rows = rows or [row for row in steady if may_be_idle_trigger(channels[row])]
        if not rows:
            log.warning("The stream '%s' has no trigger channel, so it gives no markers.", self.name)
        if len(rows) > 1 and all(names_single_line(channels[row].label) for row in rows):
            return [rows]
        return [[row] for row in rows]


def _trigger_codes(samples: Floats, rows: list[int]) -> list[float]:
    """The codes on one row of (samples, channels), or on several that each hold one line."""
    return (samples[:, rows[0]] if len(rows) == 1 else line_codes(samples[:, rows].T)).tolist()


def _code(value: float) -> str:
    """A number's text, without the digits that float32 makes up."""
    return f"{value:.15g}" if float(value).is_integer() else f"{value:.7g}"


class MarkerOutlet:
    """Sends cues or decisions as an LSL stream of text."""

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
