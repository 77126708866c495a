"""`rolandic record`"""

import contextlib
import math
import os
import shlex
import socket
import sys
from collections.abc import Callable, Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rolandic.channels.labels import short_list
from rolandic.cli.options.cue_stream import DEFAULT_CUE_STREAM, CueStreamOption, cue_announcer
from rolandic.cli.options.pages import RECORD_PORT, OpenOption, UsualPortOption, has_desktop, open_in_browser
from rolandic.cli.options.source import (
    ChannelNamesOption,
    DeviceOption,
    LslOption,
    NetworkOption,
    PortOption,
    SourceUnitOption,
    source_spec,
)
from rolandic.cli.terminal.stopping import until_interrupted
from rolandic.errors import RolandicError
from rolandic.files.printable import printable

if TYPE_CHECKING:
    from rolandic.decoding.model import Model
    from rolandic.paradigm.live_recording import LiveRecording
    from rolandic.paradigm.protocol import Protocol
    from rolandic.paradigm.scheduler import Screen
    from rolandic.sources.lsl_markers import MarkerInlet
    from rolandic.web.cues import CuePage


class CueDisplay(StrEnum):
    BROWSER = "browser"
    TERMINAL = "terminal"


def command(
    out: Annotated[Path, typer.Option(metavar="FILE.xdf", help="Where to save the recording.")],
    lsl: LslOption = None,
    device: DeviceOption = None,
    port: PortOption = None,
    channels: ChannelNamesOption = None,
    network: NetworkOption = False,
    unit: SourceUnitOption = None,
    protocol: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="left-right (default), hands-feet, four-class, switch, top-up or a .toml."),
    ] = None,
    trials: Annotated[int | None, typer.Option(min=1, max=500, help="Cues of each class.")] = None,
    seed: Annotated[int | None, typer.Option(help="Fixes the order of the cues.")] = None,
    cues: Annotated[
        CueDisplay | None, typer.Option(help="Where cues show. Default: the browser on a desktop, else the terminal.")
    ] = None,
    markers: Annotated[
        str | None, typer.Option(metavar="STREAM", help="Give no cues: record another program's LSL markers.")
    ] = None,
    model: Annotated[
        Path | None, typer.Option(help="Show what this model decodes during each cue. A top-up takes its classes.")
    ] = None,
    seconds: Annotated[float, typer.Option(min=1, show_default=False, help="Stop after this long.")] = math.inf,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
    patience: Annotated[float, typer.Option(min=3, help="Seconds to wait for an amplifier that went quiet.")] = 30,
    cue_stream: CueStreamOption = DEFAULT_CUE_STREAM,
    http_port: UsualPortOption = None,
    open_page: OpenOption = True,
) -> None:
    """Record EEG with cues to imagine movements, for `calibrate`."""
    from rolandic.cli.terminal.cues import cue_display
    from rolandic.paradigm.live_recording import open_recording
    from rolandic.paradigm.protocol import describe, load_protocol, plan
    from rolandic.paradigm.scheduler import CueScheduler
    from rolandic.sources.choice import make_source
    from rolandic.sources.lsl_markers import MarkerInlet
    from rolandic.web.cues import CuePage
    from rolandic.web.server import listen

    if markers and (protocol or trials or cues or seed is not None):
        raise RolandicError("With --markers another program gives the cues. Drop --protocol, --trials, --seed, --cues.")
    _check_destination(out, overwrite)
    source = make_source(source_spec(lsl, device, port, channels, network, unit))
    fitted = _feedback_model(model) if model else None
    opening = open_recording(source, out, overwrite=overwrite, model=fitted, patience=patience)
    # The marker stream comes first, so that the other side is connected before the first cue.
    if markers:
        with (
            contextlib.closing(MarkerInlet(markers, network)) as inlet,
            opening as recording,
            _reporting_the_end(recording),
        ):
            _take_markers(recording, inlet, markers, seconds)
    else:
        chosen, classes = _choose_protocol(protocol or "left-right", trials, fitted)
        steps = plan(chosen, seed)
        print(printable(describe(chosen, steps)), flush=True)
        in_browser = cues == CueDisplay.BROWSER if cues else has_desktop() and sys.stdout.isatty()
        scheduler = CueScheduler(steps, started=not in_browser)
        with (
            cue_announcer(cue_stream, network) as announce,
            listen(http_port, RECORD_PORT) if in_browser else contextlib.nullcontext() as listener,
            opening as recording,
            _reporting_the_end(recording),
            _browser(CuePage(scheduler, recording, chosen, classes), listener, open_page)
            if listener
            else cue_display(scheduler, recording) as show,
        ):
            recording.give_cues(scheduler, announce, show, seconds)
    if recording.cues:
        options = " --classes left=CODE,right=CODE" if markers and "left" not in recording.cues else ""
        saved = "me.model"
        if model and not markers and load_protocol(protocol or "left-right").classes_from_model:
            options, saved = f" --from {shlex.quote(str(model))}", shlex.quote(str(out.with_suffix(".model")))
        print(f"Next: rolandic calibrate {shlex.quote(str(out))}{options} --out {saved}")


