"""Charts of the EEG: the head map and the spectra."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, Polygon

from rolandic.channels.positions import position
from rolandic.dsp.arrays import Floats
from rolandic.reporting.html.drawing import BLUE, GREY, INK, add_legend, axis_label, in_percent, line_style, new_chart
from rolandic.reporting.html.rhythms import Rhythms, power_over_time
from rolandic.training.data.cued_recordings import CuedRecordings

_LEAST_SCALE = 0.25  # so that noise looks pale, and is not stretched to full colour
_MOST_BARS = 16


def fits_on_head(channels: Sequence[str]) -> bool:
    """Whether most of the channels have a known position."""
    return 2 * sum(position(name) is not None for name in channels) > len(channels)


def head_map(channels: Sequence[str], separation: Floats) -> Figure:
    """Each electrode's class separation, on a head seen from above."""
    placed = [
        (name, place, value) for name, value in zip(channels, separation, strict=True) if (place := position(name))
    ]
    figure, axes = new_chart(height=4.4)
    outline: dict[str, Any] = {"facecolor": "white", "edgecolor": GREY, "linewidth": 1.5}
    axes.add_patch(Polygon([(-0.12, 0.97), (0, 1.13), (0.12, 0.97)], **outline))
    for side, word in ((-1, "left"), (1, "right")):
        axes.add_patch(Ellipse((side, 0), 0.16, 0.36, **outline))
        axes.text(side * 0.95, -0.85, word, ha="center", color=GREY)
    axes.text(0.17, 1.06, "nose", color=GREY)
    axes.add_patch(Circle((0, 0), 1, **outline))
    top, crowded = max(_LEAST_SCALE, separation.max()), len(placed) > 21
    places, values = np.array([place for _, place, _ in placed]), [value for *_, value in placed]
    gaps = np.linalg.norm(places[:, None] - places, axis=2)
    crowded |= bool(((gaps > 0) & (gaps < 0.24)).any())
    size = 380 if crowded else 800
    dots = axes.scatter(places[:, 0], places[:, 1], size, values, cmap="Blues", vmin=0, vmax=top, edgecolors=GREY)
    for name, place, value in placed:
        colour = "white" if value > 0.6 * top else INK
        short = name.strip(" .").removeprefix("EEG").strip(" :_-").split("-")[0]
        axes.text(*place, axis_label(short, 5), ha="center", va="center", color=colour, size=6.5 if crowded else 10)
    axes.set(xlim=(-1.15, 1.15), ylim=(-1.1, 1.18), aspect="equal")
    axes.set_axis_off()
    scale = figure.colorbar(dots, shrink=0.7, label="Share of the signal's changes due to the cue")
    in_percent(scale.ax.yaxis)
    return figure


def electrode_bars(channels: Sequence[str], separation: Floats) -> Figure:
    """Each electrode's class separation as a bar, for channels with no known position."""
    order = np.argsort(-separation, kind="stable")[:_MOST_BARS]
    figure, axes = new_chart()
    axes.barh(range(len(order)), separation[order], color=BLUE, tick_label=[axis_label(channels[row]) for row in order])
    axes.invert_yaxis()
    axes.set(
        xlim=(0, 1.05 * max(_LEAST_SCALE, separation.max())), xlabel="Share of the signal's changes due to the cue"
    )
    in_percent(axes.xaxis)
    return figure


def most_separating_channels(channels: Sequence[str], separation: Floats) -> list[int]:
    """The best channel on each side of the head, left first; or the best two, where sides are not known."""
    order = np.argsort(-separation, kind="stable").tolist()
    sides = {row: np.sign((position(channels[row]) or (0, 0))[0]) for row in order}
    other = next((row for row in order[1:] if sides[row] != sides[order[0]]), None)
    return sorted(order[:2] if other is None else [order[0], other], key=sides.__getitem__)


def spectra(cued: CuedRecordings, rhythms: Rhythms) -> Figure:
    """Each class's spectrum at the two channels that separate the classes most."""
    rows, figure = most_separating_channels(cued.channels, rhythms.separation), Figure((5.4, 4.4))
    panels = figure.subplots(1, len(rows), sharey=True, squeeze=False)[0]
    for axes, row in zip(panels, rows, strict=True):
        lines = [
            axes.plot(rhythms.hertz, rhythms.spectra[index, row], **line_style(index, name))[0]
            for index, name in enumerate(cued.classes)
        ]
        axes.set(title=f"Electrode {axis_label(cued.channels[row].strip('.'), 12)}", xlabel="Frequency (Hz)")
    # Recordings that were filtered before fall far below their band, which would flatten what matters.
    top = rhythms.spectra[:, rows].max()
    panels[0].set(ylabel="Strength (dB)", ylim=(max(top - 30, rhythms.spectra[:, rows].min() - 1), top + 1))
    add_legend(figure, lines, [axis_label(name) for name in cued.classes])
    return figure


def desynchronisation(cued: CuedRecordings, rhythms: Rhythms) -> Figure:
    """Each class's ERD and ERS over time, at the two channels that separate the classes most."""
    channels = [cued.channels[row] for row in most_separating_channels(cued.channels, rhythms.separation)]
    times, changes = power_over_time(cued, channels)
    figure = Figure((5.4, 4.4))
    panels = figure.subplots(1, len(channels), sharey=True, squeeze=False)[0]
    for row, axes in enumerate(panels):
        lines = [
            axes.plot(times, changes[index, row], **line_style(index, name))[0]
            for index, name in enumerate(cued.classes)
        ]
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.set(title=f"Electrode {axis_label(channels[row].strip('.'), 12)}", xlabel="Seconds after the cue")
    panels[0].set(ylabel="Change in strength, 8-30 Hz")
    panels[0].yaxis.set_major_formatter("{x:+.0%}")
    add_legend(figure, lines, [axis_label(name) for name in cued.classes])
    return figure
