"""What a recipe's searches found: the best time after the cue, with its accuracy, and the features' settings."""

from typing import Any

import numpy as np

from rolandic.decoding.model import Model
from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.training.evaluate.validation import TrialResults, wilson_interval

_SETTING_NAMES = {"order": "AR order", "wavelet": "mother wavelet"}
_MARGIN = 1 / DECISIONS_PER_SECOND  # seconds; decisions do not fall exactly on a span's edges


def summarise_searches(model: Model, results: TrialResults) -> dict[str, Any]:
    """Each searched setting by its recipe key, and `best_time`. Empty if the recipe searches for neither."""
    found: dict[str, Any] = {}
    for feature, fitted in zip(model.recipe.features, model.fitted.features, strict=True):
        if hasattr(feature, "searched"):
            found |= feature.searched(fitted.params)
    if model.fitted.best_ends is not None:
        first, last = model.fitted.best_ends.tolist()
        found["best_time"] = {"first_end": first, "last_end": last} | accuracy_at_best_time(results)
    return found


def accuracy_at_best_time(results: TrialResults) -> dict[str, Any]:
    """Held-out accuracy, with each fold scored at the time that its own training trials chose."""
    cued, compared, correct = results.cued, len(results.cued.compared_classes), []
    for predicted in results.predictions:
        if predicted.best_ends is None:
            continue
        first, last = predicted.best_ends
        for trial in (cued.trials[index] for index in predicted.trials if cued.trials[index].label < compared):
            scores = predicted.scores_between(trial.onset + first - _MARGIN, trial.onset + last + _MARGIN)
            if len(scores):
                correct.append(scores[:, :compared].mean(axis=0).argmax() == trial.label)
    return {
        "trials": len(correct),
        "accuracy": float(np.mean(correct)) if correct else None,
        "accuracy_interval": wilson_interval(int(sum(correct)), len(correct)),
    }


def describe_searches(found: dict[str, Any]) -> list[str]:
    """Sentences about the result of `summarise_searches`."""
    lines = [f"Best {name}: {found[key]}." for key, name in _SETTING_NAMES.items() if key in found]
    if best := found.get("best_time"):
        line = f"Best time: windows that end {best['first_end']:.1f} to {best['last_end']:.1f} s after the cue."
        if best["trials"]:
            low, high = best["accuracy_interval"]
            line += (
                f" Scored at that time alone, held-out accuracy is {best['accuracy']:.0%} ({low:.0%} to {high:.0%})."
            )
        lines.append(line)
    return lines
