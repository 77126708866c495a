"""Each fault, while the chair turns. The person then rests, and once decoding is back asks for the other way."""

import itertools
import math
import os
import signal
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from drill.rig import Rig

LIMIT_SECONDS = 0.4
# The person goes on imagining this long into a fault, so that only the fault can have stopped the chair.
_PERSISTS_SECONDS = 0.6
_SHORTEST_FAULT = 1.0
_PATIENCE_SECONDS = 60.0
_TURNS = {"left": -1, "right": 1}


class Fault(NamedTuple):
    begin: Callable[[Rig], object]
    end: Callable[[Rig], object]
    seconds: Sequence[float]  # taken in turn
    serial: bool = False


def _signal(part: str, number: int) -> Callable[[Rig], object]:
    return lambda rig: getattr(rig, part).send_signal(number)


FAULTS = {
    "source-killed": Fault(_signal("source", signal.SIGKILL), Rig.start_source, [_SHORTEST_FAULT]),
    # After the shorter freeze the backlog arrives; during the longer, the service lets go and reconnects.
    "source-frozen": Fault(_signal("source", signal.SIGSTOP), _signal("source", signal.SIGCONT), [2.8, 5.0]),
    "nan": Fault(lambda rig: rig.direct("nan"), lambda rig: rig.direct("clean"), [_SHORTEST_FAULT]),
    "flat": Fault(lambda rig: rig.direct("flat"), lambda rig: rig.direct("clean"), [_SHORTEST_FAULT]),
    "service-killed": Fault(_signal("service", signal.SIGKILL), Rig.start_service, [_SHORTEST_FAULT]),
    "service-frozen": Fault(_signal("service", signal.SIGSTOP), _signal("service", signal.SIGCONT), [2.8, 5.0]),
    "subscriber-stalled": Fault(_signal("bridge", signal.SIGSTOP), _signal("bridge", signal.SIGCONT), [5.0]),
    "serial-closed": Fault(lambda rig: rig.board.close(), Rig.start_source, [_SHORTEST_FAULT], serial=True),
}


class Outcome(NamedTuple):
    fault: str
    stopped_after: float
    stale: bool  # the old command came back, at the chair or on the wire
    decoding_after: float  # from the fault's end to the state `ok`
    resumed: bool  # the chair then obeyed a new command


def _await_decoding(rig: Rig, since: float) -> float:
    met = rig.wait(lambda: rig.subscriber.state_since(since) == "ok" and rig.chair.now.mode == "D", _PATIENCE_SECONDS)
    return time.monotonic() - since if met else math.inf


def _turn(rig: Rig, side: str) -> bool:
    """On a busy computer the bridge may disarm, and then ignores the command being held: so the person tries again."""
    for _ in range(4):
        rig.direct(side)
        if rig.wait(lambda: rig.chair.now.turn * _TURNS[side] > 0, 6.0):
            return True
        rig.direct("rest")
        time.sleep(4.0)
    return False


def _show_states(messages: Sequence[tuple[float, dict[str, Any]]], began: float) -> None:
    for _, alike in itertools.groupby(messages, lambda heard: (heard[1]["state"], heard[1]["command"])):
        at, message = next(alike)
        print(f"  {at - began:6.2f} s after the fault began: {message}")


def _one_round(rig: Rig, name: str, seconds: float, side: str, other: str) -> Outcome:
    fault, heard = FAULTS[name], len(rig.subscriber.messages)
    if not fault.serial:  # a board that is plugged in again starts at rest
        rig.direct("rest", after=_PERSISTS_SECONDS)
    began, held = time.monotonic(), len(rig.chair.history) - 1
    fault.begin(rig)
    time.sleep(seconds)
    ended = time.monotonic()
    fault.end(rig)
    decoding_after = _await_decoding(rig, ended)
    resumed = _turn(rig, other)

    changes = list(itertools.dropwhile(lambda change: change.moving, rig.chair.history[held:]))
    stopped = changes[0].time if changes else math.inf
    stale = any(change.turn * _TURNS[side] > 0 for change in changes)
    if name != "subscriber-stalled":  # then the service is right to go on
        later = (message for at, message in rig.subscriber.messages[heard:] if at > began + _SHORTEST_FAULT)
        stale |= any(message["command"] == side for message in later)
    if stale or not resumed:
        _show_states(rig.subscriber.messages[heard:], began)
    return Outcome(name, stopped - began, stale, decoding_after, resumed)


def _rounds(rig: Rig, names: Sequence[str], repeats: int) -> Iterator[Outcome]:
    side, other = "left", "right"
    _await_decoding(rig, time.monotonic())
    for repeat, name in itertools.product(range(repeats), names):
        # Faults fall at different places between two messages.
        time.sleep(0.1 + repeat / 16 / repeats)
        if not (rig.chair.now.turn * _TURNS[side] > 0 or _turn(rig, side)):
            raise RuntimeError(f"The chair would not turn before '{name}'.")
        seconds = FAULTS[name].seconds
        yield _one_round(rig, name, seconds[repeat % len(seconds)], side, other)
        side, other = other, side


def run(folder: Path, model: Path, names: Sequence[str], repeats: int) -> list[Outcome]:
    outcomes = []
    for serial in (False, True):
        if chosen := [name for name in names if FAULTS[name].serial == serial]:
            with Rig(folder, model, serial) as rig:
                for outcome in _rounds(rig, chosen, repeats):
                    outcomes.append(outcome)
                    print(f"{time.strftime('%H:%M:%S')} {outcome}", flush=True)
    return outcomes


def passed(outcome: Outcome, limit: float = LIMIT_SECONDS) -> bool:
    return 0 < outcome.stopped_after <= limit and not outcome.stale and outcome.resumed


def report(outcomes: Sequence[Outcome]) -> int:
    print(f"\nLoad average over 15 minutes: {os.getloadavg()[2]:.1f} on {os.cpu_count()} cores.")
    print("\n| Fault | Passed | Chair stopped, median (ms) | Worst (ms) | Stale | Decoding again, median (s) |")
    print("|---|---|---|---|---|---|")
    for name in dict.fromkeys(outcome.fault for outcome in outcomes):
        rows = [outcome for outcome in outcomes if outcome.fault == name]
        stops = [1000 * row.stopped_after for row in rows]
        print(
            f"| {name} | {sum(map(passed, rows))} of {len(rows)} | {statistics.median(stops):.0f} | {max(stops):.0f} "
            f"| {sum(row.stale for row in rows)} | {statistics.median(row.decoding_after for row in rows):.1f} |"
        )
    return 0 if all(map(passed, outcomes)) else 1
