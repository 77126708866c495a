"""The memory of `rolandic start` in use, with a real browser on its page, in real time. Linux only.

python tools/bench/use_soak.py [--minutes 30]

The simulated person goes through Talk, Play, Chair and Other programs again and again, while use is recorded.
"""

import argparse
import itertools
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).parents[1])

from bench.timing import print_head, print_row
from drill.processes import ROLANDIC, cpu_seconds, end, megabytes
from playwright.sync_api import Page, sync_playwright

import rolandic
from rolandic.routine.folder import PersonFolder
from rolandic.routine.journal import Journal, Task
from rolandic.simulation.subject import Traits, cued_recording
from rolandic.transport.ports import free_address

ROUNDS = 5  # the first is for settling, since each use loads code when it first runs
KEEP_MB = 20  # less than half an hour records, so that making room is part of the soak
CLICKS = (("Talk", "Open their menu"), ("Play",), ("Chair", "Connect", "Arm the chair"), ("Other programs",))
_FLAGS = ["--disable-background-networking", "--disable-component-update", "--js-flags=--expose-gc"]


def _returning_person(root: Path) -> PersonFolder:
    folder = PersonFolder("Soak", root)
    journal = Journal(name="Soak", simulated=True, model="me.model", task=Task.of("left", "right"))
    journal.preferences = journal.preferences.model_copy(update={"keep_mb": KEEP_MB})
    with folder.in_use():
        folder.save(journal)
    rolandic.calibrate([cued_recording(Traits(), 20)]).model.save(folder.path / "me.model")
    return folder


def _click(page: Page, name: str) -> None:
    page.get_by_role("button", name=re.compile(f"^{name}")).click(timeout=60_000)


def _page_megabytes(page: Page) -> float:
    page.evaluate("gc()")
    return page.context.new_cdp_session(page).send("Runtime.getHeapUsage")["usedSize"] / 1e6


def main(minutes: float = 30) -> None:
    with tempfile.TemporaryDirectory() as root, sync_playwright() as playwright:
        folder = _returning_person(Path(root))
        words = ["start", "Soak", "--folder", root, "--publish", free_address(26000), "--http-port", "0"]
        start = subprocess.Popen([*ROLANDIC, *words], stdout=subprocess.PIPE, text=True)
        try:
            page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_FLAGS).new_page()
            page.goto(start.stdout.readline().split()[1])
            _click(page, "Go on")
            began, cpu, sizes = time.monotonic(), cpu_seconds(start.pid), []
            print_head("Minutes", "`start`, MB", "Its threads", "Its open files", "Page's heap, MB", "On disk, MB")
            for turn, clicks in enumerate(itertools.chain.from_iterable([CLICKS] * ROUNDS), 1):
                for name in clicks:
                    _click(page, name)
                page.wait_for_timeout(
                    max(0, 1000 * (began + 60 * minutes * turn / (ROUNDS * len(CLICKS)) - time.monotonic()))
                )
                if turn % len(CLICKS) == 0:
                    sizes.append(megabytes(start.pid))
                    counts = (len(list(Path(f"/proc/{start.pid}/{name}").iterdir())) for name in ("task", "fd"))
                    stored = sum(path.stat().st_size for path in (folder.path / "use").iterdir()) / 1e6
                    elapsed = (time.monotonic() - began) / 60
                    print_row(
                        f"{elapsed:.1f}", f"{sizes[-1]:.1f}", *counts, f"{_page_megabytes(page):.1f}", f"{stored:.1f}"
                    )
            share = (cpu_seconds(start.pid) - cpu) / (time.monotonic() - began)
        finally:
            end(start)
    print(f"\nGrowth after the first round: {sizes[-1] - sizes[0]:.1f} MB. Share of a core: {share:.0%}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--minutes", type=float, default=30)
    main(parser.parse_args().minutes)
