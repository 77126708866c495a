"""Everything that is known of one calibration, for `--json` and the report."""

from collections.abc import Sequence

from pydantic import Field

from rolandic.reporting.search_summary import Searches, summarise_searches
from rolandic.reporting.selection_summary import Selection, summarise_selection
from rolandic.training.evaluate.calibration import Calibration
from rolandic.training.evaluate.figures import CalibrationFigures
from rolandic.training.evaluate.results import MethodFigures, groups_of, method_figures


class CalibrationSummary(CalibrationFigures, MethodFigures):
    """What `rolandic calibrate --json` prints."""

    classes: list[str] = Field(description="The movements, then rest if it was cued.")
    channels: list[str] = Field(description="Those that the model decodes.")
    left_out: list[str] = Field(description="Channels that were flat or bad.")
    temperature: float = Field(description="What the classifier's scores are divided by.")
    time_constant: float = Field(description="The seconds over which evidence is smoothed.")
    threshold: float = Field(description="The evidence at which a command begins.")
    selection: Selection | None = Field(description="Null if the method selects no features.")
    searches: Searches = Field(description="What the recipe searched for.")
    advice: list[str] = Field(description="What to try, if the model is weak.")


def summarise_calibration(calibration: Calibration, days: Sequence[str], advice: Sequence[str]) -> CalibrationSummary:
    """The calibration's figures with the papers' metrics. `days` has each recording's day, if they are known."""
    model = calibration.model
    cued = calibration.dataset.cued
    metrics = method_figures(model.recipe.name, [calibration.validation], groups_of(cued, days, cued.people))
    return CalibrationSummary(
        **dict(metrics) | dict(calibration.held_out),
        classes=list(model.classes),
        channels=list(model.channels),
        left_out=[label for label in model.layout if label not in cued.channels],
        temperature=model.thresholds.temperature,
        time_constant=model.thresholds.time_constant,
        threshold=model.thresholds.threshold,
        selection=summarise_selection(model),
        searches=summarise_searches(model, calibration.validation),
        advice=list(advice),
    )
