"""The service: source -> acquisition thread -> ring -> worker -> publisher, with a watchdog beside them."""

import contextlib
import gc
import logging
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from rolandic.decoding.model import Model
from rolandic.decoding.online.decoder import Decoder
from rolandic.errors import RolandicError
from rolandic.service.acquisition import Acquisition
from rolandic.service.config import Config
from rolandic.service.delayed import DelayedOutput
from rolandic.service.endpoints import Endpoints, wait_for_request
from rolandic.service.gate import Gate, Sink
from rolandic.service.log import RateLimitedLog
from rolandic.service.osc import OscSender
from rolandic.service.publisher import Publisher
from rolandic.service.questions import Questions
from rolandic.service.recorder import OneFile, RecordingFiles, ServiceRecorder
from rolandic.service.status import ServiceStatus
from rolandic.service.websocket import WebSocketOutput, checked_origins, listen_for_websockets
from rolandic.service.worker import Worker
from rolandic.sources.lsl_markers import MarkerOutlet
from rolandic.sources.source import Source, lsl_clock
from rolandic.transport.frames import Trace
from rolandic.transport.requests import Request, parse_request

log = logging.getLogger(__name__)

_TRACE_MS, _IDLE_MS = 100, 250
_JOIN_SECONDS = 3.0
_LSL_BACKLOG = 1000


def check_outputs(config: Config) -> None:
    """Raise what a service would about its WebSocket and OSC, without starting one."""
    OscSender(config.osc, (), config.insecure)
    checked_origins(config.websocket_origins)
    if config.websocket is not None:
        listen_for_websockets(config).close()


