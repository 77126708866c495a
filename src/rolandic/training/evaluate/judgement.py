"""What a model is good for. The verdict, the report, `--method auto` and the daily routine all ask here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from rolandic.training.evaluate.figures import Figures, Use


class Limits(NamedTuple):
    """What a use of commands needs of the held-out figures."""

    accuracy: float
    hit: float
    hits_per_wrong: float
    false_per_minute: float


class Objection(NamedTuple):
    """Why a model is not good for a use."""

    about: Literal["luck", "accuracy", "hits", "wrong commands", "false commands", "no rest", "slow questions"]
    sentence: str  # for a carer


_COULD_BE_LUCK = Objection("luck", "The results so far could be luck.")
_NO_REST = Objection("no rest", "No rest was recorded, so it is not known how often it would act unasked.")
# With fewer hits a person is as good as mute. The limits on false commands allow for how little rest is measured.
FOR_COMMANDS = Limits(accuracy=0.6, hit=0.3, hits_per_wrong=2.5, false_per_minute=5.0)
FOR_DRIVING = Limits(accuracy=0.8, hit=0.5, hits_per_wrong=4.0, false_per_minute=3.0)
_WRONG_COST, _FALSE_COST = 2.0, 0.05  # in hits, for choosing between two models of the same uses


@dataclass(frozen=True)
class Judgement:
    """The uses that a model is good for, and the objection to each that it is not."""

    objections: Mapping[Use, Objection]
    beyond_luck: bool
    worth: float  # hits, less what wrong and false commands cost
    accuracy: float

    @property
    def questions(self) -> bool:
        return "questions" not in self.objections

    @property
    def commands(self) -> bool:
        """Whether commands come, and are mostly right: enough for games and keys."""
        return "commands" not in self.objections

    @property
    def driving(self) -> bool:
        return "driving" not in self.objections

    @property
    def good_for(self) -> tuple[Use, ...]:
        uses: tuple[Use, ...] = ("questions", "commands", "driving")
        return tuple(use for use in uses if use not in self.objections)

    @property
    def usable(self) -> bool:
        """Whether it is good for anything."""
        return bool(self.good_for)

    @property
    def rank(self) -> tuple[float, ...]:
        """A key by which the better of two models is the greater."""
        return (
            self.commands,
            self.driving,
            self.questions and not self.commands,
            self.beyond_luck,
            self.worth,
            self.accuracy,
        )

    def why_not(self, use: Use) -> str:
        """Why the model is not good for this use. Empty if it is."""
        return self.objections[use].sentence if use in self.objections else ""


def judge(figures: Figures) -> Judgement:
    """Judge a model by its held-out figures."""
    false = figures.false_per_minute
    for_driving = _objection(figures, FOR_DRIVING)
    if false is None and not for_driving:
        for_driving = _NO_REST
    objections: dict[Use, Objection | None] = {
        "questions": _objection_to_questions(figures),
        "commands": _objection(figures, FOR_COMMANDS),
        "driving": for_driving,
    }
    return Judgement(
        objections={use: objection for use, objection in objections.items() if objection},
        beyond_luck=figures.usable,
        worth=figures.hit - _WRONG_COST * figures.wrong - _FALSE_COST * (false or 0),
        accuracy=figures.accuracy,
    )


def _objection(figures: Figures, limits: Limits) -> Objection | None:
    accuracy, hit, wrong, false = figures.accuracy, figures.hit, figures.wrong, figures.false_per_minute or 0
    if not figures.usable:
        return _COULD_BE_LUCK
    if accuracy < limits.accuracy:
        sentence = f"Only {accuracy:.0%} of tries were recognised, and this needs {limits.accuracy:.0%}."
        return Objection("accuracy", sentence)
    if hit < limits.hit:
        return Objection("hits", f"Only {hit:.0%} of tries gave the right command, and this needs {limits.hit:.0%}.")
    if hit < limits.hits_per_wrong * wrong:
        return Objection("wrong commands", f"Too many tries gave a wrong command: {wrong:.0%}.")
    if false > limits.false_per_minute:
        return Objection("false commands", f"It acts unasked too often: {false:.1f} times a minute at rest.")
    return None


def _objection_to_questions(figures: Figures) -> Objection | None:
    if not figures.usable:
        return _COULD_BE_LUCK
    if figures.question_seconds is None:
        sentence = "Questions would take too long, or have not been measured for this model. A top-up may help."
        return Objection("slow questions", sentence)
    return None
