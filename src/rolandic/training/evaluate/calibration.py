"""The result of a calibration: a model with its thresholds, and the held-out figures behind them."""

from dataclasses import dataclass, field, replace
from typing import Any

from rolandic.decoding.model import Model, fingerprint
from rolandic.training.data.dataset import Dataset
from rolandic.training.evaluate.diagnosis import artifact_warnings, suggest_switch
from rolandic.training.evaluate.figures import CalibrationFigures, HeldOutFigures, MethodChoice
from rolandic.training.evaluate.judgement import judge
from rolandic.training.evaluate.validation import Validation

_REMEMBERED_RECORDINGS = 50  # of earlier days, so that top-ups do not grow a model for ever


@dataclass(frozen=True, eq=False)
class Calibration:
    """What `calibrate` returns.

    Attributes
    ----------
    model : Model
        Fitted on all trials. It is returned even when it is not usable.
    """

    model: Model
    held_out: CalibrationFigures = field(repr=False)
    validation: Validation = field(repr=False)
    dataset: Dataset = field(repr=False)

    @property
    def accuracy(self) -> float:
        """The share of held-out trials that were classified rightly."""
        return self.held_out.accuracy

    @property
    def usable(self) -> bool:
        """Whether there is a signal beyond luck, for commands or questions. `run` refuses a model without one."""
        return self.model.usable

    @property
    def figures(self) -> dict[str, Any]:
        """The verdict's held-out figures, under the names that `rolandic calibrate --json` gives them."""
        return self.model.validation


def finish(
    model: Model,
    validation: Validation,
    dataset: Dataset,
    measured: HeldOutFigures,
    previous: HeldOutFigures | None = None,
    auto: MethodChoice | None = None,
) -> Calibration:
    """Give a fitted model its thresholds, its `measured` figures and the fingerprints of its recordings."""
    figures = CalibrationFigures(
        **dict(measured),
        good_for=list(judge(measured).good_for),
        switch=suggest_switch(validation, measured),
        warnings=artifact_warnings(dataset),
        previous=previous,
        auto=auto,
    )
    recordings = [{"name": one.name, "sha256": fingerprint(one.signal)} for one in validation.cued.recordings]
    finished = replace(
        model,
        thresholds=validation.thresholds,
        responses=validation.responses,
        usable=figures.usable,
        validation=figures.model_dump(mode="json"),
        recordings=(*model.recordings[-_REMEMBERED_RECORDINGS:], *recordings),
    )
    return Calibration(finished, figures, validation, dataset)
