"""Shows a recording's cues, or only its progress, in the terminal."""

import contextlib
import math
import os
import sys
import threading
from collections.abc import Callable, Iterator

from rich.align import Align
from rich.console import Console, Group
from rich.live import Live
from rich.panel import Panel
from rich.text import Text

from rolandic.files.printable import printable
from rolandic.paradigm.live_recording import LiveRecording
from rolandic.paradigm.protocol import clock_text
from rolandic.paradigm.scheduler import CueScheduler, Screen
from rolandic.sources.source import lsl_clock

_SIGNS = {"left": "<<<<<<<<  {}          ", "right": "          {}  >>>>>>>>", "hands": "<<<<  {}  >>>>"}
_SIGNS |= {"feet": "vvvv  {}  vvvv"}
_WORDS = {"ready": "Get ready", "gap": "+", "break": "Break", "paused": "Paused", "done": "Finished"}
_WORDS |= {"no_signal": "Waiting for EEG", "welcome": "Waiting for Start"}


def _word(screen: Screen) -> str:
    step = screen.step
    return _SIGNS.get(step.name, "{}").format(step.name.upper()) if step.kind == "cue" else _WORDS[step.kind]


def _progress(screen: Screen) -> str:
    return f"{screen.cues_done}/{screen.cues} cues, {clock_text(screen.total_left)} left"


def _feedback(recording: LiveRecording) -> str:
    if not (decision := recording.decision()):
        return ""
    if decision.state != "ok":
        return decision.state.replace("_", " ")
    evidence = "  ".join(f"{name} {value:.1f}" for name, value in (decision.evidence or {}).items())
    return printable(f"Decoded: {decision.command or 'no command'}   ({evidence})")


class _Notices:
    """Prints each problem with the signal when it begins, and not again for a while."""

    def __init__(self, recording: LiveRecording) -> None:
        self._recording = recording
        self._seen_at: dict[str, float] = {}

    def print(self) -> None:
        for notice in self._recording.notices:
            if lsl_clock() - self._seen_at.get(notice, -math.inf) > 60:
                print(f"Warning: {printable(notice)}", file=sys.stderr)
            self._seen_at[notice] = lsl_clock()


def line_display(scheduler: CueScheduler, recording: LiveRecording, cueing: bool) -> Callable[[Screen], None]:
    """A line a step. Without `cueing` it only reports progress, and never gives a cue away."""
    notices, number, feedback = _Notices(recording), -1, ""

    def show(screen: Screen) -> None:
        nonlocal number, feedback
        notices.print()
        if screen.number != number and cueing:
            if feedback:
                print(f"    {feedback}")
            print(f"[{_progress(screen)}]  {_word(screen).strip()}  {printable(screen.step.instruction)}", flush=True)
            scheduler.shown(screen.number, lsl_clock())
        elif screen.number != number and screen.step.kind not in ("cue", "gap"):
            print(f"[{_progress(screen)}]  {_word(screen)}", flush=True)
        number, feedback = screen.number, _feedback(recording) if screen.step.kind == "cue" else ""

    return show


def marker_display(recording: LiveRecording) -> Callable[[str | None], None]:
    """A line for each marker of another program and, with a model, for each change of command."""
    notices, decoded = _Notices(recording), None

    def show(marker: str | None) -> None:
        nonlocal decoded
        notices.print()
        if marker is not None:
            print(f"Marker {recording.cues.total()}: {printable(marker)}", flush=True)
        if (decision := recording.decision()) and (decision.state, decision.command) != decoded:
            decoded = decision.state, decision.command
            print(f"    {_feedback(recording)}", flush=True)

    return show


def _panel_lines(screen: Screen, recording: LiveRecording) -> tuple[str, ...]:
    kind = screen.step.kind
    word = _word(screen) + (f": {math.ceil(screen.seconds_left)} s" if kind in ("break", "ready") else "")
    keys = "Pausing after this cue" if screen.pausing else f"Enter {'goes on' if _is_idle(screen) else 'pauses'}"
    notices = () if kind in ("cue", "gap") else recording.notices
    footer = f"{_progress(screen)}. {keys}; Ctrl-C ends."
    return word, footer, screen.step.instruction, _feedback(recording) if kind == "cue" else "", *notices


def _is_idle(screen: Screen) -> bool:
    return screen.pausing or screen.step.kind in ("paused", "break", "welcome")


def _obey_enter(scheduler: CueScheduler) -> None:
    with contextlib.suppress(OSError):
        if sys.platform != "win32" and os.tcgetpgrp(0) != os.getpgrp():
            return  # a background job that reads its terminal is stopped
        # Not sys.stdin: a thread blocked in it would hold its lock while Python exits.
        while os.read(0, 1024):
            scheduler.go() if _is_idle(scheduler.screen()) else scheduler.pause()


@contextlib.contextmanager
def cue_display(scheduler: CueScheduler, recording: LiveRecording) -> Iterator[Callable[[Screen], None]]:
    console = Console()
    if not console.is_terminal or console.is_dumb_terminal:
        yield line_display(scheduler, recording, cueing=True)
        return
    if sys.stdin.isatty():
        threading.Thread(target=_obey_enter, args=(scheduler,), daemon=True).start()
    number = -1
    drawn: tuple[str, ...] = ()

    def show(screen: Screen) -> None:
        nonlocal number, drawn
        if (lines := _panel_lines(screen, recording)) != drawn:
            word, footer, *others = drawn = lines
            texts = [Text(word, "bold cyan"), Text(), *(Text(printable(line)) for line in others)]
            body = Align.center(Group(*map(Align.center, texts)), vertical="middle")
            live.update(Panel(body, subtitle=Text(footer), height=console.height), refresh=True)
        if screen.number != number:
            scheduler.shown(number := screen.number, lsl_clock())
            if screen.step.kind == "cue":
                console.bell()

    with Live(console=console, auto_refresh=False, screen=True) as live:
        yield show
