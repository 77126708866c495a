"""A new user's way from the box to the game: real processes, BrainFlow's real driver and a real browser.

The recording runs in real time, so it is the shortest that calibrates, with a person who is easy to decode.
"""

import contextlib
import subprocess
import sys

import pytest
import pyxdf
from browsers import chromium
from commands import rolandic, started, unique_name
from drill.ports import free_address

expect = pytest.importorskip("playwright.sync_api").expect
PROTOCOL = """
classes = ["left", "right", "rest"]
trials = 5
cue_seconds = 3
gap_seconds = [0, 0]
lead_in_seconds = 3
blocks = 1
long_rest_seconds = 0
"""
# Notes when each cue enters the page, by the page's clock.
WATCH_CUES = """() => {
  window.seen = [];
  new MutationObserver(() => {
    const word = document.getElementById("word").textContent.toLowerCase();
    if (document.body.dataset.kind === "cue") seen.push([word, performance.now() / 1000]);
  }).observe(document.getElementById("word"), { childList: true });
}"""


@contextlib.contextmanager
def emulator(*options):
    command = [sys.executable, "-m", "rolandic", "simulate-cyton", *map(str, options)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1) as process:
        try:
            yield process
        finally:
            process.kill()


def address_after(label, process):
    return next(line for line in process.stdout if line.startswith(label)).split()[1]


def record(page, source, cue_stream, folder):
    (folder / "short.toml").write_text(PROTOCOL)
    options = ["--protocol", folder / "short.toml", "--seed", 1, "--cues", "browser", "--cue-stream", cue_stream]
    with started("record", *source, "--out", folder / "me.xdf", *options, stdout=subprocess.PIPE) as recorder:
        page.goto(address_after("Cues:", recorder))
        expect(page.locator("#classes h2")).to_have_text(["Left", "Right", "Rest"])
        page.evaluate(WATCH_CUES)
        page.keyboard.press("Space")
        expect(page.locator("#word")).to_have_text("Finished", timeout=180_000)
        # The file may hold more: a cue is repeated if the machine stalls the emulator during it.
        expect(page.locator("#count")).to_have_text("15 of 15 cues")
        assert "Next: rolandic calibrate" in recorder.stdout.read()
        assert recorder.wait(60) == 0
    (markers,) = pyxdf.load_xdf(folder / "me.xdf", select_streams=[{"type": "Markers"}])[0]
    words, shown = zip(*page.evaluate("seen"), strict=True)
    assert [text for (text,) in markers["time_series"]] == [f"{word}|3" for word in words]
    assert markers["time_stamps"] - markers["time_stamps"][0] == pytest.approx([t - shown[0] for t in shown], abs=0.1)


def test_check_record_calibrate_and_run_steer_the_game(tmp_path):
    cue_stream, address, model = unique_name(), free_address(), tmp_path / "me.model"
    with chromium() as page, emulator("--follow", cue_stream, "--difficulty", 0, "--blinks", 0, "--steady") as person:
        source = person.stdout.readline().removeprefix("Ready:").split()

        assert rolandic("check", *source, "--seconds", 3).stdout.count("  good") == 8
        record(page, source, cue_stream, tmp_path)
        calibrated = rolandic("calibrate", tmp_path / "me.xdf", "--out", model)
        assert "Usable" in calibrated.stdout, calibrated.stdout + calibrated.stderr

        with (
            started("run", *source, "--model", model, "--publish", address),
            started("dashboard", address, "--http-port", 0, stdout=subprocess.PIPE) as dashboard,
        ):
            page.goto(address_after("Dashboard:", dashboard))
            expect(page.locator("#state")).to_have_text("✓ Live")
            expect(page.locator("#electrode-count")).to_have_text("8 of 8 good")
            # The chair turns past the first door, and then back.
            for side in ("left", "right"):
                expect(page.locator("#hint")).to_contain_text(f"door is to the {side}")
                person.stdin.write(f"{side}\n")
                expect(page.locator("#command")).to_have_text(side)
            expect(page.locator("#hint")).to_contain_text("door is to the left")
            page.keyboard.press("p")
            expect(page.locator("#state")).to_contain_text("Paused")
            expect(page.locator("#command")).to_have_text("No command")
