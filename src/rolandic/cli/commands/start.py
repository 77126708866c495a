"""`rolandic start`"""

import datetime
import hashlib
import logging
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rolandic.cli.options import outputs
from rolandic.cli.options import source as source_options
from rolandic.cli.options.cue_stream import DEFAULT_CUE_STREAM, CueStreamOption, cue_announcer
from rolandic.cli.options.decoding import SensitivityOption
from rolandic.cli.options.pages import START_PORT, OpenOption, UsualPortOption, open_in_browser
from rolandic.cli.options.person import FolderOption, NameArgument
from rolandic.cli.terminal.stopping import until_interrupted
from rolandic.errors import RolandicError
from rolandic.files.printable import printable
from rolandic.transport.messages import DEFAULT_ADDRESS

if TYPE_CHECKING:
    from rolandic.decoding.model import Model
    from rolandic.routine.folder import PersonFolder
    from rolandic.routine.journal import Journal
    from rolandic.routine.stages import Borrowed
    from rolandic.sources.choice import SourceSpec


def command(
    name: NameArgument,
    lsl: source_options.LslOption = None,
    device: source_options.DeviceOption = None,
    port: source_options.PortOption = None,
    channels: source_options.ChannelNamesOption = None,
    network: source_options.NetworkOption = False,
    unit: source_options.SourceUnitOption = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Use a simulated person, and no amplifier.")] = False,
    folder: FolderOption = None,
    start_from: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="MODEL", help="Offer to start from this model, with feedback from the first cue."
        ),
    ] = None,
    publish: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where commands are published, in the use Other programs.")
    ] = DEFAULT_ADDRESS,
    websocket: outputs.WebSocketOption = None,
    websocket_origins: outputs.OriginsOption = None,
    osc: outputs.OscOption = None,
    lsl_out: outputs.LslOutOption = None,
    insecure: Annotated[
        bool, typer.Option("--insecure", help="Allow the WebSocket and OSC to reach other computers.")
    ] = False,
    chair: Annotated[
        str | None, typer.Option(metavar="PORT", help="The chair's serial port, if the page does not find it.")
    ] = None,
    record: Annotated[
        bool | None, typer.Option("--record/--no-record", help="Keep the EEG and a timeline of use. At first it is on.")
    ] = None,
    sensitivity: SensitivityOption = 0.0,
    scan: Annotated[
        float | None,
        typer.Option(min=0, max=30, metavar="SECONDS", help="For a single switch: step through the buttons. 0 is off."),
    ] = None,
    cue_stream: CueStreamOption = DEFAULT_CUE_STREAM,
    http_port: UsualPortOption = None,
    open_page: OpenOption = True,
    # For tests: another day, and a simulated person whose cues pass faster.
    today: Annotated[datetime.datetime | None, typer.Option(hidden=True, formats=["%Y-%m-%d"])] = None,
    cue_speed: Annotated[float, typer.Option(hidden=True, min=1, max=100)] = 1.0,
) -> None:
    """The daily routine on one page: check the electrodes, calibrate or top up, practise, and talk, play or drive.

    The source, --scan, --chair and --record are remembered, so on later days the name is enough.
    """
    from rolandic.awake import staying_awake
    from rolandic.decoding.model import load_model
    from rolandic.routine.folder import PersonFolder
    from rolandic.routine.runner import Runner
    from rolandic.routine.simulated import simulated_source
    from rolandic.routine.stages import Routine
    from rolandic.service.config import load_config
    from rolandic.service.endpoints import Endpoints
    from rolandic.service.service import check_outputs
    from rolandic.sources.choice import SourceSpec, make_source
    from rolandic.transport.sockets import is_local
    from rolandic.web.routine import RoutinePage
    from rolandic.web.server import listen

    def date() -> datetime.date:
        return today.date() if today else datetime.date.today()

    if not is_local(publish):
        raise RolandicError("`start` publishes on this computer only. For others, give its model to `rolandic run`.")
    person, stop = PersonFolder(name, folder), threading.Event()
    typed = source_options.source_spec(lsl, device, port, channels, network, unit)
    journal = _open_journal(person, typed, simulate)
    spec = None if journal.simulated else _todays_source(journal.source, typed)
    source = make_source(spec) if spec else simulated_source(journal, date(), cue_speed)
    lent = load_model(start_from) if start_from else None
    settings = {"publish": publish, "sensitivity": sensitivity, "insecure": insecure, "markers": ()}
    settings |= {"websocket": websocket, "websocket_origins": websocket_origins or (), "osc": osc or ()}
    config = load_config(None, SourceSpec(network=bool(spec and spec.network)), settings | {"lsl_out": lsl_out})
    check_outputs(config)
    logging.basicConfig(format="%(levelname)s: %(message)s")
    with listen(http_port, START_PORT) as listener, person.in_use(), until_interrupted(stop), staying_awake():
        Endpoints(config).close()  # an address that is taken is better known now than after recording
        own = [f"http://{host}:{listener.getsockname()[1]}" for host in ("127.0.0.1", "localhost")]  # for the game
        config = config.model_copy(update={"websocket_origins": (*config.websocket_origins, *own)})
        journal = _open_journal(person, typed, simulate)  # as it is now that nobody else can change it
        _remember(journal, scan, chair, record)
        routine = Routine(journal, date, _borrow(person, lent, start_from) if lent and start_from else None)
        runner = Runner(routine, person, source, spec, config, stop, _report)
        page = RoutinePage(runner, person)
        with (
            cue_announcer(cue_stream if spec else "", bool(spec and spec.network)) as announce,
            page.serve(listener) as url,
        ):
            print(
                f"Page: {url}\nEverything happens there, and is saved in {printable(person.path)}. Ctrl-C ends.",
                flush=True,
            )
            if open_page:
                open_in_browser(url)
            runner.run(page, announce)


