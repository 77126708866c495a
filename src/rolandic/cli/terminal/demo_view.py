"""The demo's subscriber: a live panel in a terminal, and plain lines anywhere else."""

import contextlib
import threading
import time
from collections.abc import Callable, Sequence

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from rolandic.client import Client, Message

_LINE_SECONDS = 1.0  # between plain lines while nothing changes


def _panel(message: Message, classes: Sequence[str], cue: str) -> Group:
    summary = Table.grid(padding=(0, 2))
    summary.add_row("Time", f"{message.t:.1f} s")
    summary.add_row("State", Text(f"{message.state}  {message.reason or ''}"))
    summary.add_row("Cue", Text(cue, style="bold"))
    summary.add_row("Command", Text(f" {message.command.upper()} ", "bold reverse green") if message.command else "-")
    bars = Table(box=None, pad_edge=False)
    for title in ("Class", "This window", "", f"Evidence (needs {message.threshold or 1:.2f})", ""):
        bars.add_column(title)
    for name in classes:
        probability, evidence = (message.probabilities or {}).get(name, 0.0), (message.evidence or {}).get(name, 0.0)
        colour = "green" if name == message.command else "cyan"
        bars.add_row(
            Text(name),
            ProgressBar(1, probability, 22, complete_style="blue", finished_style="blue"),
            f"{probability:.2f}",
            ProgressBar(1, evidence, 22, complete_style=colour, finished_style=colour),
            f"{evidence:.2f}",
        )
    return Group("", summary, "", bars, "")


def _line(message: Message, cue: str) -> str:
    probabilities = "  ".join(f"{name} {value:.2f}" for name, value in (message.probabilities or {}).items())
    held = message.command or "-"
    return f"{message.t:6.1f} s  {message.state:<10}  cue {cue:<5}  command {held:<5}  {probabilities}".rstrip()


def watch(
    client: Client, classes: Sequence[str], imagined: Callable[[], str | None], stop: threading.Event, seconds: float
) -> None:
    """Show each message beside what the subject is imagining, for `seconds` of EEG or until `stop` is set."""
    console = Console()
    live = Live(console=console, auto_refresh=False) if console.is_interactive else None
    shown, shown_at, commands = None, 0.0, 0
    with live or contextlib.nullcontext():
        while not stop.is_set():
            if (message := client.receive()) is None:
                continue
            if message.t >= seconds:
                break
            cue, now, commands = imagined() or "-", time.monotonic(), message.command_id
            if live:
                live.update(_panel(message, classes, cue), refresh=True)
            elif (message.state, message.command, cue) != shown or now >= shown_at + _LINE_SECONDS:
                print(_line(message, cue), flush=True)
                shown, shown_at = (message.state, message.command, cue), now
    print(f"Commands given: {commands}.")
