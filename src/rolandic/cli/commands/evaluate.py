"""`rolandic evaluate`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from rolandic.cli.options import reading
from rolandic.cli.options import training as options
from rolandic.cli.options.decoding import SensitivityOption
from rolandic.files.printable import printable


def command(
    files: options.FilesArgument,
    model_path: Annotated[Path, typer.Option("--model", metavar="MODEL", help="A model from `calibrate`.")],
    classes: options.ClassesOption = None,
    rest: options.RestOption = None,
    cue_seconds: options.CueSecondsOption = None,
    sensitivity: SensitivityOption = 0.0,
    as_json: options.JsonOption = False,
    rate: reading.RateOption = None,
    unit: reading.UnitOption = None,
    channels: reading.ChannelsOption = None,
    columns: reading.ColumnsOption = None,
    label_column: reading.LabelColumnOption = None,
    stream: reading.StreamOption = None,
    events: reading.EventsOption = None,
) -> None:
    """Score a model on cued recordings, with the figures of the verdict."""
    from rolandic.decoding.model import load_model
    from rolandic.reporting.verdict import describe_figures
    from rolandic.training.data.cues import parse_classes, parse_codes
    from rolandic.training.evaluate.figures import Figures
    from rolandic.training.evaluate.scoring import evaluate

    model = load_model(model_path)
    recordings = options.read_all(
        files, reading.read_options(rate, unit, channels, columns, label_column, stream, events)
    )
    figures = evaluate(
        model, recordings, parse_classes(classes), parse_codes(rest), cue_seconds=cue_seconds, sensitivity=sensitivity
    )
    for name in figures["seen"]:
        options.say(f"The model was calibrated on {name}, so these figures are too good.")
    if as_json:
        print(json.dumps(figures))
    else:
        print("\n".join(map(printable, describe_figures(Figures(**figures), model.commands, "trials"))))
