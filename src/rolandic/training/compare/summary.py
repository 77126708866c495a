"""The result of a comparison, as records. Their fields are those of `compare --json`."""

from typing import Literal

from pydantic import Field

from rolandic.training.compare.significance import AgainstBest, Friedman
from rolandic.training.evaluate.figures import Record
from rolandic.training.evaluate.results import MethodFigures


class RankedMethod(MethodFigures):
    """One method of a comparison."""

    rank: int = Field(description="From 1, by accuracy and then by hits less four times the wrong commands.")
    training_seconds: float = Field(description="The mean processor time of one fold's fit.")
    scored_at: float | Literal["best"] | None = Field(description="The recipe's `scored_at`; null for 2-4 s.")
    fold_accuracies: list[float] = Field(description="What Friedman's and Mann-Whitney's tests compare.")
    against_best: AgainstBest | None = Field(description="Null for the best.")


class FailedMethod(Record):
    """A method that could not run."""

    method: str = Field(description="Its name.")
    cause: str = Field(description="Why.")


class ComparisonSummary(Record):
    """What `rolandic compare --json` prints."""

    classes: list[str] = Field(description="Those that accuracy tells apart, in the order of `confusion`.")
    recordings: list[str] = Field(description="The files.")
    split: str = Field(description="The kind of `--split`.")
    split_description: str = Field(description="The same in words.")
    folds: int = Field(description="In each repeat.")
    repeats: int = Field(description="Of the whole cross-validation.")
    best: str = Field(description="The first method in rank.")
    trials: int = Field(description="The best method's.")
    chance: float = Field(description="What guessing reaches one time in twenty.")
    chance_of_best: float = Field(description="What the luckiest of as many guessers as methods reaches, at most.")
    friedman: Friedman | None = Field(description="Null with under three methods or two folds.")
    methods: list[RankedMethod] = Field(description="The best first.")
    failed: list[FailedMethod] = Field(description="Those that could not run.")
