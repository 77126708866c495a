"""`rolandic run`"""

import contextlib
import logging
import threading
from pathlib import Path
from typing import Annotated

import typer

from rolandic.cli.options import outputs, source
from rolandic.cli.options.decoding import RecentreOption, SensitivityOption
from rolandic.cli.terminal.stopping import until_interrupted
from rolandic.errors import RolandicError
from rolandic.transport.messages import DEFAULT_ADDRESS, DEFAULT_TTL_MS


def command(
    context: typer.Context,
    lsl: source.LslOption = None,
    device: source.DeviceOption = None,
    port: source.PortOption = None,
    channels: source.ChannelNamesOption = None,
    network: source.NetworkOption = False,
    unit: source.SourceUnitOption = None,
    model: Annotated[Path | None, typer.Option(metavar="FILE", help="A model from `rolandic calibrate`.")] = None,
    publish: Annotated[str, typer.Option(metavar="ADDRESS", help="Where commands are published.")] = DEFAULT_ADDRESS,
    config: Annotated[Path | None, typer.Option(metavar="FILE", help="Settings in TOML; options overrule it.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Run a model that is no better than chance.")] = False,
    sensitivity: SensitivityOption = 0.0,
    recentre: RecentreOption = True,
    paused: Annotated[bool, typer.Option("--paused", help="Give no command until `rolandic resume`.")] = False,
    wait: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Give up if the source has not appeared by then.")
    ] = None,
    watchdog_ms: Annotated[int, typer.Option(help="Say no_signal after this long without samples; 50 to 5000.")] = 250,
    ttl_ms: Annotated[int, typer.Option(help="How long consumers may act on a message; 125 to 5000.")] = DEFAULT_TTL_MS,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep raw EEG, markers and decisions as XDF.")
    ] = None,
    markers: Annotated[
        list[str] | None, typer.Option(metavar="STREAM", help="Record only this marker stream. May be repeated.")
    ] = None,
    lsl_out: outputs.LslOutOption = None,
    websocket: outputs.WebSocketOption = None,
    websocket_origins: outputs.OriginsOption = None,
    osc: outputs.OscOption = None,
    control: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="The control socket; by default local, on the next port.")
    ] = None,
    keys: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Admit only the clients in this folder from `rolandic keys`.")
    ] = None,
    insecure: Annotated[
        bool, typer.Option("--insecure", help="Allow other computers without keys, also over the WebSocket and OSC.")
    ] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Also log each command and artifact.")] = False,
) -> None:
    """Decode live EEG and publish commands, until Ctrl-C."""
    stop = threading.Event()
    with until_interrupted(stop):
        from rolandic.awake import staying_awake
        from rolandic.decoding.model import load_model
        from rolandic.service.config import Config, load_config
        from rolandic.service.service import Service
        from rolandic.sources.choice import make_source

        given = {name: value for name, value in context.params.items() if name in Config.model_fields}
        given = {name: value for name, value in given.items() if _was_typed(context, name)}
        settings = load_config(config, source.source_spec(lsl, device, port, channels, network, unit), given)
        if settings.model is None:
            raise RolandicError("No model was named. Give --model FILE, made by `rolandic calibrate`.")
        if settings.markers and not settings.record:
            raise RolandicError("Markers are only read in order to record them. Add --record FILE.")
        if settings.websocket_origins and settings.websocket is None:
            raise RolandicError("An origin is only named for a WebSocket. Add --websocket PORT.")
        loaded = load_model(settings.model)
        if not (loaded.usable or settings.force):
            raise RolandicError(
                f"{settings.model} is no better than chance, so its commands would be random. "
                "Calibrate again with more trials, or give --force."
            )
        logging.basicConfig(format="%(asctime)s %(levelname)-7s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
        logging.getLogger("rolandic").setLevel(logging.DEBUG if settings.verbose else logging.INFO)
        with staying_awake() if settings.record else contextlib.nullcontext():
            Service(loaded, make_source(settings.source), settings, stop).run()


def _was_typed(context: typer.Context, name: str) -> bool:
    origin = context.get_parameter_source(name)
    return origin is not None and origin.name == "COMMANDLINE"
