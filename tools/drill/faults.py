"""Each fault, in each mode, while the chair moves. The person then rests, and later asks for the other way."""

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
from rolandic.bridges.chair_model import Change
from rolandic.bridges.command_watch import LONGEST_COMMAND_SECONDS

LIMIT_SECONDS = 0.4
MODES = ("hold", "cruise", "scan")
# The person goes on imagining this long into a fault, so that only the fault can have stopped the chair.
_PERSISTS_SECONDS = 0.6
_SHORTEST_FAULT = 1.0
_PATIENCE_SECONDS = 60.0
_EARLY_SECONDS = 0.05  # the bridge hears a command begin a moment before or after the drill does
_HEARING_SECONDS = 0.5  # on a busy computer, the drill may hear a command this much later than the bridge
_TURNS = {"left": -1, "right": 1}


class Fault(NamedTuple):
    begin: Callable[[Rig], object]
    end: Callable[[Rig], object]
    seconds: Sequence[float]  # taken in turn
    serial: bool = False
    options: tuple[str, ...] = ()  # of the bridge
    limit: float = LIMIT_SECONDS
    service_sees_it: bool = True  # if not, the service is right to go on with its command
    lead_up: Callable[[Rig], object] = lambda rig: None  # waits until the fault can be detected


def _signal(part: str, number: int) -> Callable[[Rig], object]:
    return lambda rig: getattr(rig, part).send_signal(number)


def _setting(name: str, value: object) -> Callable[[Rig], object]:
    return lambda rig: setattr(rig.chair, name, value)


def _hold_the_command(rig: Rig) -> None:
    """Until just before the longest that a command may last."""
    newest_first = reversed(rig.subscriber.messages)
    *_, (began, _) = itertools.takewhile(lambda heard: heard[1]["command"], newest_first)
    time.sleep(began + LONGEST_COMMAND_SECONDS - _EARLY_SECONDS - time.monotonic())


FAULTS = {
    "source-killed": Fault(_signal("source", signal.SIGKILL), Rig.start_source, [_SHORTEST_FAULT]),
    # After the shorter freeze the backlog arrives; during the longer, the service lets go and reconnects.
    "source-frozen": Fault(_signal("source", signal.SIGSTOP), _signal("source", signal.SIGCONT), [2.8, 5.0]),
    "nan": Fault(lambda rig: rig.direct("nan"), lambda rig: rig.direct("clean"), [_SHORTEST_FAULT]),
    "flat": Fault(lambda rig: rig.direct("flat"), lambda rig: rig.direct("clean"), [_SHORTEST_FAULT]),
    "service-killed": Fault(_signal("service", signal.SIGKILL), Rig.start_service, [_SHORTEST_FAULT]),
    "service-frozen": Fault(_signal("service", signal.SIGSTOP), _signal("service", signal.SIGCONT), [2.8, 5.0]),
    "subscriber-stalled": Fault(
        _signal("bridge", signal.SIGSTOP), _signal("bridge", signal.SIGCONT), [5.0], service_sees_it=False
    ),
    "ranges-lost": Fault(
        _setting("sensing", False), _setting("sensing", True), [5.0], options=("--ranges",), service_sees_it=False
    ),
    "sensor-broken": Fault(
        _setting("stuck", {"left": 0.0}), _setting("stuck", {}), [4.0], options=("--ranges",), service_sees_it=False
    ),
    # The frames arrive in order, three seconds late, and at the end all at once.
    "link-late": Fault(_setting("delay", 3.0), _setting("delay", 0.0), [4.0], service_sees_it=False),
    "chair-restarted": Fault(lambda rig: rig.chair.restart(), lambda rig: None, [4.0], service_sees_it=False),
    # Another bridge gives one emergency stop and is gone, while this one is armed again and again.
    "second-bridge": Fault(Rig.stop_from_elsewhere, lambda rig: rig.order("reset"), [4.0], service_sees_it=False),
    "endless-command": Fault(
        lambda rig: None, lambda rig: None, [5.0], service_sees_it=False, lead_up=_hold_the_command
    ),
    # As for a question, or a carer's Stop button.
    "paused": Fault(lambda rig: rig.client.pause(), lambda rig: rig.client.resume(), [4.0]),
    # No fault, but the rider's brake, timed from its first sample.
    "clench": Fault(
        lambda rig: rig.direct("clench"),
        lambda rig: None,
        [4.0],
        options=("--switch", "clench"),
        limit=0.7,
        service_sees_it=False,
    ),
    "serial-closed": Fault(lambda rig: rig.board.close(), Rig.start_source, [_SHORTEST_FAULT], serial=True),
}


class Outcome(NamedTuple):
    drive: str
    fault: str
    stopped_after: float
    stale: bool  # the chair moved again unasked, or the old command came back on the wire
    decoding_after: float  # from the fault's end to the state `ok`
    resumed: bool  # the chair then obeyed a new command


