"""Charts of held-out results."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from rolandic.dsp.arrays import Floats
from rolandic.reporting.comparison_text import format_value
from rolandic.reporting.html.drawing import (
    BLUE,
    GREY,
    INK,
    PALE,
    RED,
    add_legend,
    axis_label,
    in_percent,
    line_style,
    new_chart,
)
from rolandic.training.compare.summary import ComparisonSummary
from rolandic.training.evaluate.results import MethodFigures, PartFigures
from rolandic.training.evaluate.thresholds import outcomes_under
from rolandic.training.evaluate.validation import Validation

CHANCE_LABEL = "could be luck"
_TIME_STEP = 0.125  # seconds between the points of the time course
_LATEST = 12.0  # seconds after the cue; a longer axis would squeeze the rise
_MOST_TICKS = 24
_SENSITIVITIES = [step / 2 for step in range(-24, 11)]


def confusion(figures: MethodFigures, classes: Sequence[str]) -> Figure:
    """The confusion matrix, each row as fractions of its class."""
    counts, names = np.array(figures.confusion), [axis_label(name, 14) for name in classes]
    fractions = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-9)
    figure, axes = new_chart()
    axes.pcolormesh(fractions, cmap="Blues", vmin=0, vmax=1, edgecolors="white", linewidth=2)
    for (row, column), fraction in np.ndenumerate(fractions):
        text = f"{fraction:.0%}" + (f"\n{counts[row, column].round(1):g} of {counts[row].sum():.0f}" * (len(names) < 6))
        colour, size = "white" if fraction > 0.55 else INK, min(12, 60 / len(names))
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", color=colour, size=size)
    ticks = np.arange(len(names)) + 0.5
    axes.set_xticks(ticks, names, rotation=90 * (max(map(len, names)) * len(names) > 44))
    axes.set_yticks(ticks, names)
    axes.set(xlabel="What Rolandic recognised", ylabel="What was asked for", ylim=(len(names), 0), frame_on=False)
    axes.tick_params(length=0)
    return figure


def roc(figures: MethodFigures) -> Figure:
    """Each class's ROC curve against the others."""
    figure, axes = new_chart()
    curves = [(index, row, row.roc) for index, row in enumerate(figures.per_class) if row.roc]
    lines = [axes.plot(curve.false_positive, curve.true_positive, **line_style(index))[0] for index, _, curve in curves]
    lines += axes.plot([0, 1], [0, 1], ":", color=GREY, linewidth=1.5)
    axes.set(xlabel="Other movements mistaken for it", ylabel="Times it is recognised")
    in_percent(axes.xaxis, axes.yaxis)
    add_legend(
        figure,
        lines,
        [*(f"{axis_label(row.name)} (area {format_value(row.auc)})" for _, row, _ in curves), "guessing"],
    )
    return figure


def accuracy_after_cue(repeats: Sequence[Validation]) -> tuple[Floats, Floats]:
    """Times after the cue, and how often the newest decision then names the cued movement. NaN where few are known."""
    cued = repeats[0].cued
    compared = len(cued.compared_classes)
    length = np.median([trial.duration for trial in cued.trials if trial.label < compared])
    times = np.arange(0, min(length, _LATEST) + _TIME_STEP / 2, _TIME_STEP)
    right, known = np.zeros((2, len(times)))
    for predicted in (predicted for repeat in repeats for predicted in repeat.predictions if len(predicted.times)):
        for trial in (cued.trials[index] for index in predicted.trials if cued.labels[index] < compared):
            hops = np.searchsorted(predicted.times, trial.onset + times + 1e-6) - 1
            read = (hops >= 0) & predicted.classified[hops] & (times <= trial.duration + _TIME_STEP)
            known += read
            right += read & (predicted.scores[hops, :compared].argmax(axis=1) == trial.label)
    return times, np.where(known > known.max() / 3, right / np.maximum(known, 1), np.nan)


def time_course(repeats: Sequence[Validation], chance: float) -> Figure:
    """Accuracy against the time after the cue."""
    figure, axes = new_chart()
    times, accuracy = accuracy_after_cue(repeats)
    handles = [*axes.plot(times, accuracy, color=BLUE), axes.axhspan(0, chance, color=PALE, zorder=0)]
    axes.set(xlabel="Seconds after the cue", ylabel="Recognised correctly", ylim=(0, 1.03), xlim=(0, times[-1]))
    in_percent(axes.yaxis)
    add_legend(figure, handles, ["accuracy", CHANCE_LABEL])
    return figure


