"""One method's figures, overall and for each recording, day or person, from one validation for each repeat."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from rolandic.dsp.arrays import Bools, Floats
from rolandic.training.data.cued_recordings import CuedRecordings
from rolandic.training.evaluate.figures import Commands, Figures, LiveFigures, Stillness, is_none
from rolandic.training.evaluate.metrics import ClassMeasures, Metrics, classification_metrics, mean_fields
from rolandic.training.evaluate.validation import UNTESTED, Validation, accuracy_figures, guess_rate

Groups = Mapping[str, Sequence[str]]  # for a level such as "day", the name that each recording has there


class PartFigures(Metrics, LiveFigures):
    """The figures of one recording, day or person."""

    name: str = Field(description="The recording, day or person.")
    per_class: list[ClassMeasures] = Field(exclude=True)


class MethodFigures(Metrics, Figures):
    """One method's figures, with the papers' metrics."""

    method: str = Field(description="The recipe's name.")
    unscored: int = Field(description="Trials that artifacts or gaps left without a decision.")
    gated: float = Field(description="The share of decisions that artifacts spoilt.")
    decision_ms: float = Field(description="The mean processor time of a decision.")
    per_recording: list[PartFigures] = Field(description="Each recording that has scored trials.")
    per_day: list[PartFigures] | None = Field(exclude_if=is_none, description="Only if the paths name days.")
    per_person: list[PartFigures] | None = Field(exclude_if=is_none, description="Only for several people.")

    def parts(self, level: str) -> list[PartFigures]:
        """The figures of each "recording", "day" or "person"."""
        return {"recording": self.per_recording, "day": self.per_day, "person": self.per_person}[level] or []


def groups_of(cued: CuedRecordings, days: Sequence[str] = (), people: Sequence[str] = ()) -> Groups:
    """Days count only where they are several, and some have several recordings."""
    groups: dict[str, Sequence[str]] = {"recording": [recording.name for recording in cued.recordings]}
    if days and people:
        days = [f"{person} {day}" for person, day in zip(people, days, strict=True)]
    if 1 < len(set(days)) < len(days):
        groups["day"] = days
    return groups | ({"person": people} if people else {})


def share_right(repeats: Sequence[Validation]) -> Floats:
    """For each trial, the share of the repeats that scored it which were right. NaN if none did."""
    scored = np.sum([repeat.scored for repeat in repeats], axis=0)
    right = np.sum([repeat.correct & repeat.scored for repeat in repeats], axis=0)
    return np.where(scored, right / np.maximum(scored, 1), np.nan)


def method_figures(method: str, repeats: Sequence[Validation], groups: Groups) -> MethodFigures:
    """A method's figures over all trials, and for each group's parts."""
    cued = repeats[0].cued
    each = [repeat.figures() for repeat in repeats]
    overall = _pooled(method, repeats)
    parts = {level: _parts(repeats, names) for level, names in groups.items()}
    return MethodFigures(
        **dict(overall),
        method=method,
        gated=float(np.mean([one.gated for one in each])),
        decision_ms=float(np.mean([one.decision_ms for one in each])),
        question_seconds=each[0].question_seconds,
        unscored=int((cued.labels < len(cued.compared_classes)).sum()) - overall.trials,
        per_recording=parts["recording"],
        per_day=parts.get("day"),
        per_person=parts.get("person"),
    )


def _parts(repeats: Sequence[Validation], names: Sequence[str]) -> list[PartFigures]:
    """The figures under each of the names that the recordings have, if any of its trials was scored."""
    owners = np.array(names, dtype=object)[repeats[0].cued.recording_of_trial]
    parts = [_pooled(name, [_within(repeat, owners == name) for repeat in repeats]) for name in dict.fromkeys(owners)]
    return [part for part in parts if part.trials]


def _pooled(name: str, repeats: Sequence[Validation]) -> PartFigures:
    """The mean of the repeats. They test the same trials again, so the intervals stay those of one pass."""
    cued = repeats[0].cued
    right = share_right(repeats)
    scored = np.isfinite(right)
    labels = np.concatenate([cued.labels[repeat.scored] for repeat in repeats])
    probabilities = np.concatenate([repeat.probabilities[repeat.scored] for repeat in repeats])
    accuracy = accuracy_figures(round(np.nansum(right)), int(scored.sum()), guess_rate(cued, scored))
    unrounded = float(np.mean(probabilities.argmax(axis=1) == labels)) if len(labels) else 0.0
    return PartFigures(
        name=name,
        **accuracy.model_dump(exclude={"accuracy"}),
        accuracy=unrounded,
        **dict(classification_metrics(labels, probabilities, cued.compared_classes, len(repeats))),
        **mean_fields(Commands, [repeat.command_figures() for repeat in repeats]),
        **mean_fields(Stillness, [repeat.rest_figures() for repeat in repeats]),
    )


def _within(validation: Validation, trials: Bools) -> Validation:
    """As though only these trials had been tested."""
    return replace(validation, folds=np.where(trials, validation.folds, UNTESTED))