def _check_destination(out: Path, overwrite: bool) -> None:
    if out.suffix.lower() != ".xdf":
        raise RolandicError(f"Recordings are saved as XDF. Give --out a name that ends in .xdf, not {out.name!r}.")
    if os.path.lexists(out) and not overwrite:
        raise RolandicError(f"{out} already exists. Choose another name, or add --overwrite.")


def _choose_protocol(name: str, trials: int | None, model: "Model | None") -> tuple["Protocol", dict[str, str]]:
    """The protocol to run, and the model's class for each of its movements."""
    from rolandic.paradigm.protocol import class_of_cue, load_protocol

    protocol = load_protocol(name)
    if protocol.classes_from_model:
        if not model:
            raise RolandicError(f"The protocol {name} takes its classes from a model. Add --model FILE.")
        protocol = protocol.with_classes(model.classes)
    classes = class_of_cue(protocol.movements, model.commands) if model else {}
    if model and not classes:
        raise RolandicError(
            f"The model knows {', '.join(model.commands)}, but the cues are {', '.join(protocol.classes)}. "
            "Choose the --protocol that it was calibrated with, or top-up."
        )
    return protocol.with_trials(trials) if trials else protocol, classes


def _feedback_model(path: Path) -> "Model":
    from rolandic.decoding.model import load_model

    model = load_model(path)
    if not model.usable:
        print(f"Warning: {path} is no better than chance, so its feedback will mislead.", file=sys.stderr)
    return model


@contextlib.contextmanager
def _reporting_the_end(recording: "LiveRecording") -> Iterator[None]:
    """Ctrl-C ends the recording in good order, and however it ends the user hears what was saved."""
    from rolandic.awake import staying_awake
    from rolandic.paradigm.protocol import clock_text
    from rolandic.sources.signal_check import LOSS_REMEDY

    layout, reader, path = recording.reader.layout, recording.reader, recording.writer.path
    print(printable(f"Recording {layout.name}: {len(layout.channels)} channels at {layout.rate:g} Hz."), flush=True)
    try:
        with until_interrupted(recording.stop), staying_awake():
            yield
    finally:
        counts = short_list([f"{name} {count}" for name, count in sorted(recording.cues.items())]) or "none"
        print(printable(f"Saved {clock_text(reader.samples / layout.rate)} of EEG in {path}. Cues: {counts}."))
        if reader.lost or reader.reconnections:
            print(f"Lost samples: {reader.lost}. Reconnections: {reader.reconnections}.")
        if reader.tally.is_lossy:
            print(f"Warning: {reader.tally.describe()} {LOSS_REMEDY}", file=sys.stderr)
        sys.stdout.flush()


@contextlib.contextmanager
def _browser(page: "CuePage", listener: socket.socket, open_page: bool) -> Iterator[Callable[["Screen"], None]]:
    from rolandic.cli.terminal.cues import line_display
    from rolandic.web.cues import serve_cues

    with serve_cues(page, listener) as url:
        print(f"Cues: {url}\nPress Start there. Ctrl-C here ends early, and keeps what was recorded.", flush=True)
        if open_page:
            open_in_browser(url)
        yield line_display(page.scheduler, page.recording, cueing=False)


def _take_markers(recording: "LiveRecording", inlet: "MarkerInlet", name: str, seconds: float) -> None:
    from rolandic.cli.terminal.cues import marker_display

    print(f"Taking cues from the LSL stream '{printable(name)}' whenever it is there. Ctrl-C ends.", flush=True)
    recording.take_markers(inlet, marker_display(recording), seconds)
    if not recording.cues:
        inlet.wait(0)  # names the streams that are there, if this one is not
        print(f"Warning: '{printable(name)}' sent no markers, so this recording cannot be calibrated.", file=sys.stderr)
