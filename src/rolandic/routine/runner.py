"""Does what the routine's stage asks for: reads the source, gives cues, fits, and runs the service."""

import contextlib
import functools
import queue
import secrets
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, Protocol

import rolandic
from rolandic.bridges.tones import Speaker
from rolandic.channels.labels import match_channels
from rolandic.errors import RolandicError
from rolandic.paradigm.live_recording import LiveRecording, record_to
from rolandic.paradigm.protocol import REST, plan
from rolandic.paradigm.protocol import Protocol as CueProtocol
from rolandic.paradigm.scheduler import CueScheduler, Screen
from rolandic.paradigm.source_reader import SourceReader
from rolandic.routine import blocks, wording
from rolandic.routine.folder import PersonFolder, date_of
from rolandic.routine.plain_words import plain_words
from rolandic.routine.progress import progress
from rolandic.routine.simulated import SimulatedSource
from rolandic.routine.stages import Routine
from rolandic.routine.uses.chair import PageSeen
from rolandic.routine.uses.simulated import SimulatedUser
from rolandic.service.config import Config
from rolandic.sources.choice import SourceSpec
from rolandic.sources.signal_check import Findings, SignalCheck
from rolandic.sources.source import Chunk, Layout, Source
from rolandic.transport.ports import free_port, private_address

if TYPE_CHECKING:
    from rolandic.routine.uses.session import UseSession

_IDLE_SECONDS = 0.25
_USE_SECONDS = 0.02  # the longest wait for a message during use
_ALARM_SECONDS = 1.5  # between the tones of a call for help
_RETRY_SECONDS = 1.0
_ABANDONED_SECONDS = 300.0  # a block that waits this long is ended, so that a forgotten page does not fill the disk


class StageDisplay(Protocol):
    """What the runner needs of the page, besides its polling `Runner.view`."""

    def cues(
        self, scheduler: CueScheduler, recording: LiveRecording, protocol: CueProtocol, classes: dict[str, str]
    ) -> contextlib.AbstractContextManager[object]:
        """Show a block's cues during the `with` block."""

    def dashboard(self, address: str, on_course: Callable[[float], None]) -> contextlib.AbstractContextManager[object]:
        """Show the service at `address` during the `with` block, and report each finished course's seconds."""


