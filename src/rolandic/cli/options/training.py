"""What `calibrate` and `compare` share: their options, their input, and their progress bar."""

import math
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rolandic.errors import RolandicError
from rolandic.files.printable import printable
from rolandic.recordings.options import ReadOptions

if TYPE_CHECKING:
    from rolandic.recordings.recording import Recording
    from rolandic.training.workers import Workers


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise typer.BadParameter("it must be a number, such as 1.")
    return value


FilesArgument = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Cued recordings.")]
ClassesOption = Annotated[
    str | None, typer.Option("--classes", metavar="NAME=CODE,...", help="Each class's marker: left=T1,right=T2.")
]
RestOption = Annotated[str | None, typer.Option("--rest", metavar="CODE", help="The marker of rest.")]
CueSecondsOption = Annotated[
    float | None, typer.Option("--cue-seconds", metavar="N", help="The length of cues whose markers have none.")
]
BudgetOption = Annotated[
    float,
    typer.Option(
        "--false-per-minute", min=0, callback=_finite, metavar="N", help="False commands a minute allowed at rest."
    ),
]
ReportOption = Annotated[Path | None, typer.Option("--report", metavar="FILE.html", help="Also write a report.")]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", min=1, metavar="N", help="Processes to fit in. [default: one a core]")
]
ClusterOption = Annotated[
    str | None, typer.Option("--cluster", metavar="ADDRESS", help="Fit on the Dask cluster with this scheduler.")
]
PeopleOption = Annotated[
    str | None,
    typer.Option(
        "--people",
        metavar="NAME,...",
        help="Who is who: names in the paths, or one for each file. [default: as sub-01 or P01]",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
# Seconds of EEG, below which starting processes takes longer than they save. Linux forks them, which is quick.
_WORTH_PROCESSES = 300 if sys.platform == "linux" else 3600
_LOG_SECONDS = 10  # between lines of progress, where there is no terminal for a bar


def say(note: str) -> None:
    print(note, file=sys.stderr)


def read_all(files: Sequence[Path], options: ReadOptions) -> list["Recording"]:
    from rolandic.recordings.reading import read_recording
    from rolandic.training.data.grouping import distinct_names

    recordings = [
        replace(read_recording(file, options), name=printable(name))
        for file, name in zip(files, distinct_names(files), strict=True)
    ]
    for recording in recordings:
        for note in recording.notes:
            say(f"{recording.name}: {note}")
    return recordings


def other_inputs(events: Path | None, methods: Sequence[str]) -> list[Path]:
    """The files besides recordings that an output must not replace."""
    return [*filter(None, [events]), *(Path(word.strip()) for word in methods if word.strip().endswith(".toml"))]


def check_outputs(outputs: Sequence[Path | None], inputs: Sequence[Path]) -> None:
    """Before the work, so that none is lost to a wrong name."""
    taken = {path.resolve() for path in inputs}
    for path in filter(None, outputs):
        if path.is_dir() or not path.resolve().parent.is_dir():
            raise RolandicError(f"Cannot write {path}: it is a folder, or its folder does not exist. Choose another.")
        if path.resolve() in taken:
            raise RolandicError(f"{path} is already an input or output of this command. Choose another name.")
        taken.add(path.resolve())


@contextmanager
def working(
    recordings: Sequence["Recording"], count: int | None, cluster: str | None, methods: int = 1
) -> Iterator["Workers"]:
    from joblib import cpu_count
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    from rolandic.training.cluster import on_cluster
    from rolandic.training.workers import Workers

    if cluster is not None and count is not None:
        raise RolandicError("--workers has no effect with --cluster, whose own workers do the fits. Leave it out.")
    if count is None:
        large = methods * sum(len(recording.times) / recording.rate for recording in recordings) > _WORTH_PROCESSES
        count = min(cpu_count(), 8) if large else 1
    console, told, logged = Console(stderr=True), set(), time.monotonic()
    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with ExitStack() as stack:
        client = None if cluster is None else stack.enter_context(on_cluster(cluster))
        # With no thread of its own, so that the workers can be forked.
        bar = Progress(*columns, console=console, auto_refresh=False, transient=True, disable=not console.is_terminal)
        stack.enter_context(bar)
        task = bar.add_task("")

        def progress(title: str, done: int, total: int) -> None:
            nonlocal logged
            if not done:
                bar.reset(task)  # a finished bar's clock stands still
            bar.update(task, description=printable(title), completed=done, total=total, refresh=True)
            if not console.is_terminal and done and (done == total or time.monotonic() > logged + _LOG_SECONDS):
                logged = time.monotonic()
                say(f"{printable(title)}: {done}/{total}")

        def say_once(note: str) -> None:
            if note not in told:
                told.add(note)
                say(note)

        yield Workers(count, say_once, progress, client)


@contextmanager
def reporting(path: Path, kept: str) -> Iterator[None]:
    """Around the making of a report, which comes last. `kept` tells the user what is safe if it fails."""
    from rolandic.training.workers import Failure

    try:
        yield
    except Exception as error:
        raise RolandicError(f"{kept}, but the report was not written.\n{printable(Failure.of(error).cause)}") from error
    say(f"Wrote {path}.")
