import contextlib
import datetime
import shutil
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from commands import wait_until
from drill.ports import free_address

from rolandic.routine.folder import PersonFolder
from rolandic.routine.journal import Journal, Task
from rolandic.routine.runner import Runner
from rolandic.routine.simulated import SimulatedSource
from rolandic.routine.stages import Routine
from rolandic.service.config import Config
from rolandic.simulation.subject import Traits
from rolandic.transport.ports import private_address

DATE = datetime.date(2026, 3, 2)


class FinishedCourse:
    """A display whose course is finished as soon as it shows."""

    def dashboard(self, address, on_course):
        on_course(42.0)
        return contextlib.nullcontext()


class LooseLead(SimulatedSource):
    def read(self, timeout, wanted=1):
        chunk = super().read(timeout, wanted)
        chunk.samples[-1] = 0
        return chunk


@pytest.mark.skipif(sys.platform == "win32", reason="signals do not interrupt a wait there")
def test_a_signal_ends_the_routine_though_its_handler_outlasts_the_wait(tmp_path):
    folder, stop = PersonFolder("Ana", tmp_path), threading.Event()
    routine = Routine(Journal(name="Ana"), lambda: DATE)
    runner = Runner(routine, folder, SimulatedSource(Traits(), 0), None, Config(), stop, print)
    ended, was_woken = threading.Event(), threading.Event()

    def interrupt():
        wait_until(lambda: runner.view.get("signal"))
        time.sleep(0.05)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)
        if not ended.wait(20):
            was_woken.set()
            runner.ask(-1, "")

    earlier = signal.signal(signal.SIGUSR1, lambda *_: (time.sleep(0.5), stop.set()))  # as slow as on a busy computer
    try:
        with folder.in_use(), ThreadPoolExecutor(1) as pool:
            pool.submit(interrupt)
            runner.run(FinishedCourse())
            ended.set()
    finally:
        signal.signal(signal.SIGUSR1, earlier)
    assert not was_woken.is_set()


def test_routines_that_start_together_seldom_choose_the_same_private_address():
    assert len({private_address() for _ in range(10)}) > 5


def test_practice_times_and_bad_electrodes_are_saved_as_they_come(tmp_path, model_path):
    folder, stop = PersonFolder("Ana", tmp_path), threading.Event()
    routine = Routine(Journal(name="Ana", model="me.model", task=Task.of("left", "right")), lambda: DATE)
    runner = Runner(routine, folder, LooseLead(Traits(), 0), None, Config(publish=free_address()), stop, print)

    def press(label):
        view = wait_until(lambda: any(text == label for _, text in runner.view.get("choices", ())) and runner.view)
        runner.ask(view["turn"], next(key for key, text in view["choices"] if text == label))
        wait_until(lambda: runner.view["turn"] > view["turn"])

    with folder.in_use(), ThreadPoolExecutor(1) as pool:
        shutil.copy(model_path, folder.path / "me.model")
        running = pool.submit(runner.run, FinishedCourse())
        try:
            press("Go on anyway")
            press("Practise driving")
            wait_until(lambda: folder.load().days[DATE].course_seconds)
            press("Back to Use it")
            wait_until(lambda: runner.view.get("dashboard"))
            press("See progress")
        finally:
            stop.set()
        running.result()
    day = folder.load().days[DATE]
    assert (day.course_seconds, day.electrodes, day.figures) == ([42.0], {"Fz": "flat"}, None)
