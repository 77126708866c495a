"""The running service, from outside: latency beside a bare relay, load, and start-up. Linux only."""

import contextlib
import json
import os
import secrets
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import zmq
from bench.decision import model_for, person
from bench.timing import print_head, print_row, spread
from drill.ports import free_address
from drill.processes import ROLANDIC, Subscriber, cpu_seconds, end, megabytes

from rolandic.client import Client
from rolandic.decoding.model import save_model
from rolandic.simulation.player import Player
from rolandic.simulation.scripted_run import ScriptedRun, cue_script
from rolandic.simulation.subject import SimulatedSubject
from rolandic.sources.source import Layout, lsl_clock

SECONDS, SETTLING = 30, 6


@contextlib.contextmanager
def process(*words: object) -> Iterator[subprocess.Popen[bytes]]:
    child = subprocess.Popen(list(map(str, words)), stderr=subprocess.DEVNULL)
    try:
        yield child
    finally:
        end(child)


def new_layout(channels: int, rate: float) -> Layout:
    return Layout(f"bench-{secrets.token_hex(4)}", rate, tuple(person(channels).channels))


def run_command(layout: Layout, address: str, model: Path) -> tuple[object, ...]:
    return *ROLANDIC, "run", "--lsl", layout.name, "--model", model, "--publish", address


def _seconds_to_answer(player: Player, subscription: Any, samples: Any, times: Any, t: float) -> float | None:
    """From the push to the receipt of the message about its last sample. None if that window was not classified."""
    block, start = samples.copy(), time.perf_counter()
    player.push(block, times)
    while subscription.poll(300):
        text, now = subscription.recv(), time.perf_counter()
        if (message := json.loads(text))["t"] > t - 0.002:
            return now - start if message["state"] == "ok" else None
        if now > start + 0.3:
            break
    return None


def latencies(model: Path) -> list[list[float]]:
    """Of the service and of the relay."""
    layouts, addresses = [new_layout(16, 250) for _ in range(2)], [free_address() for _ in range(2)]
    with (
        process(*run_command(layouts[0], addresses[0], model)),
        process(sys.executable, Path(__file__).with_name("relay.py"), layouts[1].name, addresses[1]),
    ):
        return latencies_in_turn(layouts, addresses, SECONDS)


def latencies_in_turn(layouts: list[Layout], addresses: list[str], length: int) -> list[list[float]]:
    """Of two programs, for `length` seconds. Each gets a chunk 16 times a second, halfway between the other's."""
    samples, found = SimulatedSubject(person(16), take=1).read((length + SETTLING) * 250), [[], []]
    with contextlib.ExitStack() as stack:
        players, context = [stack.enter_context(Player(one)) for one in layouts], stack.enter_context(zmq.Context())
        subscriptions = [stack.enter_context(context.socket(zmq.SUB)) for _ in addresses]
        for player, subscription, address in zip(players, subscriptions, addresses, strict=True):
            subscription.linger = 0
            subscription.subscribe(b"")
            subscription.connect(address)
            player.wait_for_reader()
        time.sleep(2)
        edges, start = np.ceil(np.arange((length + SETTLING) * 16 + 1) * 250 / 16).astype(int), lsl_clock()
        for hop in range(len(edges) - 1):
            span = np.arange(edges[hop], edges[hop + 1])
            for side in range(2):
                time.sleep(max(0.0, start + (hop + 1 + side / 2) / 16 - lsl_clock()))
                while subscriptions[side].poll(0):
                    subscriptions[side].recv()
                sent = samples[:, span], start + span / 250, span[-1] / 250
                seconds = _seconds_to_answer(players[side], subscriptions[side], *sent)
                if seconds and hop >= SETTLING * 16:
                    found[side].append(seconds)
    return found


def load(channels: int, rate: float, model: Path) -> list[object]:
    layout, address = new_layout(channels, rate), free_address()
    performance = ScriptedRun(
        SimulatedSubject(person(channels, rate), take=1), cue_script(("left", "right", "rest"), 0)
    )
    with (
        process(*run_command(layout, address, model)) as service,
        Player(layout) as player,
        ThreadPoolExecutor(1) as pool,
    ):
        player.wait_for_reader()
        playing = pool.submit(player.perform, performance, SECONDS + SETTLING)
        time.sleep(SETTLING)
        before = cpu_seconds(service.pid)
        playing.result()
        share = (cpu_seconds(service.pid) - before) / SECONDS
        time.sleep(1)
        with Client(address) as client:
            status = client.status()
        lost = player.samples_sent - status["samples"] + status["skipped_samples"]
        return [f"{share:.1%}", f"{megabytes(service.pid):.0f}", f"{lost} of {player.samples_sent:,}"]


def waiting(model: Path) -> tuple[list[object], float]:
    """The load with no source, and the seconds from the start to the first message."""
    address = free_address()
    with contextlib.closing(Subscriber(address)) as subscriber:
        start = time.monotonic()
        with process(*run_command(new_layout(16, 250), address, model)) as service:
            time.sleep(SETTLING)
            before = cpu_seconds(service.pid)
            time.sleep(SECONDS / 3)
            share = (cpu_seconds(service.pid) - before) / (SECONDS / 3)
            return [f"{share:.1%}", f"{megabytes(service.pid):.0f}", ""], subscriber.messages[0][0] - start


def _print_latencies(condition: str, model: Path) -> None:
    ours, relay = latencies(model)
    for name, seconds in (("Rolandic", ours), ("Bare relay", relay)):
        tail = (f"{1000 * value:.3g}" for value in np.percentile(seconds, [99, 100]))
        ratio = f"{np.median(seconds) / np.median(relay):.2f}"
        print_row(f"{name}, {condition}", len(seconds), spread(seconds), *tail, ratio)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        usual, large = Path(folder) / "usual.model", Path(folder) / "large.model"
        save_model(model_for(16), usual)
        print_head("LSL push to ZeroMQ receipt", "Chunks", "Median, ms", "99%", "Maximum", "Median / relay's")
        _print_latencies("idle machine", usual)
        with contextlib.ExitStack() as stack:
            for _ in range(max(1, (os.cpu_count() or 2) - 1)):
                stack.enter_context(process(sys.executable, "-c", "while True: pass"))
            _print_latencies("other cores busy", usual)
        save_model(model_for(128, 2000), large)
        print_head("Service", "Share of a core", "MB", "Samples lost")
        idle, first_message = waiting(usual)
        print_row("Waiting for a source", *idle)
        print_row("16 channels, 250 Hz", *load(16, 250, usual))
        print_row("128 channels, 2,000 Hz", *load(128, 2000, large))
        print(f"\n`run` sent its first message after {first_message:.1f} s.")
