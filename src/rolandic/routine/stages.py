"""The routine as a state machine. It has no thread, clock or file: it changes a journal, which its caller saves.

check -> choose -> instruct -> record -> fit -> review -> record ... -> use -> practise, progress
                      ^                                                 |
                      +--------------------- top-up --------------------+
"""

import datetime
from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

from rolandic.routine import rules
from rolandic.routine.journal import Attempt, Day, Fit, Journal, Task
from rolandic.sources.source import Layout
from rolandic.training.evaluate.figures import Figures

Stage = Literal["check", "choose", "instruct", "record", "fit", "review", "practise", "use", "progress"]
TASKS = {
    "left-right": Task.of("left", "right"),
    "hands-feet": Task.of("hands", "feet"),
    "subtract-hands": Task.of("subtract", "hands"),
    "switch": Task.of("hands"),
}
# Choices that only go to another stage.
_LEADS_TO: dict[str, Stage] = {
    "check": "check",
    "choose": "choose",
    "record": "record",
    "end-block": "fit",
    "practise": "practise",
    "progress": "progress",
}


class Borrowed(NamedTuple):
    """Other people's model, copied into the person's folder."""

    model: str
    task: Task


class Routine:
    """`stage` says what should be going on, and `choices` what the person may ask for. The other methods report events.

    `turn` rises with each change of stage, so that a press meant for one screen cannot answer the next.
    """

    def __init__(self, journal: Journal, today: Callable[[], datetime.date], borrowed: Borrowed | None = None) -> None:
        self.journal, self.today, self.borrowed = journal, today, borrowed
        self.stage: Stage = "check"
        self.turn = 0
        self.problem = ""  # why the last thing failed, shown until the stage changes
        self.unsuited: Mapping[str, str] = {}  # for each model that cannot run today, why
        self.calling_for_help = False  # at any stage, until someone answers
        self._layout = Layout("", 0, ())

    @property
    def attempt(self) -> Attempt:
        """The latest attempt. There is one from `instruct` to `review`."""
        return self.journal.attempts[-1]

    @property
    def todays_figures(self) -> Figures | None:
        """How the model in use did today, if that was measured."""
        day = self.journal.days.get(self.today())
        return day.figures if day and day.model == self.journal.model else None

    @property
    def latest_figures(self) -> Figures | None:
        """How the model in use did when it was last measured."""
        days = (day for _, day in sorted(self.journal.days.items(), reverse=True))
        return next((day.figures for day in days if day.model == self.journal.model), None)

    @property
    def is_ready(self) -> bool:
        """Whether today's trials showed that commands come."""
        return self.todays_figures is not None and rules.judged(self.todays_figures).commands

    @property
    def attempt_in_use(self) -> Attempt | None:
        """The latest attempt that made or kept the model in use."""
        fitted = (attempt for attempt in reversed(self.journal.attempts) if attempt.fits)
        return next((one for one in fitted if rules.kept_model(one, one.fits[-1]).model == self.journal.model), None)

    @property
    def has_model(self) -> bool:
        return self.journal.model is not None and self.journal.model not in self.unsuited

    @property
    def feedback_model(self) -> str | None:
        """The attempt's newest model that is better than chance, or else its old one."""
        kept = (rules.kept_model(self.attempt, fit) for fit in reversed(self.attempt.fits))
        return next((one.model for one in kept if one.usable), self.attempt.old_model)

    @property
    def advised(self) -> str | None:
        """The choice to highlight, if any is advised."""
        if self.stage == "use":
            return None if self.is_ready else "top-up"
        return None if self.stage in ("record", "practise") else next(iter(self.choices()), None)

    def todays_entry(self) -> Day:
        return self._day_of(self.today())

    def choices(self) -> list[str]:
        """What may be chosen now, with any advised choice first. `checked` ends the check."""
        back = ["use"] if self.has_model else []
        match self.stage:
            case "choose":
                lent = ["borrowed"] if self.borrowed and self.borrowed.model not in self.unsuited else []
                return [*lent, *TASKS, *back, "check"]
            case "instruct":
                return ["record", *(back or ["choose"])]
            case "record":
                return ["end-block"]
            case "review":
                return [*self._choices_after_a_block(), *back, "check"]
            case "use":
                first = ["practise", "top-up"] if self.is_ready else ["top-up", "practise"]
                return [*first, "progress", "choose", "check"]
            case "practise" | "progress":
                return ["use"]
        return []

    def choose(self, choice: str) -> None:
        """Act on one of `choices`. Anything else is ignored."""
        if choice not in self.choices():
            return
        if choice in _LEADS_TO:
            self._enter(_LEADS_TO[choice])
        elif choice == "use":
            self._close_attempt()
            self._enter("use")
        elif choice == "finish":
            self._adopt()
        elif choice == "top-up":
            self._begin_top_up()
        elif choice == "borrowed" and self.borrowed:
            self._begin("borrowed", self.borrowed.task, self.borrowed.model)
        elif choice == "merge" and (merged := self._mergeable()):
            self._begin("new", merged[0], None)
            self.attempt.recordings = list(merged[1].recordings)
            self._enter("fit")
        else:
            same_task = self.has_model and self.journal.task == TASKS[choice]
            self._begin("new", TASKS[choice], self.journal.model if same_task else None)

    def checked(self, layout: Layout, unsuited: Mapping[str, str]) -> None:
        """The person goes on from the electrode check. An attempt that was interrupted is taken up again."""
        self._layout, self.unsuited = layout, unsuited
        if self.journal.attempts and not self.attempt.finished:
            if self.attempt.recordings and self._suits_today(self.attempt):
                unfitted = self.attempt.recordings_fitted < len(self.attempt.recordings)
                return self._enter("fit" if unfitted else "review")
            self._close_attempt()
        self._enter("use" if self.has_model else "choose")
        self.problem = " ".join(unsuited.values())

    def block_began(self, file: str) -> None:
        """Called before the file is written, so that a crash cannot hide it."""
        self.attempt.recordings.append(file)

    def block_ended(self) -> None:
        self._enter("fit")

    def fitted(self, fit: Fit) -> None:
        attempt = self.attempt
        attempt.recordings_fitted = len(attempt.recordings)
        attempt.fits.append(fit)
        if attempt.kind == "top-up" or rules.advice(attempt) == "enough":
            return self._adopt()
        # An attempt that may yet be dropped does not hide the figures of the model in use.
        if self.journal.model is None or self._day_of(fit.date).model != self.journal.model:
            self._note_figures()
        self._enter("review")

    def fit_failed(self, problem: str) -> None:
        self.attempt.recordings_fitted = len(self.attempt.recordings)
        self._enter("review")
        self.problem = problem

    def failed(self, problem: str) -> None:
        """The source, the disk or the service has failed. The check is the way back into every stage."""
        self._enter("check")
        self.problem = problem

    def note_electrodes(self, date: datetime.date, trouble: Mapping[str, str]) -> None:
        self._day_of(date).electrodes.update(trouble)

    def note_course(self, seconds: float) -> None:
        self._day_of(self.today()).course_seconds.append(round(seconds, 1))

    def _enter(self, stage: Stage) -> None:
        self.stage, self.turn, self.problem = stage, self.turn + 1, ""

    def _day_of(self, date: datetime.date) -> Day:
        return self.journal.days.setdefault(date, Day())

    def _suits_today(self, attempt: Attempt) -> bool:
        same_amplifier = (attempt.rate, attempt.channels) == (self._layout.rate, self._layout.channels)
        return same_amplifier and attempt.old_model not in self.unsuited

    def _choices_after_a_block(self) -> list[str]:
        if self.attempt.kind == "top-up":
            return ["record"]
        finish = ["finish"] if rules.is_usable(self.attempt) else []
        if rules.advice(self.attempt) != "other_movements":
            return ["record", *finish, "choose"]
        tried = [attempt.task for attempt in self._attempts_since_the_last_top_up() if attempt.fits]
        offers = ["hands-feet"] if TASKS["hands-feet"] not in tried and len(self.attempt.task.classes) > 1 else []
        offers += ["subtract-hands"] if TASKS["subtract-hands"] not in tried else []
        if (merged := self._mergeable()) and merged[0] not in tried:
            offers.append("merge")
        return [*finish, *offers, *(["switch"] if TASKS["switch"] not in tried else []), "record", "choose"]

    def _attempts_since_the_last_top_up(self) -> list[Attempt]:
        attempts = self.journal.attempts
        start = max((index + 1 for index, attempt in enumerate(attempts) if attempt.kind == "top-up"), default=0)
        return [attempt for attempt in attempts[start:] if self._suits_today(attempt)]

    def _mergeable(self) -> tuple[Task, Attempt] | None:
        """The latest attempt whose movements work as one switch, and that switch."""
        for attempt in reversed(self._attempts_since_the_last_top_up()):
            if attempt.fits and (switch := attempt.fits[-1].switch):
                return switch, attempt
        return None

    def _begin(self, kind: Literal["new", "borrowed", "top-up"], task: Task, old_model: str | None) -> None:
        self._close_attempt()
        rate, channels = self._layout.rate, self._layout.channels
        attempt = Attempt(kind=kind, date=self.today(), task=task, rate=rate, channels=channels, old_model=old_model)
        self.journal.attempts.append(attempt)
        self._enter("instruct")

    def _begin_top_up(self) -> None:
        """A day's second top-up joins its first, so that both models are judged on all of the day's trials."""
        last = self.attempt if self.journal.attempts else None
        if last and last.kind == "top-up" and last.date == self.today() and self._suits_today(last):
            last.finished = False
            self._enter("instruct")
        elif self.journal.task:
            self._begin("top-up", self.journal.task, self.journal.model)

    def _close_attempt(self) -> None:
        if self.journal.attempts:
            self.attempt.finished = True
            if not self.attempt.recordings:
                self.journal.attempts.pop()

    def _note_figures(self) -> None:
        fit = self.attempt.fits[-1]
        day, kept = self._day_of(fit.date), rules.kept_model(self.attempt, fit)
        day.commands, day.figures, day.model = list(self.attempt.task.classes), kept.figures, kept.model

    def _adopt(self) -> None:
        self._note_figures()
        self.journal.model = rules.kept_model(self.attempt, self.attempt.fits[-1]).model
        self.journal.task = self.attempt.task
        self._close_attempt()
        self._enter("use")