def trade_off(validation: Validation, false_per_minute: float, at_rest: bool) -> Figure:
    """Hits against false commands for each sensitivity; against wrong commands where no rest was recorded."""
    imagery = validation.imagery
    settings = [validation.thresholds.shifted(step, len(validation.cued.classes)) for step in _SENSITIVITIES]
    outcomes = outcomes_under(validation.cued, validation.predictions, settings)
    chosen = _SENSITIVITIES.index(0)
    hits = outcomes.hit[:, imagery].sum(axis=1) / max(1, imagery.sum())
    costs = outcomes.wrong[:, imagery].sum(axis=1) / max(1, imagery.sum())
    if at_rest:
        costs = 60 * outcomes.false.sum(axis=1) / np.maximum(outcomes.rest_seconds.sum(axis=1), 1e-9)
    figure, axes = new_chart()
    handles = axes.plot(costs, hits, color=BLUE, clip_on=False, zorder=4)
    handles += axes.plot(costs[chosen], hits[chosen], "o", color=RED, markersize=10, clip_on=False, zorder=5)
    names = ["possible settings", "the one chosen"]
    if at_rest:
        handles.append(axes.axvline(false_per_minute, color=GREY, linestyle=":", linewidth=1.5))
        names.append("limit on false commands")
    else:
        in_percent(axes.xaxis)
    axes.set_xlabel("False commands a minute, at rest" if at_rest else "Cues that get a wrong command")
    axes.set(ylabel="Cues that get the right command", ylim=(0, 1.03))
    axes.set_xlim(0, max(axes.get_xlim()[1], 1.5 if at_rest else 0.1))
    in_percent(axes.yaxis)
    add_legend(figure, handles, names)
    return figure


def trend(parts: Sequence[PartFigures], joined: bool) -> Figure:
    """Accuracy and hits of each recording, day or person. `joined` draws lines between parts that follow in time."""
    figure, axes = new_chart()
    places, style = np.arange(len(parts)), "-" if joined else ""
    low, high = np.array([part.accuracy_interval for part in parts]).T
    chance_bars = axes.bar(places, [part.chance for part in parts], 1, color=PALE, zorder=0)
    axes.vlines(places, low, high, color=BLUE, linewidth=1.2)
    handles = axes.plot(places, [part.accuracy for part in parts], f"o{style}", color=BLUE, clip_on=False)
    handles += axes.plot(places, [part.hit for part in parts], f"s{style}", color=RED, linewidth=1.2, clip_on=False)
    step, names = -(-len(parts) // _MOST_TICKS), [axis_label(part.name) for part in parts]
    slanted = max(map(len, names)) * len(names) > 44
    axes.set_xticks(places[::step], names[::step], rotation=40 * slanted, ha="right" if slanted else "center", size=9)
    axes.set(ylim=(0, 1.03), xlim=(-0.5, len(parts) - 0.5))
    in_percent(axes.yaxis)
    add_legend(figure, [*handles, chance_bars], ["accuracy", "right commands", CHANCE_LABEL])
    return figure


def ranking(summary: ComparisonSummary) -> Figure:
    """Each method's accuracy with its interval."""
    methods = summary.methods
    figure, axes = new_chart(9, 1.3 + 0.32 * len(methods))
    places, (low, high) = np.arange(len(methods)), np.array([method.accuracy_interval for method in methods]).T
    handles = [
        *axes.plot([method.accuracy for method in methods], places, "o", color=BLUE, markersize=8, clip_on=False),
        axes.hlines(places, low, high, color=BLUE),
        axes.axvspan(0, summary.chance, color=PALE, zorder=0),
    ]
    axes.set_yticks(places, [axis_label(method.method, 24) for method in methods])
    axes.set(xlim=(max(0, min(low.min(), summary.chance) - 0.1), 1), ylim=(len(methods) - 0.4, -0.6))
    in_percent(axes.xaxis)
    add_legend(figure, handles, ["accuracy", "likely range", CHANCE_LABEL])
    return figure


def wavelet_curves(curves: Mapping[str, Floats]) -> Figure:
    """Accuracy against the number of selected features, for each wavelet."""
    figure, axes = new_chart()
    lines = [
        axes.plot(np.arange(1, len(curve) + 1), curve, linewidth=1.5, **line_style(index))[0]
        for index, curve in enumerate(curves.values())
    ]
    axes.set(xlabel="Number of features", ylabel="Accuracy")
    axes.set_ylim(min(0.45, axes.get_ylim()[0]), 1.02)
    in_percent(axes.yaxis)
    add_legend(figure, lines, list(curves))
    return figure
