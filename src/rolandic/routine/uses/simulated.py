"""What the person of `start --simulate` does with each use, so that all can be seen without an amplifier."""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

from rolandic.bridges.simulated_chair import SimulatedChair
from rolandic.bridges.simulated_rider import SimulatedRider
from rolandic.client import Client
from rolandic.paradigm.protocol import REST
from rolandic.routine.journal import Task
from rolandic.routine.simulated import SimulatedSource
from rolandic.routine.uses import menu
from rolandic.simulation.answers import answering_movement

if TYPE_CHECKING:
    from rolandic.routine.uses.choosing import Uses

_CONTENT = (menu.NOT_NOW, menu.DONE, menu.LEAVE, menu.REST, menu.BACK, "Stop playing")


class SimulatedUser:
    """Left alone, they say one thing, play one game and rest. They answer any question, and drive through the door."""

    def __init__(self, source: SimulatedSource) -> None:
        self._source = source
        self._plans = ["say", "play"]
        self._wishes: tuple[str, ...] = ()
        self._told: str | None = None  # by the page's buttons
        self._intent: str | None = None  # None takes turns
        self._task = Task.of()
        self._rider: SimulatedRider | None = None
        self._ridden: SimulatedChair | None = None
        self._things_said = 0
        self._was_asked_for_brake = False

    @contextlib.contextmanager
    def following(self, address: str, task: Task) -> Iterator[None]:
        """Watch the service at `address` during the block."""
        self._task, self._wishes = task, ()
        self._told = self._intent = None
        self._things_said = 0
        source = self._source
        with Client(address) as client:
            source.take_turns(list(task.class_of_cue))
            source.interruption = lambda: (
                self._told or self._cue_of(answering_movement(client.latest(), self._wishes) or self._intent)
            )
            try:
                yield
            finally:
                source.interruption, source.hurried = lambda: None, False
                source.imagine(REST)

    def imagine(self, movement: str | None) -> None:
        """Hold this movement, or with None act alone again."""
        if movement in (None, REST, *self._task.class_of_cue):
            self._told = movement

    def step(self, uses: "Uses", chair: SimulatedChair | None) -> None:
        self._source.hurried = uses.use in ("talk", "play")
        self._plan(uses)
        if uses.menu.step != "closed":
            self._intent = REST
        elif uses.use == "talk":
            self._intent = next(iter(self._task.classes)) if self._plans and uses.listens_for_hold else REST
        elif uses.use == "chair":
            self._intent = self._ride(uses, chair)
        else:
            self._intent = REST if uses.use == "play" and uses.game_by_questions else None

    def _plan(self, uses: "Uses") -> None:
        if uses.use != "talk":
            self._plans.clear()
        elif uses.speech.number > self._things_said:
            self._plans = [plan for plan in self._plans if plan != "say"]
        elif uses.menu.step == "main" and not self._plans:  # the carer has opened it
            self._plans = ["say"]
        self._things_said = uses.speech.number
        if not self._plans:
            self._wishes = _CONTENT
        elif self._plans[0] == "say":
            self._wishes = (menu.OPEN, menu.SAY, uses.preferences.board[0], menu.MORE, menu.UNDO)
        else:
            self._wishes = (menu.OPEN, menu.MORE, menu.PLAY, menu.BACK, menu.UNDO)

    def _ride(self, uses: "Uses", chair: SimulatedChair | None) -> str:
        if uses.chair.asks_for_brake and not self._was_asked_for_brake and uses.chair.brake == "clench":
            self._source.clench()
        self._was_asked_for_brake = uses.chair.asks_for_brake
        if chair is not self._ridden:
            self._ridden = chair
            self._rider = SimulatedRider(chair.room, list(self._task.classes)) if chair and chair.room else None
        if not (chair and self._rider and uses.chair.status and uses.chair.is_armed):
            return REST
        return self._rider.wish(chair.body, uses.chair.status)

    def _cue_of(self, name: str | None) -> str | None:
        """A class that was merged from several movements is imagined as the first of them."""
        return self._task.classes[name][0] if name in self._task.classes else name
