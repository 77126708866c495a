"""`rolandic calibrate`"""

import gc
import json
import shlex
import subprocess
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rolandic.cli.options import reading
from rolandic.cli.options import training as options
from rolandic.errors import RolandicError
from rolandic.files.printable import printable

if TYPE_CHECKING:
    from rolandic.training.evaluate.calibration import Calibration

_OBJECTS_PER_COLLECTION = 100_000  # imports and replays make many objects and little garbage


def command(
    files: options.FilesArgument,
    out: Annotated[Path, typer.Option("--out", metavar="MODEL", help="The model file to write.")],
    classes: options.ClassesOption = None,
    rest: options.RestOption = None,
    cue_seconds: options.CueSecondsOption = None,
    method: Annotated[
        str | None,
        typer.Option(
            "--method", metavar="NAME", help="A method, a recipe's .toml file, or auto. [default: wavelet-tangent]"
        ),
    ] = None,
    start_from: Annotated[
        Path | None, typer.Option("--from", metavar="MODEL", help="Update this model; three trials a class are enough.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Let --out replace the model of --from.")] = False,
    people: options.PeopleOption = None,
    false_per_minute: options.BudgetOption = 1.0,
    report: options.ReportOption = None,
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
    """Fit a model to cued recordings, and say how well it works."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    from rolandic.decoding.model import load_model
    from rolandic.reporting import verdict
    from rolandic.training.calibrate import calibrate, recipes_for
    from rolandic.training.data.cues import parse_classes, parse_codes
    from rolandic.training.data.grouping import days_of, named_people, people_of

    old = load_model(start_from) if start_from else None
    replaces_old = bool(start_from and out.exists() and out.samefile(start_from))
    if replaces_old and not overwrite:
        raise RolandicError(
            f"--out would replace the old model, {start_from}. Choose another name, or give --overwrite."
        )
    inputs = [*files, *options.other_inputs(events, [method or ""])]
    options.check_outputs([out, report], [*inputs, start_from] if start_from and not replaces_old else inputs)
    recipes = recipes_for(method)
    owners = people_of(files, people) if people else [] if old else named_people(files)
    recordings = options.read_all(
        files, reading.read_options(rate, unit, channels, columns, label_column, stream, events)
    )
    with options.working(recordings, workers, cluster, len(recipes)) as pool:
        calibration = calibrate(
            recordings,
            parse_classes(classes),
            parse_codes(rest),
            method,
            cue_seconds=cue_seconds,
            false_per_minute=false_per_minute,
            start_from=old,
            people=owners,
            workers=pool,
            out=out,
        )
    advice = verdict.advice(calibration)
    if switch := calibration.held_out.switch:
        advice += [verdict.describe_switch(switch), _switch_command(switch.classes, out)]
    lines = [*_describe(calibration, false_per_minute), *advice, f"Wrote {out} ({calibration.model.recipe.name})."]
    (options.say if as_json else print)("\n".join(map(printable, lines)))
    if not (as_json or report):
        return
    from rolandic.reporting.calibration_summary import summarise_calibration

    summary = summarise_calibration(calibration, days_of(files), advice)
    if as_json:
        print(json.dumps(summary.model_dump()))
    if report:
        with options.reporting(report, f"The model is saved in {out}"):
            from rolandic.reporting.html.page import write_calibration_report

            with options.working(recordings, workers, cluster) as pool:
                write_calibration_report(report, calibration, summary, false_per_minute, pool)


def _switch_command(classes: dict[str, list[str]], out: Path) -> str:
    """The command that was typed, with the movements merged and another model to write."""
    replaced, words, typed = ("--classes", "--out", "--from", "--report"), [], iter(sys.argv[1:])
    for word in typed:
        if word in replaced:
            next(typed, None)
        elif word.partition("=")[0] not in replaced:
            words.append(word)
    merged = ",".join(f"{name}={code}" for name, codes in classes.items() for code in codes)
    words += ["--classes", merged, "--out", str(out.with_stem(f"{out.stem}-switch"))]
    return "    " + (subprocess.list2cmdline if sys.platform == "win32" else shlex.join)(["rolandic", *words])


def _describe(calibration: "Calibration", false_per_minute: float) -> list[str]:
    from rolandic.reporting import verdict
    from rolandic.reporting.search_summary import describe_searches, summarise_searches
    from rolandic.reporting.selection_summary import describe_selection, summarise_selection
    from rolandic.training.compare.auto import describe_choice

    choice = calibration.held_out.auto
    selection = summarise_selection(calibration.model)
    return [
        *(describe_choice(choice) if choice else []),
        *([describe_selection(selection)] if selection else []),
        *describe_searches(summarise_searches(calibration.model, calibration.validation)),
        *verdict.describe(calibration, false_per_minute),
    ]
