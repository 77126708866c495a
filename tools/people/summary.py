"""The comparison as tables and as a plot. Each person counts once."""

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from people.scoring import People
from rolandic.training.evaluate.judgement import FOR_COMMANDS

NAMES = ("Rolandic", "pyRiemann, tuned")
_FIGURES = {"accuracy": "Accuracy", "hit": "Right", "wrong": "Wrong", "false_per_minute": "False a minute"}


def column(people: People, figure: str) -> np.ndarray:
    return np.array([getattr(counts, figure) for counts in people.values()])


def matching_budget(ours: People, peer_by_budget: dict[float, People]) -> float:
    """The peer's budget whose mean rate of false commands on the test runs is nearest to ours."""
    target = column(ours, "false_per_minute").mean()
    return min(peer_by_budget, key=lambda one: abs(column(peer_by_budget[one], "false_per_minute").mean() - target))


def print_tables(ours: People, peer: People, budget: float) -> None:
    heads = " | ".join(_FIGURES.values())
    print(f"| Person (Rolandic; peer) | {heads} |\n|---|---|---|---|---|")
    for person in ours:
        cells = ("; ".join(f"{getattr(side[person], name):.2f}" for side in (ours, peer)) for name in _FIGURES)
        print(f"| {person} | {' | '.join(cells)} |")
    print(f"\n| Mean (worst) | {heads} | Mute |\n|---|---|---|---|---|---|")
    for name, side in zip(NAMES, (ours, peer), strict=True):
        cells = (
            f"{values.mean():.2f} ({values.min() if figure in ('accuracy', 'hit') else values.max():.2f})"
            for figure in _FIGURES
            for values in [column(side, figure)]
        )
        print(f"| {name} | {' | '.join(cells)} | {(column(side, 'hit') < FOR_COMMANDS.hit).sum()} of {len(side)} |")
    print(f"\nThe peer's budget is {budget:g} false commands a minute, chosen to match Rolandic's rate.")
    if (gains := column(ours, "hit") - column(peer, "hit")).any():
        print(f"Rolandic gives more right commands to {(gains > 0).sum()} of {len(gains)}", end=" ")
        print(f"(Wilcoxon's p = {stats.wilcoxon(gains).pvalue:.2f}).")


def plot(ours: People, peer: People) -> Figure:
    """A row for each person, and a panel each for right, wrong and false commands."""
    order = np.argsort(column(ours, "hit"), kind="stable")
    figure = Figure((9, 1.4 + 0.27 * len(ours)), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True, width_ratios=(2, 1, 1))
    rows = np.arange(len(ours))
    for axes, name in zip(panels, list(_FIGURES)[1:], strict=True):
        values = [column(side, name)[order] for side in (ours, peer)]
        axes.hlines(rows, *values, color="#bbbbbb", zorder=1)
        axes.scatter(values[0], rows, color="#1f5fa8", zorder=3, clip_on=False, label=NAMES[0])
        axes.scatter(values[1], rows, color="#d9822b", marker="s", zorder=2, clip_on=False, label=NAMES[1])
        axes.set(xlabel=_FIGURES[name] + (" command, share of cues" if name == "hit" else ""), xlim=(0, None))
    panels[0].axvspan(0, FOR_COMMANDS.hit, color="#eeeeee", zorder=0, label="mute")
    panels[0].set_xlim(0, 1)
    panels[0].set_yticks(rows, np.array(list(ours))[order], parse_math=False)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure
