"""A comparison's summary as one table: a row for each method, and for each of its classes and recordings."""

import csv
import io
from collections.abc import Iterator
from typing import Any

from rolandic.reporting.comparison_text import LEVELS, METRIC_HEADS
from rolandic.training.compare.summary import ComparisonSummary

Row = dict[str, Any]  # the CSV's columns are named as the JSON's fields
COLUMNS = (
    *("method", "rank", "level", "name", "trials", "accuracy", "accuracy_low", "accuracy_high", "chance"),
    *METRIC_HEADS,
    *("hit", "wrong", "delay", "false_per_minute", "false_low", "false_high", "rest_minutes", "decision_ms"),
    *("wins", "losses", "mcnemar_p", "mcnemar_holm", "mann_whitney_p", "mann_whitney_holm", "friedman_p", "failure"),
    *("training_seconds", "scored_at", "question_seconds"),
)
_FORMULA_STARTS = ("=", "+", "-", "@")


def comparison_csv(summary: ComparisonSummary) -> bytes:
    """The summary as CSV, in UTF-8 with a byte-order mark, without which Excel guesses another encoding."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(COLUMNS)
    writer.writerows([_cell(row.get(column)) for column in COLUMNS] for row in _rows(summary.model_dump()))
    return text.getvalue().encode("utf-8-sig", errors="backslashreplace")


def _rows(summary: Row) -> Iterator[Row]:
    overall = {"level": "overall", "friedman_p": (summary["friedman"] or {}).get("p")}
    for method in summary["methods"]:
        yield _with_bounds(method) | (method["against_best"] or {}) | overall
    for failure in summary["failed"]:
        yield {"method": failure["method"], "level": "overall", "failure": failure["cause"]}
    for level in ("class", *LEVELS):
        for method in summary["methods"]:
            for part in method.get(f"per_{level}", ()):
                yield _with_bounds(part) | {"method": method["method"], "rank": method["rank"], "level": level}


def _with_bounds(figures: Row) -> Row:
    """The figures, with each interval as a low and a high column."""
    row = dict(figures)
    for name in ("accuracy", "false"):
        row[f"{name}_low"], row[f"{name}_high"] = figures.get(f"{name}_interval") or (None, None)
    return row


def _cell(value: Any) -> Any:
    """A value as a CSV cell. Text that begins like a formula gets an apostrophe, so that no spreadsheet runs it."""
    if not isinstance(value, str):
        return f"{value:.6g}" if isinstance(value, float) else value
    # Where the list separator is a semicolon or a tab, a new cell may begin after one.
    pieces = value.replace("\t", " ").replace("\r", " ").replace("\n", " ").split(";")
    return ";".join(f"'{piece}" if piece.lstrip(' "').startswith(_FORMULA_STARTS) else piece for piece in pieces)
