"""Which use has the person's input, and when their menu takes it. It has no thread, socket or clock."""

import math
from typing import Literal, NamedTuple, get_args

from rolandic.routine.stages import Routine
from rolandic.routine.uses.chair import ChairUse, PageSeen
from rolandic.routine.uses.gesture import AT_REST, IN_USE, LongHold
from rolandic.routine.uses.menu import OPEN, UNLIKELY_OPENING, Menu
from rolandic.routine.uses.preferences import Preferences
from rolandic.training.evaluate.judgement import Judgement
from rolandic.transport.messages import Message, QuestionStatus
from rolandic.transport.requests import Ask

Use = Literal["talk", "play", "keys", "chair", "programs"]
USES: tuple[Use, ...] = get_args(Use)
TITLES: dict[Use, str] = {
    "talk": "Talk",
    "play": "Play",
    "keys": "Keys",
    "chair": "Chair",
    "programs": "Other programs",
}

# Seconds of EEG, which stand still with the signal.
BETWEEN_QUESTIONS = 2.0  # to see what was heard, and to relax
AFTER_THE_MENU = 5.0  # before a hold counts again


class Speech(NamedTuple):
    """What the page is to say aloud, once for each `number`."""

    number: int = 0
    text: str = ""


class Uses:
    """`use` is the carer's or the person's choice, and `holder` is what has the input now.

    The caller asks `wanted_question`, reports its end to `question_ended`, and runs the bridge that `holder` needs.
    """

    def __init__(self, routine: Routine, judgement: Judgement) -> None:
        self._routine = routine
        self.judgement = judgement
        self.use: Use = "talk"
        self.menu = Menu()
        self.chair = ChairUse(routine.todays_entry)
        self._hold_at_rest = LongHold(AT_REST)
        self._hold_in_use = LongHold(IN_USE)
        self.speech = Speech()
        self.problem = ""
        self.page = PageSeen()
        self.games_question: str | None = None  # the id of the latest that came over the WebSocket
        self.changes = 0  # rises when whatever question is open must end
        self._carers_question: Ask | None = None
        self._rider_was_calling = False
        self._t = 0.0
        self._quiet_until = -math.inf
        self._seen_question: str | None = None
        self._dismissed_question: str | None = None  # one whose end is of no more interest

    @property
    def preferences(self) -> Preferences:
        return self._routine.journal.preferences

    @property
    def holder(self) -> Use:
        """The open menu is part of Talk, whichever use it has interrupted."""
        return "talk" if self.menu.is_open else self.use

    @property
    def hold(self) -> LongHold:
        return self._hold_at_rest if self.use == "talk" else self._hold_in_use

    @property
    def game_by_questions(self) -> bool:
        return self.judgement.questions and (self.preferences.game_by_questions or not self.judgement.commands)

    @property
    def listens_for_hold(self) -> bool:
        """Long movements steer a chair, and other programs may be driving one."""
        steering = self.use == "programs" or self.chair.is_armed or self.chair.phase == "proof"
        task = self._routine.journal.task
        knows_rest = task is None or task.rest
        return self.judgement.questions and knows_rest and self.menu.step == "closed" and not steering

    def why_not(self, use: Use) -> str | None:
        """Why today's calibration is not good for that use, if it is not."""
        judgement = self.judgement
        if use == "talk" and not judgement.questions:
            return judgement.why_not("questions")
        if (use == "play" and not (judgement.questions or judgement.commands)) or (
            use == "keys" and not judgement.commands
        ):
            return judgement.why_not("commands")
        if use == "chair" and not judgement.driving:
            return judgement.why_not("driving")
        return None

    def choose(self, use: Use, problem: str = "") -> None:
        """Give the input to `use`. Talk is always open, since it is also where nothing has the input."""
        if use != "talk" and self.why_not(use):
            return
        self.use, self.problem = use, problem
        self._dismissed_question = self._seen_question
        self.chair.disconnect()
        self.hold.restart()
        self.end_questions()

    def end_questions(self) -> None:
        """Close the menu, and drop the carer's question."""
        self.menu.step = "closed"
        self._carers_question = None
        self._quiet_until = self._t + AFTER_THE_MENU
        self.changes += 1

    def open_menu(self) -> None:
        """The carer opens it for the person."""
        if self.judgement.questions and self.use == "talk":
            self.end_questions()
            self.menu.step, self._quiet_until = "main", self._t

    def ask(self, question: Ask) -> None:
        """The carer's question goes before the menu."""
        if self.judgement.questions and self.use == "talk":
            self.end_questions()
            self._carers_question, self.problem = question, ""

    def step(self, message: Message | None, now: float) -> None:
        calling = self.chair.status is not None and self.chair.status.help
        self._routine.calling_for_help |= calling and not self._rider_was_calling
        self._rider_was_calling = calling
        if message is None:
            return
        self._t, question = message.t, message.question
        if not self.page.is_there(now) and (self.menu.step != "closed" or self._carers_question):
            self.end_questions()  # nobody could see the prompts
        opening = self.menu.step == "opening"
        if opening and question and question.open and question.beliefs.get(OPEN, 1) < UNLIKELY_OPENING:
            self.hold.was_not_meant()
            self.end_questions()
            self._dismissed_question = question.id
        if not (self.listens_for_hold and self.page.is_there(now)) or self._t < self._quiet_until:
            self.hold.restart()
        elif self.hold.hear(message):
            self.menu.step = "opening"
        if question and not question.open and question.id != self._seen_question:
            self._seen_question = question.id
            # A game that asks without a break leaves no time for a hold, so not answering it leads to the menu.
            if self._is_the_games(question) and self.listens_for_hold and question.outcome == "unanswered":
                self.menu.step, self._quiet_until = "opening", self._t

    def shows(self, question: QuestionStatus) -> bool:
        """Whether the person's view shows it. The game shows its own, and what was said fills the view instead."""
        if self._is_the_games(question):
            return False
        lingers = self.holder == "talk" and self.menu.step != "said" and question.id != self._dismissed_question
        return question.open or lingers

    def wanted_question(self) -> Ask | None:
        if self._carers_question:
            return self._carers_question
        if self._t < self._quiet_until:
            return None
        # Behind a game's window, the menu can only be followed by ear.
        aloud = self.preferences.aloud or not self.page.visible
        return self.menu.question(self.preferences.board, self.use in ("play", "keys"), aloud)

    def question_refused(self, why: str) -> None:
        """The service would not open `wanted_question`."""
        self.problem = why if self._carers_question or self.menu.is_open else self.problem
        self.menu.step, self._carers_question = "closed", None
        self._quiet_until = self._t + AFTER_THE_MENU

    def question_ended(self, question: QuestionStatus) -> None:
        self._seen_question = question.id
        if self._carers_question:
            self.end_questions()
            return
        if self.menu.step == "opening" and question.answer != OPEN:
            self.hold.was_not_meant()
        act = self.menu.answered(question.answer)
        self._dismissed_question = None if self.menu.is_open else question.id
        if self.menu.is_open and self.use == "chair":  # the menu never leads back to a chair
            self.use = "talk"
            self.chair.disconnect()
        self._quiet_until = self._t + (BETWEEN_QUESTIONS if self.menu.is_open else AFTER_THE_MENU)
        match act:
            case "say":
                self._say(self.menu.need)
            case "unsay":
                self._say("Sorry, that was a mistake.")
            case "call" | "uncall":
                self._routine.calling_for_help = act == "call"
            case "play" | "rest":
                self.choose("play" if act == "play" else "talk")

    def _is_the_games(self, question: QuestionStatus) -> bool:
        return self.use == "play" and question.id == self.games_question

    def _say(self, text: str) -> None:
        self.speech = Speech(self.speech.number + 1, text)