class Runner:
    """`run` is the only thread that touches the routine. Any other may read `view`, set `page`, and call
    `ask`, `stop_now` and `press_brake`.

    `spec` is remembered once the source has worked. `config` is the service's, for the stage `use`.
    `report` is given the view whenever the stage or its problem changes.
    """

    def __init__(
        self,
        routine: Routine,
        folder: PersonFolder,
        source: Source,
        spec: SourceSpec | None,
        config: Config,
        stop: threading.Event,
        report: Callable[[dict[str, Any]], None],
    ) -> None:
        self._routine, self._folder, self._source = routine, folder, source
        self._spec, self._config, self._stop, self._report = spec, config, stop, report
        self._simulated = source if isinstance(source, SimulatedSource) else None
        # Not a SimpleQueue: that waits for ever if a signal's handler outlasts its timeout.
        self._requests: queue.Queue[Callable[[], None]] = queue.Queue()
        self._reader: SourceReader | None = None
        self._findings: Findings | None = None
        self._saved = routine.journal.model_dump_json()
        self._user = SimulatedUser(self._simulated) if self._simulated else None
        self._session: UseSession | None = None
        self._speaker = Speaker()
        self._alarm_at = 0.0
        self._start_id = secrets.token_hex(4)  # a page that stays open must not take one start's turn for another's
        self.page = PageSeen()
        self.view: dict[str, Any] = {"turn": -1}

    @property
    def calling_for_help(self) -> bool:
        return self._routine.calling_for_help

    def ask(self, turn: int, choice: str, fields: Mapping[str, Any] | None = None) -> None:
        """Pass on a button's press, with its form. It is dropped if the screen that had the button has gone."""
        self._requests.put(functools.partial(self._obey, turn, choice, fields or {}))

    def stop_now(self) -> None:
        """The carer's Stop. It reaches the chair from the caller's thread, whatever the runner is doing."""
        if session := self._session:
            session.stop_now()
            self._requests.put(session.stopped)

    def press_brake(self) -> None:
        """The rider's switch, likewise."""
        if session := self._session:
            session.press_brake()

    def run(self, display: StageDisplay, announce: Callable[[str, float], None] | None = None) -> None:
        """Go through the stages until `stop` is set. `announce` is given each cue's marker and its time."""
        jobs: dict[str, Callable[[], None]] = {
            "check": self._check,
            "record": lambda: self._record(display, self._simulated.follow_cue if self._simulated else announce),
            "fit": self._fit,
            "practise": lambda: self._practise(display),
            "use": lambda: self._use(display),
        }
        try:
            while not self._stop.is_set():
                self._save()
                self._show()
                try:
                    jobs.get(self._routine.stage, self._wait)()
                except RolandicError as error:
                    self._close_source()
                    self._routine.failed(str(error))
            self._save()
        finally:
            self._close_source()
            self._speaker.close()

    def _check(self) -> None:
        self._findings, turn = None, self._routine.turn
        while (reader := self._try_to_open()) is None:
            if not self._is_still(turn, _RETRY_SECONDS):
                return
        check, lock = SignalCheck(reader.layout), threading.Lock()

        def measure(chunk: Chunk) -> None:
            with lock:
                check.add(chunk, time.monotonic())

        with reader.delivering_to(measure):
            while self._is_still(turn, _IDLE_SECONDS):
                reader.check()
                with lock:
                    self._findings = findings = check.findings(time.monotonic())
                if self._routine.stage == "check":
                    self._show(**wording.describe_check(findings))

    def _try_to_open(self) -> SourceReader | None:
        try:
            return self._open_source()
        except RolandicError as error:
            self._source.close()
            self._show(problem=f"{plain_words(str(error))} Rolandic keeps looking.")
            return None

    def _end_check(self) -> None:
        if self._reader and self._findings and self._findings.electrodes:
            trouble = {found.name: found.verdict for found in self._findings.electrodes if found.verdict != "good"}
            self._routine.note_electrodes(self._routine.today(), trouble)
            self._routine.journal.source = self._spec
            self._routine.checked(self._reader.layout, self._unsuited_models(self._reader.layout))

    def _unsuited_models(self, layout: Layout) -> dict[str, str]:
        routine, problems = self._routine, {}
        for file in filter(None, (routine.journal.model, routine.borrowed.model if routine.borrowed else None)):
            try:
                model = rolandic.load_model(self._folder.path / file)
                model.check_rate(layout.rate, layout.name)
                match_channels(model.layout, model.channels, layout.channels, layout.name)
            except RolandicError as error:
                problems[file] = f"The model {file} cannot be used. {error}"
        return problems

    def _record(self, display: StageDisplay, announce: Callable[[str, float], None] | None) -> None:
        routine, turn, simulated = self._routine, self._routine.turn, self._simulated
        attempt, reader = routine.attempt, self._open_source()
        protocol = blocks.block_protocol(attempt.task)
        model = rolandic.load_model(self._folder.path / file) if (file := routine.feedback_model) else None
        taken = (name for earlier in routine.journal.attempts for name in earlier.recordings)
        file = self._folder.new_file(routine.today(), "top-up" if attempt.kind == "top-up" else "block", ".xdf", taken)
        routine.block_began(file)
        self._save()
        scheduler = CueScheduler(plan(protocol), started=True, speed=simulated.cue_speed if simulated else 1.0)
        number, changed_at = -1, time.monotonic()

        def watch(screen: Screen) -> None:
            nonlocal number, changed_at
            if screen.number != number:
                number, changed_at = screen.number, time.monotonic()
            if simulated:
                simulated.giving_cues = screen.step.kind in ("ready", "cue", "gap")
            if not self._is_still(turn, 0) or time.monotonic() > changed_at + _ABANDONED_SECONDS:
                recording.stop.set()

        with (
            record_to(self._folder.path / file, reader, model) as recording,
            display.cues(scheduler, recording, protocol, attempt.task.class_of_cue),
        ):
            recording.give_cues(scheduler, announce, watch, float("inf"))
        if simulated:
            simulated.giving_cues = False
        if routine.turn == turn:
            routine.block_ended()

    def _fit(self) -> None:
        routine, attempt = self._routine, self._routine.attempt
        recordings = blocks.read_blocks(self._folder, attempt)
        for file in set(attempt.recordings[attempt.recordings_fitted :]) & set(recordings):
            routine.note_electrodes(date_of(file), blocks.troubled_electrodes(recordings[file]))
        try:
            routine.fitted(blocks.fit_blocks(self._folder, attempt, recordings))
        except RolandicError as error:
            routine.fit_failed(str(error))

    def _practise(self, display: StageDisplay) -> None:
        """At an address of its own, and with none of the outputs, so that nothing real hears these commands."""
        from rolandic.service.service import Service

        routine, turn, model = self._routine, self._routine.turn, self._model_for_service()
        address, ending = private_address(), threading.Event()
        config = Config(publish=address, sensitivity=self._config.sensitivity)
        service = Service(model, self._source, config, ending)

        def on_course(seconds: float) -> None:
            self._requests.put(lambda: routine.note_course(seconds))

        with self._serving(service.run, ending, address) as running, display.dashboard(address, on_course):
            self._show(dashboard=True, imagine=self._simulated_movements())
            while not running.done() and self._is_still(turn, _IDLE_SECONDS):
                self._save()
            ending.set()  # before the dashboard closes, which takes a moment

    def _use(self, display: StageDisplay) -> None:
        from rolandic.routine.uses.session import UseSession

        turn, model, config = self._routine.turn, self._model_for_service(), self._config
        address, ending = private_address(), threading.Event()
        if config.websocket is None:  # the game needs one
            config = config.model_copy(update={"websocket": free_port()})
        session = UseSession(self._routine, self._folder, model, self._source, config, ending, address, self._user)
        with (
            self._serving(session.service.run, ending, address) as running,
            display.dashboard(address, lambda _: None),  # its course follows commands that are meant for something else
            session,
        ):
            self._session = session
            try:
                self._show(dashboard=True, imagine=self._simulated_movements(), use=session.view())
                while not running.done() and self._is_still(turn, 0):
                    session.step(self.page, _USE_SECONDS)
                    self.view = self.view | {"use": session.view()}
                    if session.changed_the_journal():
                        self._save()
            finally:
                self._session = None
                ending.set()

    def _model_for_service(self) -> "rolandic.Model":
        assert self._routine.journal.model
        self._close_source()  # the service opens it, and reconnects, in its own way
        return rolandic.load_model(self._folder.path / self._routine.journal.model)

    @contextlib.contextmanager
    def _serving(self, run: Callable[[], None], ending: threading.Event, address: str) -> Iterator["Future[None]"]:
        """Run a service during the block, and raise its error after it."""
        task = self._routine.journal.task
        assert task
        following = self._user.following(address, task) if self._user else contextlib.nullcontext()
        with ThreadPoolExecutor(1) as pool, following:
            running = pool.submit(run)
            try:
                yield running
            finally:
                ending.set()
        running.result()

    def _simulated_movements(self) -> list[str]:
        task = self._routine.journal.task
        return [*task.class_of_cue, REST] if self._simulated and task else []

    def _wait(self) -> None:
        turn = self._routine.turn
        while self._is_still(turn, _IDLE_SECONDS):
            pass

    def _is_still(self, turn: int, timeout: float) -> bool:
        """Obey one request, waiting up to `timeout` for it, and say whether the stage of that turn goes on."""
        if self._routine.calling_for_help and time.monotonic() >= self._alarm_at + _ALARM_SECONDS:
            self._alarm_at = time.monotonic()
            self._speaker.play("help")  # the page sounds too, but may be closed
        with contextlib.suppress(queue.Empty):
            self._requests.get(timeout=timeout)()
        return self._routine.turn == turn and not self._stop.is_set()

    def _obey(self, turn: int, choice: str, fields: Mapping[str, Any]) -> None:
        if choice == "answer-call":
            self._routine.calling_for_help = False
            if self._session:
                self._session.call_answered()
        elif turn != self._routine.turn:
            return
        elif choice == "go-on" and self._routine.stage == "check":
            self._end_check()
        elif self._user and choice.startswith("imagine:"):
            self._user.imagine(choice.removeprefix("imagine:") or None)
        elif self._session and choice not in self._routine.choices():
            self._session.obey(choice, fields)
        else:
            self._routine.choose(choice)

    def _open_source(self) -> SourceReader:
        if self._reader is None:
            self._reader = SourceReader(self._source, self._source.open(), patience=float("inf"))
        return self._reader

    def _close_source(self) -> None:
        if self._reader:
            self._reader.close()
            self._source.close()
            self._reader = None

    def _show(self, **more: object) -> None:
        routine, journal = self._routine, self._routine.journal
        view = wording.describe(routine) | {"start": self._start_id}
        view |= {"name": journal.name, "simulated": journal.simulated, "scan_seconds": journal.scan_seconds}
        view |= {"progress": progress(self._folder, journal)} if routine.stage == "progress" else {}
        before, self.view = self.view, view | more
        if self.view["turn"] != before["turn"] or self.view["problem"] not in ("", before["problem"]):
            self._report(self.view)

    def _save(self) -> None:
        if (text := self._routine.journal.model_dump_json()) != self._saved:
            self._folder.save(self._routine.journal)
            self._saved = text
