"""Runs the stage "Use it": gives `Uses` the service, the bridges, a clock and the disk."""

import contextlib
import datetime
import threading
import time
from collections.abc import Mapping
from typing import Any, Self

from pydantic import ValidationError

from rolandic.bridges.simulated_chair import TWO_ROOMS, SimulatedChair
from rolandic.bridges.status import BridgeStatus, StatusReader
from rolandic.client import Client
from rolandic.decoding.model import Model
from rolandic.errors import RolandicError
from rolandic.routine import rules
from rolandic.routine.folder import PersonFolder
from rolandic.routine.plain_words import plain_words
from rolandic.routine.stages import Routine
from rolandic.routine.uses import bridges, views
from rolandic.routine.uses.chair import PageSeen
from rolandic.routine.uses.choosing import TITLES, USES, Uses
from rolandic.routine.uses.preferences import SIMULATED_CHAIR, Preferences
from rolandic.routine.uses.records import UseRecords
from rolandic.routine.uses.simulated import SimulatedUser
from rolandic.routine.uses.timeline import Timeline
from rolandic.service.config import Config
from rolandic.service.service import Service
from rolandic.sources.source import Source
from rolandic.training.evaluate.figures import Figures
from rolandic.training.evaluate.judgement import judge
from rolandic.transport.messages import Message
from rolandic.transport.requests import Ask

_PORTS_SECONDS = 2.0  # between looks for a chair that has been plugged in


