import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rolandic.cli.options import reading
from rolandic.cli.options import training as options
from rolandic.files.printable import printable

if TYPE_CHECKING:
    from rolandic.training.compare.summary import ComparisonSummary

MethodsOption = Annotated[
    str | None,
    typer.Option(
        "--methods",
        "--features",
        metavar="NAME,...",
        help="Methods, recipes' .toml files, published or all. [default: all but the published]",
    ),
]
ClassifiersOption = Annotated[
    str | None,
    typer.Option(
        "--classifiers",
        metavar="KIND,...",
        help="Try each method's features with each of these, such as lda,svm,knn,forest.",
    ),
]
SplitOption = Annotated[
    str | None,
    typer.Option(
        "--split",
        metavar="KIND",
        help="blocks, repeated, or what to leave out in turn: trial, recording or person. "
        "[default: person if the paths name several, else as calibrate]",
    ),
]
FoldsOption = Annotated[int | None, typer.Option("--folds", min=2, metavar="N", help="Blocks of trials. [default: 5]")]
RepeatsOption = Annotated[
    int | None,
    typer.Option("--repeats", min=2, max=1000, metavar="N", help="Times to move the blocks' edges. [default: 5]"),
]
CsvOption = Annotated[Path | None, typer.Option("--csv", metavar="FILE", help="Also write the results as a table.")]


def command(
    files: options.FilesArgument,
    classes: options.ClassesOption = None,
    rest: options.RestOption = None,
    cue_seconds: options.CueSecondsOption = None,
    methods: MethodsOption = None,
    classifiers: ClassifiersOption = None,
    split: SplitOption = None,
    folds: FoldsOption = None,
    repeats: RepeatsOption = None,
    people: options.PeopleOption = None,
    false_per_minute: options.BudgetOption = 1.0,
    report: options.ReportOption = None,
    csv: CsvOption = None,
    as_json: options.JsonOption = False,
    workers: options.WorkersOption = None,
    cluster: options.ClusterOption = None,
    rate: reading.RateOption = None,
    unit: reading.UnitOption = None,
    channels: reading.ChannelsOption = None,
    columns: reading.ColumnsOption = None,
    label_column: reading.LabelColumnOption = None,
    stream: reading.StreamOption = None,
    events: reading.EventsOption = None,
) -> None:
    """Score methods on the same folds, and rank them."""
    from rolandic.files.text import write_whole
    from rolandic.reporting.comparison_csv import comparison_csv
    from rolandic.training.compare.comparison import (
        REPEATS,
        Splitter,
        compare,
        load_recipes,
        split_kind,
        with_classifiers,
    )
    from rolandic.training.data.cued_recordings import gather
    from rolandic.training.data.cues import CueSpec
    from rolandic.training.data.grouping import days_of, named_people, people_of
    from rolandic.training.evaluate.folds import FOLDS

    options.check_outputs([report, csv], [*files, *options.other_inputs(events, (methods or "").split(","))])
    cues, recipes = CueSpec.parse(classes, rest, cue_seconds), load_recipes(methods)
    if classifiers is not None:
        recipes = with_classifiers(recipes, classifiers)
    given = {"--folds": folds, "--repeats": repeats, "--people": people}
    kind = split_kind(split, [option for option, value in given.items() if value is not None])
    if several := set(named_people(files)):
        if split is None and kind == "calibration":
            kind = "person"
            options.say(f"The files are of {len(several)} people, so each is left out in turn (--split overrides).")
        elif kind != "person":
            options.say(
                f"The files are of {len(several)} people, and this split pools them: each is tested on a model that "
                "has seen their EEG. --split person leaves each out in turn."
            )
    splitter = Splitter(kind, folds or FOLDS, repeats or REPEATS, people_of(files, people) if kind == "person" else ())
    recordings = options.read_all(
        files, reading.read_options(rate, unit, channels, columns, label_column, stream, events)
    )
    with options.working(recordings, workers, cluster, len(recipes)) as pool:
        cued = gather(recordings, cues, pool.say)
        comparison = compare(cued, recipes, splitter, false_per_minute, pool, days_of(files))
    if as_json:
        print(json.dumps(comparison.summary.model_dump()))
    else:
        _print_tables(comparison.summary)
    for failure in comparison.summary.failed:
        (options.say if as_json else print)(printable(f"{failure.method} failed: {failure.cause}"))
    if csv:
        write_whole(csv, comparison_csv(comparison.summary))
        options.say(f"Wrote {csv}.")
    if report:
        with options.reporting(report, "The comparison is complete"):
            from rolandic.reporting.html.page import write_comparison_report

            with options.working(recordings, workers, cluster) as pool:
                write_comparison_report(report, comparison, false_per_minute, pool)


def _print_tables(summary: "ComparisonSummary") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    from rolandic.reporting import comparison_text as text

    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 240  # a file or pipe has no edge to fold names at
    for table in [text.ranking_table(summary), *text.detail_tables(summary)]:
        heads = [Column(printable(head), justify="right", overflow="fold") for head in table.heads]
        heads[0].justify, heads[0].min_width = "left", min(20, max(len(row[0]) for row in table.rows))
        drawn = Table(*heads, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for row in table.rows:
            drawn.add_row(*map(printable, row))
        console.print(printable(table.title), style="bold")
        console.print(drawn, "")
    print("\n".join(map(printable, [*text.conclusions(summary), text.friedman_line(summary)])))
