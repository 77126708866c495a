"""A comparison's summary as tables of text and as sentences, for the terminal and the report alike."""

from collections.abc import Sequence
from dataclasses import dataclass

from rolandic.training.compare.comparison import GRID_JOINER
from rolandic.training.compare.significance import ALPHA
from rolandic.training.compare.summary import ComparisonSummary, RankedMethod

LEVELS = ("person", "day", "recording")
METRIC_HEADS = {
    "kappa": "Kappa",
    "sensitivity": "Sens.",
    "specificity": "Spec.",
    "precision": "Prec.",
    "npv": "NPV",
    "f_score": "F",
    "hamming_loss": "Hamming",
    "auc": "AUC",
}
_MOST_COLUMNS = 6  # of recordings side by side


@dataclass(frozen=True)
class TextTable:
    """A table whose cells are already formatted."""

    title: str
    heads: list[str]
    rows: list[list[str]]


def format_value(value: float | None, form: str = ".2f") -> str:
    """A figure as text, or a dash if it is undefined."""
    return "-" if value is None else format(value, form)


def format_p(value: float | None) -> str:
    return "<0.001" if value is not None and value < 0.001 else format_value(value, ".3f")


def ranking_table(summary: ComparisonSummary) -> TextTable:
    """A row for each method, the best first."""
    rows = [
        [
            method.method,
            format_value(method.accuracy, ".0%"),
            "{:.0%}-{:.0%}".format(*method.accuracy_interval),
            format_value(method.hit, ".0%"),
            format_value(method.wrong, ".0%"),
            format_value(method.false_per_minute, ".1f"),
            format_value(method.delay, ".1f"),
            format_value(method.decision_ms, ".1f"),
            format_value(method.training_seconds, ".1f"),
        ]
        for method in summary.methods
    ]
    heads = ["Method", "Accuracy", "95% int.", "Hits", "Wrong", "False/min", "Delay s", "ms each", "Fit s"]
    return TextTable(f"{summary.trials} trials, tested {summary.split_description}", heads, rows)


def detail_tables(summary: ComparisonSummary) -> list[TextTable]:
    """The papers' metrics, the tests against the best method, and accuracy by person, day and recording."""
    methods = summary.methods
    metrics = [[method.method, *(format_value(getattr(method, key)) for key in METRIC_HEADS)] for method in methods]
    tables = [*_grid_tables(methods), TextTable("Means over the classes", ["Method", *METRIC_HEADS.values()], metrics)]
    tests = [
        [method.method, str(test.wins), str(test.losses), format_p(test.mcnemar_holm), format_p(test.mann_whitney_holm)]
        for method in methods
        if (test := method.against_best)
    ]
    if tests:
        heads = ["Method", "Trials won", "Trials lost", "McNemar p", "Mann-Whitney p"]
        tables.append(TextTable(f"Against {summary.best}, with Holm's correction", heads, tests))
    return tables + [table for level in LEVELS for table in _group_tables(summary, level)]


def _grid_tables(methods: Sequence[RankedMethod]) -> list[TextTable]:
    """Accuracy with features down and classifiers across, if the methods are the cells of a grid."""
    if not all(GRID_JOINER in method.method for method in methods):
        return []
    cells = {tuple(method.method.rsplit(GRID_JOINER, 1)): method.accuracy for method in methods}
    features, classifiers = (sorted(set(names)) for names in zip(*cells, strict=True))
    rows = [[name, *(format_value(cells.get((name, kind)), ".0%") for kind in classifiers)] for name in features]
    return [TextTable("Accuracy of features by classifiers", ["Features", *classifiers], rows)]


def describe_scored_at(scored_at: float | str) -> str:
    """Where a recipe that names its own time is scored, to follow "scored"."""
    if isinstance(scored_at, str):
        return "at the best time that each fold's training trials found"
    return f"on the window that ends {scored_at:g} s after the cue, or at the end of a shorter cue"


def _group_tables(summary: ComparisonSummary, level: str) -> list[TextTable]:
    accuracies = {
        method.method: {part.name: part.accuracy for part in method.parts(level)} for method in summary.methods
    }
    names = list(dict.fromkeys(name for parts in accuracies.values() for name in parts))
    tables = []
    for start in range(0, len(names) if len(names) > 1 else 0, _MOST_COLUMNS):
        columns = names[start : start + _MOST_COLUMNS]
        rows = [
            [method, *(format_value(parts.get(name), ".0%") for name in columns)]
            for method, parts in accuracies.items()
        ]
        tables.append(TextTable(f"Accuracy by {level}", ["Method", *columns], rows))
    return tables


def beats_chance(summary: ComparisonSummary) -> bool:
    """Whether the best method is usable, and better than the luckiest of as many guessers."""
    best = summary.methods[0]
    return best.usable and best.accuracy > summary.chance_of_best


def conclusions(summary: ComparisonSummary) -> list[str]:
    """Sentences that say which method is best, and whether its lead could be luck."""
    best, *others = summary.methods
    luck = f"Guessing reaches {summary.chance:.0%} one time in twenty"
    luck += f", and the luckiest of {len(others) + 1} guessers {summary.chance_of_best:.0%}." if others else "."
    times = [
        f"{method.method} is scored {describe_scored_at(method.scored_at)}."
        for method in summary.methods
        if method.scored_at
    ]
    if not beats_chance(summary):
        return [
            f"No method is clearly better than guessing: the highest accuracy is {best.accuracy:.0%}.",
            luck,
            *times,
        ]
    lines = [f"{best.method} {'ranks first, with' if others else 'has'} {best.accuracy:.0%} accuracy. {luck}"]
    if close := [
        method.method for method in others if method.against_best and method.against_best.mcnemar_holm >= ALPHA
    ]:
        more = " It is clearly better than the others." if len(close) < len(others) else ""
        lines.append(f"Its lead over these could be luck: {', '.join(close)}.{more}")
    elif others:
        lines.append("It is clearly better than every other method.")
    return lines + times


def friedman_line(summary: ComparisonSummary) -> str:
    if not (test := summary.friedman):
        return "Friedman's test needs three methods and two folds."
    finding = "they differ" if test.p < ALPHA else "no clear difference"
    return f"Friedman's test over all methods: {finding} (p {format_p(test.p)})."
