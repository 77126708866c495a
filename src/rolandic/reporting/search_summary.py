"""What a recipe's searches found: the best time after the cue, with its accuracy, and the features' settings."""

from typing import Any

import numpy as np
from pydantic import Field

from rolandic.decoding.model import Model
from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.dsp.arrays import Floats
from rolandic.training.evaluate.figures import Interval, Record, is_none
from rolandic.training.evaluate.validation import TrialResults, wilson_interval

_MARGIN = 1 / DECISIONS_PER_SECOND  # seconds; decisions do not fall exactly on a span's edges


class BestTime(Record):
    """The time after the cue that a search chose."""

    first_end: float = Field(description="The seconds after the cue at which its first window ends.")
    last_end: float = Field(description="The same for its last window.")
    trials: int = Field(description="The held-out trials that were scored, each at the time that its fold chose.")
    accuracy: float | None = Field(description="On those trials.")
    accuracy_interval: Interval = Field(description="Its 95% interval.")


class Searches(Record):
    """The settings that a recipe searched for. The others are left out."""

    order: int | None = Field(default=None, exclude_if=is_none, description="The AR order.")
    wavelet: str | None = Field(default=None, exclude_if=is_none, description="The mother wavelet.")
    best_time: BestTime | None = Field(default=None, exclude_if=is_none, description="The time after the cue.")


def summarise_searches(model: Model, results: TrialResults) -> Searches:
    """What the searches of the model's recipe found."""
    settings: dict[str, Any] = {}
    for feature, fitted in zip(model.recipe.features, model.fitted.features, strict=True):
        if hasattr(feature, "searched"):
            settings |= feature.searched(fitted.params)
    ends = model.fitted.best_ends
    return Searches(**settings, best_time=None if ends is None else _best_time(ends, results))


def _best_time(ends: Floats, results: TrialResults) -> BestTime:
    """The model's `ends`, and the accuracy with each fold scored at the time that its own training trials chose."""
    cued, compared, correct = results.cued, len(results.cued.compared_classes), []
    for predicted in results.predictions:
        if predicted.best_ends is None:
            continue
        first, last = predicted.best_ends
        for trial in (cued.trials[index] for index in predicted.trials if cued.trials[index].label < compared):
            scores = predicted.scores_between(trial.onset + first - _MARGIN, trial.onset + last + _MARGIN)
            if len(scores):
                correct.append(scores[:, :compared].mean(axis=0).argmax() == trial.label)
    return BestTime(
        first_end=ends[0],
        last_end=ends[1],
        trials=len(correct),
        accuracy=float(np.mean(correct)) if correct else None,
        accuracy_interval=wilson_interval(int(sum(correct)), len(correct)),
    )


def describe_searches(found: Searches) -> list[str]:
    """Sentences about the result of `summarise_searches`."""
    settings = {"AR order": found.order, "mother wavelet": found.wavelet}
    lines = [f"Best {name}: {value}." for name, value in settings.items() if value is not None]
    if best := found.best_time:
        line = f"Best time: windows that end {best.first_end:.1f} to {best.last_end:.1f} s after the cue."
        if best.trials:
            low, high = best.accuracy_interval
            line += f" Scored at that time alone, held-out accuracy is {best.accuracy:.0%} ({low:.0%} to {high:.0%})."
        lines.append(line)
    return lines
