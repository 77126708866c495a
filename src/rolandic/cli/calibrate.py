import json
from pathlib import Path
from typing import Annotated

import typer

from rolandic.cli import reading
from rolandic.cli import training_options as options


def command(
    files: options.FilesArgument,
    out: Annotated[Path, typer.Option("--out", metavar="MODEL", help="The model file to write.")],
    classes: options.ClassesOption = None,
    rest: options.RestOption = None,
    cue_seconds: options.CueSecondsOption = None,
    method: Annotated[
        str, typer.Option("--method", metavar="NAME", help="A method, a recipe's .toml file, or auto.")
    ] = "wavelet-tangent",
    false_per_minute: options.BudgetOption = 1.0,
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
    from rolandic.decoding.model import save_model
    from rolandic.decoding.recipe import load_recipe
    from rolandic.training import verdict
    from rolandic.training.calibrate import calibrate
    from rolandic.training.cues import CueSpec

    options.check_outputs([out], files)
    cues, recipe = CueSpec.parse(classes, rest, cue_seconds), load_recipe(method)
    recordings = options.read_all(
        files, reading.read_options(rate, unit, channels, columns, label_column, stream, events)
    )
    with options.working(recordings, workers, cluster) as pool:
        calibration = calibrate(recordings, cues, recipe, false_per_minute, pool)
    model = calibration.model
    save_model(model, out)
    advice = verdict.advice(calibration)
    text = "\n".join([*verdict.describe(calibration, false_per_minute), *advice, f"Wrote {out} ({model.recipe.name})."])
    if not as_json:
        print(text)
        return
    options.say(text)
    about = {"method": model.recipe.name, "classes": model.classes, "channels": model.channels, "advice": advice}
    left_out = [label for label in model.layout if label not in calibration.dataset.study.channels]
    print(json.dumps(model.validation | model.thresholds.model_dump() | about | {"left_out": left_out}))