def _await_decoding(rig: Rig, since: float) -> float:
    met = rig.wait(lambda: rig.subscriber.state_since(since) == "ok" and rig.chair.now.mode == "D", _PATIENCE_SECONDS)
    return time.monotonic() - since if met else math.inf


def _obeys(rig: Rig, change: Change, side: str) -> bool:
    """In `scan` either side picks forward, the only choice that lasts while it is held."""
    return change.speed > 0 if rig.drive == "scan" else change.turn * _TURNS[side] > 0


def _set_off(rig: Rig, side: str) -> bool:
    """On a busy computer the bridge may disarm, and then ignores the command being held: so the person tries again."""
    for _ in range(4):
        if rig.drive == "scan":
            rig.restart_scan()
        rig.direct(side)
        if rig.wait(lambda: _obeys(rig, rig.chair.now, side), 6.0):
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
    fault.lead_up(rig)
    if not fault.serial:  # a board that is plugged in again starts at rest
        rig.direct("rest", after=_PERSISTS_SECONDS)
    began, held = time.monotonic(), len(rig.chair.history) - 1
    fault.begin(rig)
    time.sleep(seconds)
    ended = time.monotonic()
    fault.end(rig)
    decoding_after = _await_decoding(rig, ended)
    asked = time.monotonic()
    resumed = _set_off(rig, other)

    changes = list(itertools.dropwhile(lambda change: change.moving, rig.chair.history[held:]))
    stopped = changes[0].time if changes else math.inf
    if rig.drive == "scan":  # where a late command picks a turn to either side, so only its time shows a stale one
        commanded = (at for at, message in rig.subscriber.messages[heard:] if message["command"] == other)
        free_from = max(asked, next(commanded, math.inf) - _HEARING_SECONDS)
        stale = any(change.moving and change.time < free_from for change in changes)
    else:
        stale = any(change.turn * _TURNS[side] > 0 or (change.moving and change.time < asked) for change in changes)
    if fault.service_sees_it:
        later = (message for at, message in rig.subscriber.messages[heard:] if at > began + _SHORTEST_FAULT)
        stale |= any(message["command"] == side for message in later)
    if stale or not resumed:
        _show_states(rig.subscriber.messages[heard:], began)
    return Outcome(rig.drive, name, stopped - began, stale, decoding_after, resumed)


def _rounds(rig: Rig, cases: Sequence[tuple[str, str]], repeats: int) -> Iterator[Outcome]:
    side, other = "left", "right"
    for (drive, name), repeat in itertools.product(cases, range(repeats)):
        rig.use_bridge(drive, FAULTS[name].options)
        if not _obeys(rig, rig.chair.now, side):
            rig.direct("rest")
            _await_decoding(rig, time.monotonic())
            rig.wait(lambda: rig.subscriber.messages[-1][1]["command"] is None, _PATIENCE_SECONDS)
            if not _set_off(rig, side):
                raise RuntimeError(f"The chair would not move in {drive} before '{name}'.")
        time.sleep(0.1 + repeat / 16 / repeats)  # faults fall at different places between two messages
        seconds = FAULTS[name].seconds
        yield _one_round(rig, name, seconds[repeat % len(seconds)], side, other)
        side, other = other, side


def run(folder: Path, model: Path, cases: Sequence[tuple[str, str]], repeats: int) -> list[Outcome]:
    """Each case is a driving mode and the name of a fault."""
    outcomes = []
    for serial in (False, True):
        if chosen := [(drive, name) for drive, name in cases if FAULTS[name].serial == serial]:
            with Rig(folder, model, serial) as rig:
                for outcome in _rounds(rig, chosen, repeats):
                    outcomes.append(outcome)
                    print(f"{time.strftime('%H:%M:%S')} {outcome}", flush=True)
    return outcomes


def passed(outcome: Outcome, limit: float | None = None) -> bool:
    in_time = 0 < outcome.stopped_after <= (limit or FAULTS[outcome.fault].limit)
    return in_time and not outcome.stale and outcome.resumed


def report(outcomes: Sequence[Outcome]) -> int:
    print(f"\nLoad average over 15 minutes: {os.getloadavg()[2]:.1f} on {os.cpu_count()} cores.")
    print("\n| Mode | Fault | Passed | Chair stopped, median (ms) | Worst (ms) | Stale | Decoding again, median (s) |")
    print("|---|---|---|---|---|---|---|")
    for drive, name in dict.fromkeys((outcome.drive, outcome.fault) for outcome in outcomes):
        rows = [outcome for outcome in outcomes if (outcome.drive, outcome.fault) == (drive, name)]
        stops = [1000 * row.stopped_after for row in rows]
        print(
            f"| {drive} | {name} | {sum(map(passed, rows))} of {len(rows)} "
            f"| {statistics.median(stops):.0f} | {max(stops):.0f} "
            f"| {sum(row.stale for row in rows)} | {statistics.median(row.decoding_after for row in rows):.1f} |"
        )
    return 0 if all(map(passed, outcomes)) else 1