class UseSession:
    """The caller runs `service`, and within a `with` block calls `step` again and again, from one thread.

    The page's own bridges listen at `inner`. Everything else gets the input only while its use has it.
    """

    def __init__(
        self,
        routine: Routine,
        folder: PersonFolder,
        model: Model,
        source: Source,
        config: Config,
        ending: threading.Event,
        inner: str,
        user: SimulatedUser | None,
    ) -> None:
        self._routine, self._config, self._inner, self._user = routine, config, inner, user
        self._movements = model.commands
        figures = routine.latest_figures
        measured = (
            rules.judged(figures)
            if figures
            else judge(Figures.model_validate(model.validation | {"usable": model.usable}))
        )
        self._uses = Uses(routine, measured)
        self._records = UseRecords(folder.path, lambda: routine.journal.preferences)
        self._timeline = Timeline()
        self.service = Service(model, source, config, ending, inner=inner, files=self._records)
        self._set_gates()
        self._resources, self._bridge_resources = contextlib.ExitStack(), contextlib.ExitStack()
        self._bridge: bridges.BridgeProcess | None = None
        self._bridge_use: str | None = None
        self._simulated_chair: SimulatedChair | None = None
        self._message: Message | None = None
        self._other_chair: BridgeStatus | None = None
        self._keys_status: BridgeStatus | None = None
        self._question_id: str | None = None
        self._changes = self._uses.changes
        self._stops = self._stops_obeyed = 0
        self._ports: dict[str, str] = {}
        self._ports_at = -_PORTS_SECONDS
        self._remembered = self._what_is_remembered()

    def __enter__(self) -> Self:
        self._client = self._resources.enter_context(Client(self._inner))
        self._chair_reader = self._reader(self._inner, "wheelchair")
        self._keys_reader = self._reader(self._inner, "game")
        self._other_chair_reader = self._reader(self._config.publish, "wheelchair")
        return self

    def __exit__(self, *_: object) -> None:
        self._end_bridge()
        self._resources.close()
        self._timeline.note("use", "Use ended.", _time_of_day())
        self._records.add(self._timeline.events, self._routine.today())

    def step(self, page: PageSeen, timeout: float) -> None:
        """Wait up to `timeout` for a message, and bring everything in line with the rules."""
        uses = self._uses
        self._message = message = self._client.receive(timeout)
        now = time.monotonic()
        uses.page = page
        uses.games_question = self.service.games_question
        self._follow_question()
        uses.step(message, now)
        uses.chair.step(message, self._chair_reader.latest() if self._bridge_use == "chair" else None, page, now)
        self._keys_status = self._keys_reader.latest()
        self._other_chair = self._other_chair_reader.latest()
        self._set_gates()
        self._run_bridge()
        self._open_question()
        if uses.use == "chair" and uses.chair.phase == "setup" and now >= self._ports_at + _PORTS_SECONDS:
            self._find_ports(now)
        if self._user:
            self._user.step(uses, self._simulated_chair)
        self._record()

    def obey(self, choice: str, fields: Mapping[str, Any]) -> None:
        """Act on a button of the page. What is not on offer is ignored."""
        try:
            self._obey(choice, fields)
        except ValidationError as error:
            self._uses.problem = views.form_problem(error)

    def _obey(self, choice: str, fields: Mapping[str, Any]) -> None:
        uses, (group, _, name) = self._uses, choice.partition(":")
        if group == "use" and name in USES and name != uses.use:
            uses.choose(name)
        elif group == "chair" and uses.use == "chair":
            if name == "connect":
                self._set_preferences(fields)
            self._order_chair(name)
        elif choice == "open-menu":
            uses.open_menu()
        elif choice == "end-question":
            uses.end_questions()
        elif choice == "resume":
            self.service.set_paused(False)
        elif choice == "ask":
            self._ask(fields)
        elif choice == "set":
            self._set_preferences(fields)

    def stop_now(self) -> None:
        """For any thread. `stopped` must follow in the session's own."""
        self._stops += 1
        if self._uses.use == "chair" and (bridge := self._bridge):
            bridge.order("stop")

    def stopped(self) -> None:
        self._stops_obeyed += 1
        if self._uses.use == "chair":
            self._uses.chair.stopped()
            if self._bridge:
                self._bridge.order("stop")  # again, in case an order to arm was on its way
        elif self._uses.use in ("keys", "programs"):
            self._uses.choose("talk")

    def press_brake(self) -> None:
        """For any thread."""
        if self._uses.use == "chair" and self._uses.chair.brake == "key":
            self._uses.chair.press_key()
            if bridge := self._bridge:
                bridge.order("switch")

    def call_answered(self) -> None:
        if self._uses.menu.step == "calling":
            self._uses.end_questions()
        if self._bridge and self._bridge_use == "chair":
            self._bridge.order("answer")

    def changed_the_journal(self) -> bool:
        before, self._remembered = self._remembered, self._what_is_remembered()
        return before != self._remembered

    def view(self) -> dict[str, Any]:
        surroundings = views.Surroundings(
            message=self._message,
            movements=self._movements,
            config=self._config,
            paused=self.service.paused,
            ports=self._ports,
            keys_status=self._keys_status,
            other_chair=self._other_chair,
            simulated_chair=self._simulated_chair,
            recording_problem=plain_words(self.service.recording_error or self._records.problem),
        )
        return views.describe(self._uses, surroundings)

    def _reader(self, address: str, bridge: Any) -> StatusReader:
        return self._resources.enter_context(contextlib.closing(StatusReader(address, bridge)))

    def _what_is_remembered(self) -> tuple[Preferences, int]:
        journal = self._routine.journal
        day = journal.days.get(self._routine.today())
        return journal.preferences, len(day.brakes_proved) if day else 0

    def _ask(self, fields: Mapping[str, Any]) -> None:
        self._uses.ask(Ask.model_validate({"aloud": self._uses.preferences.aloud, **fields}))

    def _set_preferences(self, fields: Mapping[str, Any]) -> None:
        uses = self._uses
        changed = Preferences.model_validate(uses.preferences.model_dump() | dict(fields))
        if changed.chair != uses.preferences.chair and uses.chair.phase != "setup":
            return  # the brake that was proved must be the one in use
        self._routine.journal.preferences, uses.problem = changed, ""

    def _order_chair(self, order: str) -> None:
        uses = self._uses
        if order == "connect" and (port := views.chosen_port(uses.preferences, self._ports)):
            chair = uses.preferences.chair.model_copy(update={"port": port})
            self._routine.journal.preferences = uses.preferences.model_copy(update={"chair": chair})
        if order in ("arm", "connect"):
            uses.end_questions()
        uses.chair.choose(order, uses.preferences.chair.brake, time.monotonic())

    def _find_ports(self, now: float) -> None:
        journal, self._ports_at = self._routine.journal, now
        remembered = None if journal.preferences.chair.port == SIMULATED_CHAIR else journal.preferences.chair.port
        amplifier = journal.source.port if journal.source else None
        real = {} if journal.simulated else bridges.chair_ports(amplifier, remembered)  # synthetic EEG drives nothing
        self._ports = real | {SIMULATED_CHAIR: "The simulated chair"}

    def _set_gates(self) -> None:
        holder = self._uses.holder
        elsewhere = f"{TITLES[holder]} has the input. Choose another use on the page of `rolandic start`."
        self.service.programs.closed_because = None if holder == "programs" else elsewhere
        self.service.games.closed_because = None if holder in ("play", "programs") else elsewhere

    def _follow_question(self) -> None:
        questions = self.service.questions
        if self._changes != self._uses.changes:
            self._changes, self._question_id = self._uses.changes, None
            questions.cancel()
        if self._question_id and not (question := questions.follow(self._question_id)).open:
            self._question_id = None
            self._uses.question_ended(question)

    def _open_question(self) -> None:
        if self._question_id or self._changes != self._uses.changes or not (wanted := self._uses.wanted_question()):
            return
        try:
            self._question_id = self.service.questions.open(wanted).id
        except RolandicError as error:
            self._uses.question_refused(plain_words(str(error)))

    def _run_bridge(self) -> None:
        uses = self._uses
        if self._bridge and (fault := self._bridge.fault()):
            self._timeline.note("chair" if self._bridge_use == "chair" else "use", fault, _time_of_day())
            uses.chair.disconnect(fault) if self._bridge_use == "chair" else uses.choose("talk", fault)
            self._end_bridge()
        connected = uses.holder == "chair" and uses.chair.phase == "connected"
        wanted = "chair" if connected else "keys" if uses.holder == "keys" else None
        keys = bridges.keys_command(self._inner, self._movements, uses.preferences) if wanted == "keys" else None
        if wanted != self._bridge_use or (keys and self._bridge and keys != self._bridge.words):
            self._end_bridge()
            if wanted:
                self._bridge, self._bridge_use = bridges.BridgeProcess(keys or self._chair_command()), wanted
        while uses.chair.orders:
            order = uses.chair.orders.pop(0)
            if self._bridge and self._stops == self._stops_obeyed:
                self._bridge.order(order)

    def _chair_command(self) -> list[str]:
        chair = self._uses.preferences.chair
        link = [f"--serial={chair.port}", *(["--ranges"] if chair.sensors else [])]
        if chair.port == SIMULATED_CHAIR:
            self._simulated_chair = self._bridge_resources.enter_context(SimulatedChair(udp=True, room=TWO_ROOMS))
            link = self._simulated_chair.options
        return bridges.chair_command(self._inner, self._movements, chair, link)

    def _end_bridge(self) -> None:
        bridge, self._bridge = self._bridge, None
        if bridge:
            bridge.close()
        self._bridge_resources.close()
        self._bridge_use = self._simulated_chair = None

    def _record(self) -> None:
        uses, timeline, now = self._uses, self._timeline, _time_of_day()
        timeline.note_change("use", "use", f"In use: {TITLES[uses.holder]}.", now)
        timeline.see_message(self._message, now, commands_count=uses.holder != "talk")
        timeline.note_change("chair problem", "chair", uses.chair.problem, now)
        timeline.see_chair(uses.chair.status or self._other_chair, now)
        timeline.see_call(self._routine.calling_for_help, now)
        self._records.add(timeline.events, self._routine.today())
        timeline.events.clear()


def _time_of_day() -> datetime.datetime:
    return datetime.datetime.now().astimezone()
