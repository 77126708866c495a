"""Two simulated days of `rolandic start`, in a real browser of a tablet's size. Cues pass 25 times too fast."""

import contextlib
import json
import subprocess

import pytest
from browsers import chromium
from commands import rolandic, started, wait_until
from drill.ports import free_address

from rolandic import load_model, read_recording
from rolandic.client import Client

expect = pytest.importorskip("playwright.sync_api").expect
NAME = "../Ana <b>María"
UNNAMED = ("button", "checkbox", "img", "meter", "progressbar", "group", "region")
# While scanning, only a focus that has just arrived leaves time to press.
WATCH_FOCUS = "addEventListener('focusin', () => (window.focusedAt = performance.now()))"
HAS_FOCUS = """name => document.activeElement.matches("button") && document.activeElement.textContent.startsWith(name)
  && (!document.querySelector(".scanning") || performance.now() - focusedAt < 300)"""
# Notes each length that the feedback bar has.
WATCH_BAR = """() => {
  window.lengths = new Set();
  const meter = document.getElementById("meter");
  new MutationObserver(() => lengths.add(Number(meter.ariaValueNow))).observe(meter, { attributes: true });
}"""


@contextlib.contextmanager
def opened(page, folder, date, *options):
    hidden = ["--today", date, "--cue-speed", 25]
    with started("start", NAME, "--folder", folder, *hidden, *options, stdout=subprocess.PIPE) as process:
        page.goto(process.stdout.readline().split()[1])
        yield process


def expect_screen(page, title):
    """A screen reader finds the title and a name for every control, and nothing is wider than the tablet."""
    expect(page.get_by_role("heading", level=1)).to_have_text(title)
    assert not [line for line in page.locator("body").aria_snapshot().splitlines() if line.strip(" -:") in UNNAMED]
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def press(page, name):
    """With one key alone: the button must get the focus by itself, as the advised choice or by scanning."""
    page.wait_for_function(HAS_FOCUS, arg=name)
    page.keyboard.press("Space")


def first_day(page, folder):
    with opened(page, folder, "2026-03-02", "--simulate") as process:
        expect(page.get_by_role("status")).to_have_text("All 8 electrodes are good.")
        expect_screen(page, "Check the electrodes")
        expect(page.locator("#person")).to_have_text(NAME)
        press(page, "Go on")
        press(page, "Left hand and right hand")
        expect_screen(page, "The first block")
        press(page, "Start")
        page.wait_for_selector("body[data-kind=cue]")
        assert page.locator("#feedback").is_hidden()
        press(page, "Pause")
        expect_screen(page, "Paused")
        page.reload()
        press(page, "Go on")
        expect_screen(page, "It is working")
        page.evaluate(WATCH_BAR)
        press(page, "Record another block")
        page.wait_for_function("() => parseInt(document.getElementById('count').textContent) === 9")
        process.kill()
        lengths = page.evaluate("[...lengths]")
        assert len(lengths) >= 10
        assert min(lengths) < 25 < 75 < max(lengths)

    with opened(page, folder, "2026-03-02") as process:
        press(page, "Go on")
        expect_screen(page, "It is working")
        page.keyboard.press("Tab")
        press(page, "Stop here")
        expect_screen(page, "Ready")
        page.keyboard.press("Space", delay=1700)
        expect(page.get_by_role("button", name="Switch scanning")).to_have_attribute("aria-pressed", "true")
        expect_screen(page, "Ready")
        process.terminate()
        assert process.wait(30) == 0


def second_day(page, folder):
    address = free_address()
    with opened(page, folder, "2026-03-03", "--publish", address, "--scan", 1) as process, Client(address) as chair:
        press(page, "Go on")
        expect_screen(page, f"Welcome back, {NAME}")
        press(page, "Tune to today")
        press(page, "Start")
        page.wait_for_selector("#feedback.hit")
        expect_screen(page, "Ready")
        expect(page.locator("#text")).to_contain_text("one is kept")

        press(page, "Practise")
        dashboard = page.frame_locator("iframe")
        page.get_by_role("button", name="Left hand").click()
        expect(dashboard.locator("#command")).to_have_text("left")
        expect(dashboard.locator("#time")).not_to_have_text("0 s")
        expect_screen(page, "Practice")
        assert chair.latest() is None
        page.get_by_role("button", name="Back to Use it").click()
        page.get_by_role("button", name="Other programs").click()
        expect_screen(page, "Ready")
        url = page.url
        page.goto("about:blank")
        wait_until(lambda: chair.command == "right")
        page.goto(url)
        expect(page.locator("#headline")).to_have_text("Commands are on")
        page.keyboard.press("Escape")
        wait_until(lambda: (message := chair.latest()) and message.state == "paused")
        press(page, "See progress")
        expect(page.get_by_role("rowheader")).to_have_text(["2026-03-03", "2026-03-02"])
        expect_screen(page, "Progress")
        process.terminate()
        assert process.wait(30) == 0


def test_a_newcomer_calibrates_through_a_crash_and_tops_up_and_steers_the_next_day(tmp_path):
    folder = tmp_path / "people"
    with chromium() as page:
        page.set_viewport_size({"width": 768, "height": 1024})
        page.add_init_script(WATCH_FOCUS)
        first_day(page, folder)
        second_day(page, folder)

    progress = json.loads(rolandic("progress", NAME, "--folder", folder, "--json").stdout)
    (person,) = folder.iterdir()
    assert (progress["name"], progress["folder"], list(tmp_path.iterdir())) == (NAME, str(person), [folder])
    files = sorted(path.relative_to(person).as_posix() for path in person.glob("2026*/*"))
    assert files == [
        *(f"2026-03-02/{name}" for name in ("block-1.xdf", "block-2.xdf", "model-1.model", "model-2.model")),
        *(f"2026-03-03/{name}" for name in ("model-1.model", "top-up-1.xdf")),
    ]
    assert len(read_recording(person / "2026-03-02/block-2.xdf").markers) >= 9
    assert load_model(progress["model"]).usable
    first, second = progress["days"]
    assert first["trials"] >= 20
    assert second["trials"] >= 14
    for day in (first, second):
        assert day["chance"] < day["accuracy"] <= day["accuracy_interval"][1]
        assert day["hit_interval"][0] <= day["hit"] <= day["hit_interval"][1]
        assert day["delay_interval"][0] <= day["delay"] <= day["delay_interval"][1]
        assert day["false_interval"][0] <= day["false_per_minute"] <= day["false_interval"][1]
