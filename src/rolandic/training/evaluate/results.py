"""One method's figures, overall and for each recording, day or person, from one validation for each repeat."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rolandic.dsp.arrays import Bools, Floats
from rolandic.training.data.cued_recordings import CuedRecordings
from rolandic.training.evaluate.metrics import classification_metrics, mean_of
from rolandic.training.evaluate.validation import UNTESTED, Validation, accuracy_figures, guess_rate

Groups = Mapping[str, Sequence[str]]  # for a level such as "day", the name that each recording has there
LIVE = (
    "hit",
    "hit_interval",
    "wrong",
    "delay",
    "delay_interval",
    "false_per_minute",
    "false_interval",
    "rest_minutes",
    "moving",
)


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


def method_figures(repeats: Sequence[Validation], groups: Groups) -> dict[str, Any]:
    cued, each = repeats[0].cued, [repeat.figures() for repeat in repeats]
    figures = _pooled(repeats) | {key: mean_of([one[key] for one in each]) for key in ("gated", "decision_ms")}
    figures["question_seconds"] = each[0]["question_seconds"]
    figures["unscored"] = int((cued.labels < len(cued.compared_classes)).sum()) - figures["trials"]
    for level, names in groups.items():
        owners = np.array(names, dtype=object)[cued.recording_of_trial]
        parts = {name: [_within(repeat, owners == name) for repeat in repeats] for name in dict.fromkeys(owners)}
        pooled = [{"name": name} | _pooled(part) for name, part in parts.items()]
        figures[f"per_{level}"] = [
            {key: value for key, value in part.items() if key != "per_class"} for part in pooled if part["trials"]
        ]
    return figures


def _pooled(repeats: Sequence[Validation]) -> dict[str, Any]:
    """Repeats test the same trials again. They are averaged, and the intervals stay those of one pass."""
    cued, right = repeats[0].cued, share_right(repeats)
    scored, each = np.isfinite(right), [repeat.figures() for repeat in repeats]
    labels = np.concatenate([cued.labels[repeat.scored] for repeat in repeats])
    probabilities = np.concatenate([repeat.probabilities[repeat.scored] for repeat in repeats])
    return (
        accuracy_figures(round(np.nansum(right)), int(scored.sum()), guess_rate(cued, scored))
        | classification_metrics(labels, probabilities, cued.compared_classes, len(repeats))
        | {key: mean_of([one[key] for one in each]) for key in LIVE}
    )


def _within(validation: Validation, trials: Bools) -> Validation:
    """As though only these trials had been tested."""
    return replace(validation, folds=np.where(trials, validation.folds, UNTESTED))
