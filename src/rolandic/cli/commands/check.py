"""`rolandic check`"""

import contextlib
import dataclasses
import json
import math
import signal
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from rolandic.cli.options.source import (
    ChannelNamesOption,
    DeviceOption,
    LslOption,
    NetworkOption,
    PortOption,
    SourceUnitOption,
    source_spec,
)
from rolandic.errors import RolandicError
from rolandic.files.printable import printable

if TYPE_CHECKING:
    from rich.console import RenderableType

    from rolandic.decoding.online.clench import ClenchMeter
    from rolandic.sources.signal_check import Findings
    from rolandic.sources.source import Source

_UNATTENDED_SECONDS = 5.0
_FIRST_SAMPLE_SECONDS = 5.0
_REDRAW_SECONDS = 0.5
_ROWS_PER_TABLE = 16
_METER_MARK = 10  # characters of the jaw's meter, up to the level of a clench
_STYLES = {"good": "green", "hum": "bold yellow", "noisy": "bold yellow"}


def command(
    lsl: LslOption = None,
    device: DeviceOption = None,
    port: PortOption = None,
    channels: ChannelNamesOption = None,
    network: NetworkOption = False,
    unit: SourceUnitOption = None,
    seconds: Annotated[
        float | None, typer.Option(min=3, help="Stop after this long. Default: Ctrl-C in a terminal, else 5.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the last findings as JSON.")] = False,
) -> None:
    """Show how each electrode sits and how the samples arrive, with what to do about it. Try your jaw clench too."""
    from rich.console import Console
    from rich.live import Live

    from rolandic.sources.choice import make_source

    source = make_source(source_spec(lsl, device, port, channels, network, unit))
    console = Console()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    print(f"Connecting to {printable(source.name)} ...", file=sys.stderr)
    if sys.stdout.isatty() and not as_json:
        with Live(console=console, transient=True, refresh_per_second=2) as live:
            findings, jaw = _watch(
                source, port, seconds or math.inf, lambda now, jaw: live.update(_render(now, jaw, live=True))
            )
    else:
        findings, jaw = _watch(source, port, seconds or _UNATTENDED_SECONDS, lambda *now: None)
    if as_json:
        from rolandic.sources.signal_check import CheckResult

        result = CheckResult(**vars(findings), ok=_is_fine(findings), clenches=jaw.detector.count)
        print(json.dumps(dataclasses.asdict(result)))
    else:
        console.print(_render(findings, jaw, live=False))


def _watch(
    source: "Source", port: str | None, seconds: float, show: Callable[["Findings", "ClenchMeter"], None]
) -> tuple["Findings", "ClenchMeter"]:
    from rolandic.decoding.online.clench import ClenchMeter
    from rolandic.sources.opening import open_soon
    from rolandic.sources.serial_ports import port_advice
    from rolandic.sources.signal_check import SignalCheck

    def findings() -> "Findings":
        found = check.findings(time.monotonic())
        return dataclasses.replace(found, advice=found.advice + about_port)

    ClenchMeter(250.0, 1)  # loads its kernel now: samples that waited for that would look like a stall
    with contextlib.closing(source):
        layout, about_port = open_soon(source), port_advice(port) if port else []
        check, jaw = SignalCheck(layout), ClenchMeter(layout.rate, len(layout.channels), layout.rail)
        start = shown_at = now = time.monotonic()
        with contextlib.suppress(KeyboardInterrupt):
            while now - start < (seconds if check.samples else _FIRST_SAMPLE_SECONDS):
                chunk = source.read(0.1)
                check.add(chunk, now := time.monotonic())
                if len(chunk.times):
                    jaw.add(chunk.samples)
                if now > shown_at + _REDRAW_SECONDS:
                    show(findings(), jaw)
                    shown_at = now
        if not check.samples:
            raise RolandicError(
                f"{source.name} is there but sends no samples. Check that the amplifier is on and streaming."
            )
        return findings(), jaw


def _is_fine(findings: "Findings") -> bool:
    return bool(findings.electrodes and findings.measured_rate and not findings.advice)


def _describe_jaw(jaw: "ClenchMeter", live: bool) -> str:
    found = f"Clenches found: {jaw.detector.count}."
    if not live:
        return found
    filled = min(round(jaw.strength * _METER_MARK), 2 * _METER_MARK)
    bar = ("#" * filled).ljust(2 * _METER_MARK, ".")
    advice = "CLENCHED." if jaw.detector.active else "Clench for a second: a firm one goes well past the mark."
    return f"Jaw [{bar[:_METER_MARK]}|{bar[_METER_MARK:]}] {found} {advice}"


def _render(findings: "Findings", jaw: "ClenchMeter", live: bool) -> "RenderableType":
    from rich.columns import Columns
    from rich.console import Group
    from rich.table import Column, Table
    from rich.text import Text

    tables = []
    for first in range(0, len(findings.electrodes), _ROWS_PER_TABLE):
        numbers = [Column(title, justify="right") for title in ("Level µV", "Hum µV")]
        tables.append(table := Table("Electrode", *numbers, "Verdict", box=None))
        for found in findings.electrodes[first : first + _ROWS_PER_TABLE]:
            verdict = Text(found.verdict, _STYLES.get(found.verdict, "bold red"))
            table.add_row(Text(printable(found.name)), f"{found.level:.1f}", f"{found.hum:.1f}", verdict)
    if findings.usual_wait_ms is None:
        delivery = f"Nominal rate {findings.rate:g} Hz."
    else:
        delivery = (
            f"Rate {findings.measured_rate:.1f} Hz of {findings.rate:g}. Delivered every "
            f"{findings.usual_wait_ms:.0f} ms, at worst {findings.longest_wait_ms:.0f}. "
            f"Lost samples: {findings.lost_samples}."
        )
    advice = Table.grid(padding=(0, 1))
    for line in findings.advice:
        advice.add_row("-", Text(printable(line), "yellow"))
    lines: list[RenderableType] = [advice] if findings.advice else []
    if _is_fine(findings):
        lines.append(Text("All good. Next: rolandic record, with the same source options and --out FILE.xdf", "green"))
    elif not lines:
        lines.append(Text("Measuring ..." if live else "Stopped too soon to tell."))
    if live:
        lines.append(Text("Ctrl-C ends.", "dim"))
    return Group(
        Text(printable(findings.source), "bold"),
        Columns(tables),
        Text(),
        Text(delivery),
        Text(_describe_jaw(jaw, live)),
        *lines,
    )
