"""The demo: calibrate on a simulated subject, stream them over LSL, run the service, show its commands, and ask."""

import contextlib
import itertools
import logging
import math
import secrets
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

import rolandic
from rolandic.cli.terminal.demo_view import watch
from rolandic.cli.terminal.questions import PromptPrinter
from rolandic.cli.terminal.stopping import until_interrupted
from rolandic.client import Client
from rolandic.errors import RolandicError
from rolandic.service.config import Config
from rolandic.service.service import Service
from rolandic.simulation.answers import answering_movement
from rolandic.simulation.player import Player
from rolandic.simulation.scripted_run import ScriptedRun
from rolandic.simulation.subject import SimulatedSubject, Traits, cued_recording
from rolandic.sources.lsl import LslSource
from rolandic.sources.source import Layout, lsl_clock
from rolandic.transport.messages import QuestionStatus
from rolandic.transport.ports import free_address
from rolandic.web.dashboard import serve_dashboard

_TRIALS = 10  # of each class: enough for the simulated subject, who is easier than a real one
_CUES = (("left", 4.0), ("rest", 4.0), ("right", 4.0), ("rest", 4.0))
# The stream opens with this much earlier rest, as a buffered stream does, and the decoder warms up on it at once.
_BUFFERED_SECONDS = 6.0
_COMMAND_SECONDS = 32.0  # twice through the cues, before the question
_USUAL_PORT = 5555  # taken if it is free, so that `rolandic listen` needs no argument


class _FoundEarly(LslSource):
    """Searches for its stream, which takes a second, while the model is being fitted."""

    def __init__(self, name: str, pool: ThreadPoolExecutor) -> None:
        super().__init__(name)
        self.taken = threading.Event()
        self._search: Future[Layout] = pool.submit(super().open)

    def open(self) -> Layout:
        if self.taken.is_set():
            return super().open()
        try:
            return self._search.result()
        finally:
            self.taken.set()


def run_demo(seconds: float, publish: str | None) -> None:
    """Show commands for `seconds` of live EEG, and end with a question. Without a limit, serve on until Ctrl-C."""
    logging.getLogger("rolandic").setLevel(logging.ERROR)  # the view shows the state and its reason
    traits = Traits()
    layout = Layout(f"rolandic-demo-{secrets.token_hex(2)}", traits.rate, tuple(traits.channels))
    with Player(layout) as player, ThreadPoolExecutor(1) as pool:
        source = _FoundEarly(layout.name, pool)
        model = _calibrate(traits)
        subject = SimulatedSubject(traits, take=1)
        earlier = subject.read(round(_BUFFERED_SECONDS * traits.rate))
        cues = ScriptedRun(subject, itertools.cycle(_CUES))

        def play() -> None:
            while not (source.taken.wait(0.1) or player.stop.is_set()):
                pass
            player.wait_for_reader()
            player.push(earlier, lsl_clock() + np.arange(-earlier.shape[1], 0) / traits.rate)
            player.perform(cues)

        address = publish or free_address(_USUAL_PORT)
        service = Service(model, source, Config(publish=address), player.stop)
        with (
            until_interrupted(player.stop),
            _running(player.stop, service.run, play),
            Client(address) as client,
            serve_dashboard(address, port=None) as url,
        ):
            print(f"LSL stream '{layout.name}' -> decoder -> {address}. Ctrl-C stops.\nDashboard: {url}", flush=True)
            cues.interruption = lambda: answering_movement(client.latest())
            shown = _BUFFERED_SECONDS + (_COMMAND_SECONDS if math.isinf(seconds) else seconds)
            watch(client, model.classes, lambda: cues.movement, player.stop, shown)
            _ask(client, player.stop)
            print("Next, try `rolandic start Demo --simulate`. With an amplifier, begin with `rolandic devices`.")
            if math.isinf(seconds) and not player.stop.is_set():
                print("The dashboard goes on until Ctrl-C. Ask a question of your own there.", flush=True)
                while not player.stop.wait(0.5):  # Windows delivers Ctrl-C only between waits
                    pass


def _ask(client: Client, stop: threading.Event) -> None:
    prompts = PromptPrinter(sys.stdout)

    def show(question: QuestionStatus) -> None:
        prompts.show(question)
        if stop.is_set():
            raise RolandicError("The demo has ended.")

    if stop.is_set():
        return
    print("Now a question. The simulated person wants to say yes, and imagines what each round gives for it.")
    try:
        print(f"Answer: {client.ask(('yes', 'no'), 'Can you hear me?', watch=show) or 'none'}", flush=True)
    except RolandicError as error:
        if not stop.is_set():
            print(error)


def _calibrate(traits: Traits) -> rolandic.Model:
    result = rolandic.calibrate([cued_recording(traits, _TRIALS)])
    chance = result.held_out.chance
    print(f"Left against right: {result.accuracy:.0%} on held-out trials; guessing can reach {chance:.0%}.", flush=True)
    return result.model


@contextlib.contextmanager
def _running(stop: threading.Event, *jobs: Callable[[], None]) -> Iterator[None]:
    """The end of any job, or of the block, sets `stop`. A job's error is raised here."""
    with ThreadPoolExecutor(len(jobs)) as pool:
        futures = [pool.submit(job) for job in jobs]
        for future in futures:
            future.add_done_callback(lambda _: stop.set())
        try:
            yield
        finally:
            stop.set()
    for future in futures:
        future.result()
