"""The held-out figures, as records. Their fields are those of `--json`, and the manual lists them from here."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

Interval = tuple[float, float]
Use = Literal["questions", "commands", "driving"]
CandidateStatus = Literal["failed", "untested", "not_better", "worse_live", "better"]


class Record(BaseModel):
    """Figures that do not change once they are measured."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


def is_none(value: object) -> bool:
    """For a field that the JSON leaves out where it does not apply."""
    return value is None


class Accuracy(Record):
    """How often a trial's class was named."""

    trials: int = Field(description="The trials that were scored.")
    accuracy: float = Field(description="Per trial, among the movements, or of a single movement against rest.")
    accuracy_interval: Interval = Field(description="Wilson's 95% interval.")
    chance: float = Field(description="What guessing reaches one time in twenty.")
    usable: bool = Field(description="Whether there is a signal beyond luck (p < 0.01).")

    @property
    def above_chance(self) -> bool:
        """By these trials alone. An updated model may be `usable` without that, on its old model's credit."""
        return self.accuracy > self.chance


class Commands(Record):
    """What the commands did on cues of imagery."""

    hit: float = Field(description="The share of cues whose first command was right.")
    hit_interval: Interval | None = Field(default=None, description="Its 95% interval.")
    wrong: float = Field(description="The share of cues whose first command was wrong.")
    delay: float | None = Field(default=None, description="The median seconds from a cue to its hit.")
    delay_interval: Interval | None = Field(default=None, description="Its 95% interval.")


class Stillness(Record):
    """What the commands did at rest."""

    false_per_minute: float | None = Field(default=None, description="Commands begun at rest. Null without rest.")
    false_interval: Interval | None = Field(default=None, description="Its 95% interval.")
    rest_minutes: float = Field(default=0.0, description="The rest that was measured.")
    moving: float | None = Field(default=None, description="The share of rest in which a command was held.")


class LiveFigures(Stillness, Commands, Accuracy):
    """Accuracy, and how the decoder would behave live."""


class Figures(LiveFigures):
    """How a model did on trials that it had not seen: all that `judge` needs, and what a journal keeps."""

    question_seconds: float | None = Field(
        default=None, description="Predicted for a yes or no. Null if questions would not work."
    )


class HeldOutFigures(Figures):
    """The figures of one pass over held-out trials."""

    folds: int = Field(description="The folds, or recordings, that were tested.")
    gated: float = Field(description="The share of decisions that artifacts spoilt.")
    decision_ms: float = Field(description="The mean processor time of a decision.")


class Evaluation(HeldOutFigures):
    """What `rolandic evaluate --json` prints, and `rolandic.evaluate` returns."""

    seen: list[str] = Field(description="The recordings that the model was calibrated on. They flatter it.")


class Switch(Record):
    """Movements that are not told apart, but are told from rest."""

    classes: dict[str, list[str]] = Field(description="The marker codes to merge into one class.")
    accuracy: float = Field(description="Of that class against rest.")


class CandidateResult(Record):
    """How a method fared against the default."""

    status: CandidateStatus = Field(description="`better`, `not_better`, `worse_live`, `untested` or `failed`.")
    reason: str = Field(description="The finding in words.")
    trials: int = Field(default=0, description="Those that it was tested on before it was decided.")
    wins: int = Field(default=0, description="Trials that only it got right.")
    losses: int = Field(default=0, description="Trials that only the default got right.")
    p: float | None = Field(default=None, description="McNemar's one-sided p, times the number of candidates.")


class Candidate(CandidateResult):
    """A method that `--method auto` tried."""

    method: str = Field(description="Its name.")


class MethodChoice(Record):
    """What `--method auto` chose."""

    chosen: str = Field(description="The method of the model.")
    default: str = Field(description="The method that the others had to beat.")
    reason: str = Field(description="Why, in words.")
    fold_choices: list[str] = Field(description="The method that scored each fold.")
    candidates: list[Candidate] = Field(description="The other methods.")


class CalibrationFigures(HeldOutFigures):
    """What a model stores of its calibration, and `Calibration.figures` gives."""

    good_for: list[Use] = Field(description="Those of `questions`, `commands` and `driving` that it is good for.")
    switch: Switch | None = Field(description="Set if one movement against rest would work better.")
    warnings: list[str] = Field(description="Signs that the classes differ by eyes or muscle.")
    previous: HeldOutFigures | None = Field(
        default=None, exclude_if=is_none, description="Only with `--from`: the old model on the same trials."
    )
    auto: MethodChoice | None = Field(default=None, exclude_if=is_none, description="Only with `--method auto`.")