class Service:
    """Binds its sockets when made. `run` serves until `stop` is set, and can be called once.

    The routine gives the person's input to one use at a time. For that, `programs` can withhold it from
    `config.publish`, and `games` from the WebSocket, OSC and LSL, while the address `inner` always has it.
    `files` replaces `config.record`.
    """

    def __init__(
        self,
        model: Model,
        source: Source,
        config: Config,
        stop: threading.Event,
        *,
        inner: str | None = None,
        files: RecordingFiles | None = None,
    ) -> None:
        self._model, self._source, self._config, self._stop = model, source, config, stop
        files = files or (OneFile(config.record) if config.record else None)
        self._recorder = ServiceRecorder(files, config) if files else None
        sinks: list[Sink] = []
        threshold = model.thresholds.shifted(config.sensitivity, len(model.classes)).threshold
        self._publisher = Publisher(
            sinks, config.watchdog_ms, config.ttl_ms, threshold, config.paused, delay=model.validation.get("delay")
        )
        self.questions = Questions(model, self._publisher)
        self._outputs: list[DelayedOutput | WebSocketOutput] = []
        self._endpoints: list[Endpoints] = []
        self._outlet: MarkerOutlet | None = None
        self._bind(inner)
        self.programs = Gate([self._endpoints[0].publish])
        self.games = Gate([output.offer for output in self._outputs])
        sinks += [*(endpoints.publish for endpoints in self._endpoints[1:]), self.programs]
        sinks += [self._recorder.add_message] if self._recorder else []
        sinks += [self.games]
        self._acquisition = Acquisition(source, model, self._publisher, config, stop)
        self._worker: Worker | None = None
        self._threads: list[threading.Thread] = []
        self._failure: Exception | None = None
        self._started = time.monotonic()
        self._traced = 0

    def run(self) -> None:
        state_log, finished = RateLimitedLog(self._publisher.changes), threading.Event()
        log.info("Publishing at %s.", self._config.publish)
        if self._config.lsl_out and not self._config.source.network:
            log.info(
                "An LSL reader may need KnownPeers = {127.0.0.1} under [lab] in its lsl_api.cfg to find %s.",
                self._config.lsl_out,
            )
        for output in self._outputs:
            self._start("output", output.run)
            if isinstance(output, WebSocketOutput):
                log.info("The WebSocket is on port %d. Its game is at http://127.0.0.1:%d/.", output.port, output.port)
        self._start("watchdog", self._publisher.watch)
        self._start("worker", self._work)
        if recorder := self._recorder:
            self._start("recorder", lambda: recorder.run(finished))
        try:
            while not self._stop.is_set():
                self._serve_sockets()
                self.questions.expire()
                state_log.write()
        finally:
            self._stop.set()
            self.questions.cancel()
            self._publisher.stop()
            finished.set()
            for sockets in (*self._outputs, *self._endpoints):
                sockets.close()
            deadline = time.monotonic() + _JOIN_SECONDS
            for thread in self._threads:
                thread.join(max(deadline - time.monotonic(), 0))
            # The routine runs one service after another.
            if self._outlet:
                self._outlet.close()
            gc.unfreeze()
        if self._failure:
            raise self._failure
        state_log.write()

    @property
    def paused(self) -> bool:
        return self._publisher.paused

    @property
    def recording_error(self) -> str | None:
        return self._recorder.error if self._recorder else None

    @property
    def games_question(self) -> str | None:
        """The id of the latest question that came over the WebSocket."""
        return next((output.latest_question for output in self._outputs if isinstance(output, WebSocketOutput)), None)

    def set_paused(self, paused: bool) -> None:
        self._publisher.set_paused(paused)

    def status(self) -> dict[str, Any]:
        acquisition, worker, recorder, last = self._acquisition, self._worker, self._recorder, self._publisher.last
        latencies, rate = self._publisher.latencies.copy(), acquisition.measured_rate
        percentiles = np.percentile(latencies, [50, 95, 99, 100]).round(3).tolist() if latencies else [None] * 4
        return ServiceStatus(
            run=self._publisher.run,
            state=last.state if last else "warming_up",
            reason=last.reason if last else None,
            paused=self._publisher.paused,
            source=self._source.name,
            connected=acquisition.connected,
            channels=list(self._model.channels),
            classes=list(self._model.classes),
            rate=self._model.rate,
            measured_rate=round(rate, 1) if rate else None,
            samples=acquisition.feed.ring.written if acquisition.feed else 0,
            lost_samples=acquisition.lost_samples,
            skipped_samples=worker.skipped_samples if worker else 0,
            overruns=worker.overruns if worker else 0,
            reconnections=acquisition.reconnections,
            latency_ms=dict(zip(("p50", "p95", "p99", "max"), percentiles, strict=True)),
            recording=str(recorder.path) if recorder and recorder.path and not recorder.error else None,
            recording_error=self.recording_error,
            uptime_s=round(time.monotonic() - self._started, 1),
        ).model_dump()

    def _start(self, name: str, job: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                job()
            except Exception as error:  # a service that lacks a thread must not look alive
                self._failure = error
                self._stop.set()

        # A daemon, so that a driver that hangs cannot keep the process from ending.
        thread = threading.Thread(target=guarded, name=name, daemon=True)
        thread.start()
        self._threads.append(thread)

    def _new_decoder(self, rail: float | None) -> Decoder:
        return Decoder(self._model, recentre=self._config.recentre, sensitivity=self._config.sensitivity, rail=rail)

    def _work(self) -> None:
        self._new_decoder(None)  # loads the kernels before the first sample; the rail is not yet known
        gc.freeze()  # a full collection over numba's objects would hold up a decision
        self._start("acquisition", self._acquisition.run)
        while (feed := self._acquisition.feed) is None:
            if not self._acquisition.first_connection.wait(_IDLE_MS / 1000) and self._stop.is_set():
                return
        if self._recorder:
            self._recorder.feed = feed
        self._worker = Worker(self._new_decoder(feed.layout.rail), feed, self._publisher, self.questions)
        self._worker.run(self._stop)

    def _bind(self, inner: str | None) -> None:
        """Bind every socket, or none."""
        config = self._config
        with contextlib.ExitStack() as undo:
            if config.osc:
                sender = OscSender(config.osc, self._model.classes, config.insecure)
                self._outputs.append(DelayedOutput(sender.send, backlog=1))
            if config.lsl_out:  # which may be recorded, and so gets every message, with its time
                self._outlet = MarkerOutlet(config.lsl_out, config.source.network, "Decisions")
                self._outputs.append(DelayedOutput(self._outlet.push, _LSL_BACKLOG, lsl_clock))
            if config.websocket is not None:
                self._outputs.append(websocket := WebSocketOutput(config, self.questions, self._why_games_wait))
                undo.callback(websocket.release)
            for settings in (config, *([Config(publish=inner)] if inner else [])):
                self._endpoints.append(Endpoints(settings))
                undo.callback(self._endpoints[-1].close)
            undo.pop_all()

    def _why_games_wait(self) -> str | None:
        return self.games.closed_because

    def _serve_sockets(self) -> None:
        watched = [endpoints for endpoints in self._endpoints if endpoints.wants_traces()]
        wait_for_request(self._endpoints, _TRACE_MS if watched else _IDLE_MS)
        for endpoints in self._endpoints:
            endpoints.drop_revoked_clients()
            if frames := endpoints.next_request(0):
                endpoints.control.send_json(self._reply(frames))
        self._send_traces(watched)

    def _reply(self, frames: list[bytes]) -> dict[str, Any]:
        try:
            return {"ok": True} | self._obey(parse_request(frames))
        except RolandicError as error:
            log.debug("A control request was refused. %s", error)
            return {"ok": False, "error": str(error)}

    def _obey(self, request: Request) -> dict[str, Any]:
        match request.action:
            case "ask":
                return {"question": self.questions.open(request).model_dump()}
            case "follow":
                return {"question": self.questions.follow(request.id or "").model_dump()}
            case "cancel":
                self.questions.cancel(request.id)
            case "pause" | "resume":
                self.set_paused(request.action == "pause")
        return {"status": self.status()}

    def _send_traces(self, watched: list[Endpoints]) -> None:
        feed = self._acquisition.feed
        if feed is None:
            return
        start, self._traced = self._traced, feed.ring.written
        if watched and self._traced > start:
            layout, samples = feed.layout, feed.ring.read(start, self._traced).samples
            used = tuple(layout.channels[row] for row in feed.model_rows)
            trace = Trace(self._publisher.run, layout.rate, layout.channels, used, layout.rail, samples)
            for endpoints in watched:
                endpoints.traces.send_multipart(trace.to_frames())
