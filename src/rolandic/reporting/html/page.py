"""Writing the HTML report of a calibration or a comparison, as one file that needs no other."""

from collections.abc import Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from rolandic import __version__
from rolandic.decoding.model import Model
from rolandic.decoding.recipe import Recipe
from rolandic.files.text import write_whole
from rolandic.reporting import comparison_text as text
from rolandic.reporting.calibration_summary import CalibrationSummary
from rolandic.reporting.comparison_text import TextTable
from rolandic.reporting.html import cards, headline
from rolandic.reporting.html.drawing import report_style
from rolandic.reporting.search_summary import describe_searches
from rolandic.reporting.selection_summary import (
    WAVELETS,
    accuracy_by_count,
    has_wavelet_curves,
    selects,
    summarise_selection,
)
from rolandic.training.compare.auto import describe_choice
from rolandic.training.compare.comparison import Comparison
from rolandic.training.data.cued_recordings import CuedRecordings
from rolandic.training.data.dataset import Dataset
from rolandic.training.evaluate.calibration import Calibration
from rolandic.training.evaluate.cross_validation import ready_dataset
from rolandic.training.evaluate.figures import MethodChoice
from rolandic.training.evaluate.folds import Split, calibration_split
from rolandic.training.evaluate.results import MethodFigures, PartFigures
from rolandic.training.evaluate.validation import Validation
from rolandic.training.fit.fitting import fit_model
from rolandic.training.workers import Failure, Workers, attempt

_CLASS_HEADS = {"sensitivity": "Sensitivity", "specificity": "Specificity", "precision": "Precision", "npv": "NPV"}
_CLASS_HEADS |= {"f_score": "F-score", "auc": "AUC"}


def write_calibration_report(
    path: Path, calibration: Calibration, summary: CalibrationSummary, false_per_minute: float, workers: Workers
) -> None:
    """Write the report of one calibration. `summary` is what `calibrate --json` prints."""
    model, dataset, choice = calibration.model, calibration.dataset, summary.auto
    with report_style():
        selections = []
        if selects(model.recipe):
            selections.append(_selection_section(model, dataset, calibration_split(dataset.cued), workers))
        _write(
            path,
            title="Calibration report",
            about=_method_section([calibration.validation], summary, model.usable, false_per_minute),
            notes=[*(describe_choice(choice) if choice else []), *describe_searches(summary.searches)],
            advice=[*summary.warnings, *summary.advice],
            ranking=None,
            selections=selections,
            tables=[*_metric_tables(summary), *([_choice_table(choice)] if choice else [])],
            closing=[],
        )


def write_comparison_report(path: Path, comparison: Comparison, false_per_minute: float, workers: Workers) -> None:
    """Write the report of a comparison, with the charts of its best method."""
    summary, split = comparison.summary, comparison.splits[0]
    best, usable = summary.methods[0], text.beats_chance(summary)
    notes = text.conclusions(summary)
    if len(comparison.ranked) > 1:
        notes.append(
            f"The figures and charts are those of {best.method}. The best of several always looks a little better "
            "than it is; `rolandic calibrate --method auto` gives a fair figure."
        )
    with report_style():
        selections, closing = [], [text.friedman_line(summary)]
        for recipe in (entry.recipe for entry in comparison.ranked if selects(entry.recipe)):
            found = attempt(partial(_fit_selection_section, comparison.cued, recipe, split, workers))
            if isinstance(found, Failure):
                closing.append(f"The features of {recipe.name} could not be listed: {found.cause}")
            else:
                selections.append(found)
        _write(
            path,
            title="Comparison of methods",
            about=_method_section(comparison.ranked[0].repeats, best, usable, false_per_minute),
            notes=notes,
            advice=[],
            ranking={"card": cards.ranking_card(summary), "table": text.ranking_table(summary)}
            | {"failed": summary.failed},
            selections=selections,
            tables=[*text.detail_tables(summary), *_metric_tables(best)],
            closing=closing,
        )


def _method_section(
    repeats: Sequence[Validation], figures: MethodFigures, usable: bool, false_per_minute: float
) -> dict[str, Any]:
    cued = repeats[0].cued
    return {
        "method": figures.method,
        "classes": cued.classes,
        "recordings": [recording.name for recording in cued.recordings],
        "verdict": headline.headline_of(
            figures.model_copy(update={"usable": usable}), cued.compared_classes, false_per_minute
        ),
        "tiles": headline.figure_tiles(figures),
        "roc": cards.roc_card(figures),
        "cards": [*cards.result_cards(repeats, figures, false_per_minute), *cards.signal_cards(cued)],
    }


def _fit_selection_section(cued: CuedRecordings, recipe: Recipe, split: Split, workers: Workers) -> dict[str, Any]:
    """Fit the recipe on all trials, and list the features that it selects."""
    dataset = ready_dataset(cued, recipe, workers)
    [model] = workers.run(f"Fitting {recipe.name}", [partial(fit_model, dataset, np.arange(len(cued.trials)))])
    return _selection_section(model, dataset, split, workers)


def _selection_section(model: Model, dataset: Dataset, split: Split, workers: Workers) -> dict[str, Any]:
    card = None
    if has_wavelet_curves(model.recipe):
        found = workers.run(
            "Trying wavelets", [partial(accuracy_by_count, dataset, split, [name]) for name in WAVELETS]
        )
        card = cards.wavelet_card(model.recipe.name, {name: curve for one in found for name, curve in one.items()})
    return {"method": model.recipe.name, "chosen": summarise_selection(model), "card": card}


def _metric_tables(figures: MethodFigures) -> list[TextTable]:
    classes = [[row.name, *(text.format_value(getattr(row, key)) for key in _CLASS_HEADS)] for row in figures.per_class]
    recordings = figures.per_recording
    parts = [_part_row(part.name, part) for part in recordings if len(recordings) > 1] + [_part_row("All", figures)]
    heads = ["Recording", "Trials", "Accuracy", "Hits", "Wrong", "Kappa", "Hamming", "False/min", "Delay s"]
    return [
        TextTable(f"{figures.method}, by class", ["Class", *_CLASS_HEADS.values()], classes),
        TextTable(f"{figures.method}, by recording", heads, parts),
    ]


def _part_row(name: str, part: PartFigures | MethodFigures) -> list[str]:
    shares = [text.format_value(share, ".0%") for share in (part.accuracy, part.hit, part.wrong)]
    others = map(text.format_value, (part.kappa, part.hamming_loss, part.false_per_minute, part.delay))
    return [name, str(part.trials), *shares, *others]


def _choice_table(choice: MethodChoice) -> TextTable:
    rows = [
        [candidate.method, *map(str, (candidate.trials, candidate.wins, candidate.losses)), candidate.reason]
        for candidate in choice.candidates
    ]
    return TextTable(f"Against {choice.default}", ["Method", "Trials", "Won", "Lost", "Finding"], rows)


def _write(path: Path, **content: Any) -> None:
    loader = PackageLoader(__package__, ".")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    html = pages.get_template("page.html").render(content, version=__version__, today=date.today().isoformat())
    write_whole(path, html.encode(errors="replace"))
