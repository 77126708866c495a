"""A returning simulated person, from `rolandic start` to steering, in real time and with a top-up."""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from urllib.parse import urlsplit

from bench.timing import print_head, print_row
from websockets.sync.client import ClientConnection, connect

from rolandic.client import Client
from rolandic.transport.ports import free_address

_POLL_SECONDS = 0.025  # as the page does
_READING_SECONDS = 3.0  # a person's time to read a screen and press its button


@contextlib.contextmanager
def _started(*options: str) -> Iterator[ClientConnection]:
    command = [sys.executable, "-m", "rolandic", "start", "Bench", "--simulate", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            host = urlsplit(process.stdout.readline().split()[1]).netloc
            with connect(f"ws://{host}/routine", origin=f"http://{host}", proxy=None) as page:
                yield page
        finally:
            process.terminate()


def _follow_advice(page: ClientConnection, last_stage: str, reading_seconds: float) -> dict[str, float]:
    """Stand in for the page and the person until `last_stage`, and give the time at which each stage first began."""
    report, began, offered_at = {"turn": -1}, {}, None
    while last_stage not in began:
        time.sleep(_POLL_SECONDS)
        page.send(json.dumps(report | {"page": 0, "now": (now := time.monotonic())}))
        if "stage" not in (view := json.loads(page.recv())):
            continue
        began.setdefault("ready" if view["title"] == "Ready" else view["stage"].replace("use", "welcome"), now)
        if view.get("use", {}).get("current") == "programs":
            began.setdefault("commands on", now)
        if view["turn"] != report["turn"]:
            report, offered_at = {"turn": view["turn"]}, None
        if (cues := view["cues"]) and cues["number"] != report.get("shown"):
            report |= {"shown": cues["number"], "shown_at": now}
        if view["stage"] != "record" and (choices := [key for key, _ in view["choices"]]):
            offered_at = offered_at or now
            if now >= offered_at + reading_seconds:
                report["choice"] = "use:programs" if choices[0] == "practise" else choices[0]
    return began


def main() -> None:
    address = free_address(26000)
    with tempfile.TemporaryDirectory() as folder, Client(address) as chair:
        with _started("--folder", folder, "--today", "2026-03-02", "--cue-speed", "20", "--publish", address) as page:
            _follow_advice(page, "ready", 0)
        start = time.monotonic()
        with _started("--folder", folder, "--today", "2026-03-03", "--publish", address) as page:
            began = _follow_advice(page, "commands on", _READING_SECONDS)
            while not chair.command:
                time.sleep(_POLL_SECONDS)
            began["first command"] = time.monotonic()
    print_head("A returning person's stage", "Seconds from `rolandic start`")
    for stage, at in began.items():
        print_row(stage, f"{at - start:.0f}")