def _open_journal(person: "PersonFolder", typed: "SourceSpec", simulate: bool) -> "Journal":
    """Synthetic EEG must never reach a real person's model, nor the reverse."""
    from rolandic.routine.journal import Journal

    names_a_source = bool(typed.model_dump(exclude_defaults=True))
    if simulate and names_a_source:
        raise RolandicError("--simulate needs no amplifier. Leave out either it or the source's options.")
    journal = person.load() if person.exists else Journal(name=person.name, simulated=simulate)
    if journal.simulated and names_a_source:
        raise RolandicError(f"{journal.name} is a simulated person. Use another name for real EEG.")
    if simulate and not journal.simulated:
        raise RolandicError(f"{journal.name} has used a real amplifier. Use another name with --simulate.")
    return journal


def _remember(journal: "Journal", scan: float | None, chair_port: str | None, record: bool | None) -> None:
    preferences = journal.preferences
    if scan is not None:
        journal.scan_seconds = scan
    if chair_port is not None:
        preferences = preferences.model_copy(
            update={"chair": preferences.chair.model_copy(update={"port": chair_port})}
        )
    journal.preferences = preferences if record is None else preferences.model_copy(update={"record": record})


def _todays_source(remembered: "SourceSpec | None", typed: "SourceSpec") -> "SourceSpec":
    """Another amplifier replaces the remembered one. Other options, such as a new --port, only change that much."""
    if typed.device and typed.device.lower().endswith(".toml"):  # the next start may be from another folder
        typed = typed.model_copy(update={"device": str(Path(typed.device).resolve())})
    if remembered and (typed.lsl, typed.device) in ((None, None), (remembered.lsl, remembered.device)):
        return remembered.model_copy(update=typed.model_dump(exclude_defaults=True))
    if not (typed.lsl or typed.device):
        raise RolandicError(
            "The first start needs a source: --device PROFILE, --lsl NAME or --simulate. `rolandic devices` lists them."
        )
    return typed


def _borrow(person: "PersonFolder", model: "Model", path: Path) -> "Borrowed":
    """Copy the model, so that the person's folder stays whole without it."""
    from rolandic.paradigm.protocol import REST
    from rolandic.routine.blocks import block_protocol
    from rolandic.routine.journal import Task
    from rolandic.routine.stages import Borrowed

    if not model.usable:
        raise RolandicError(f"{path} is no better than chance, so its feedback would mislead. Leave out --from.")
    task = Task.of(*model.commands, rest=REST in model.classes)
    block_protocol(task)  # refuses classes that cannot be cued
    file = f"borrowed-{hashlib.sha256(path.read_bytes()).hexdigest()[:8]}.model"
    model.save(person.path / file)
    return Borrowed(file, task)


def _report(view: dict[str, Any]) -> None:
    print(printable(f"[{datetime.datetime.now():%H:%M:%S}] {view['problem'] or view['title']}"), flush=True)
