"""Timing two things in turn, so that the machine's moods fall on both alike."""

import time
from collections.abc import Callable, Sequence

import numpy as np

Work = Callable[[], object]
_ROUND_SECONDS = 0.03


def _seconds_each(work: Work, calls: int) -> float:
    start = time.perf_counter()
    for _ in range(calls):
        work()
    return (time.perf_counter() - start) / calls


def in_turns(works: Sequence[Work], rounds: int = 31) -> list[list[float]]:
    """For each piece of work, its mean time in each round."""
    calls = [max(1, round(_ROUND_SECONDS / min(_seconds_each(work, 1) for _ in range(3)))) for work in works]
    table = [[_seconds_each(work, count) for work, count in zip(works, calls, strict=True)] for _ in range(rounds)]
    return [list(column) for column in zip(*table, strict=True)]


def spread(seconds: Sequence[float]) -> str:
    """The median and the quartiles, in milliseconds."""
    low, median, high = 1000 * np.percentile(seconds, [25, 50, 75])
    return f"{median:.3g} ({low:.3g}-{high:.3g})"


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|" + "---|" * len(cells))
