"""The dashboard in a real browser."""

import contextlib
import subprocess

import pytest
from browsers import accessibility_findings, chromium
from commands import started, wait_until
from scripted_service import ScriptedService

from rolandic.bridges.simulated_chair import SimulatedChair
from rolandic.web.dashboard import serve_dashboard

expect = pytest.importorskip("playwright.sync_api").expect
MARKUP = "<img src=x>"


@pytest.fixture(scope="module")
def page():
    with chromium() as page:
        yield page


@pytest.fixture
def service():
    with contextlib.closing(ScriptedService(["C3", "C4", MARKUP], ("left", MARKUP, "rest"))) as service:
        yield service


def chair(page):
    return page.locator("#chair").get_attribute("transform")


def test_it_shows_the_service_with_names_as_text_and_pauses_by_keyboard(page, service):
    service.flat, service.command = [1], MARKUP
    with serve_dashboard(service.address) as url:
        page.goto(url)
        expect(page.locator("#command")).to_have_text(MARKUP)
        expect(page.locator("#classes tr").nth(1)).to_have_text(f"{MARKUP} 80% 0.80")
        expect(page.locator("#latency")).to_have_text("1.5 ms")
        expect(page.locator("#readings .verdict")).to_have_text(["✓ good", "✕ flat", "✓ good"])
        expect(page.locator("#readings .name").last).to_have_text(MARKUP)
        expect(page.locator("#sites text")).to_have_text(["C3", "C4"])
        assert page.locator("main img").count() == 0
        assert accessibility_findings(page) == []

        page.keyboard.press("p")
        page.keyboard.press("p")
        expect(page.locator("#state")).to_contain_text("Paused")
        expect(page.locator("#command")).to_have_text("No command")
        assert "resume" not in service.actions
        page.locator("#resume").press("Enter")
        expect(page.locator("#command")).to_have_text(MARKUP)


def test_pause_acts_as_its_key_or_the_pointer_goes_down_wherever_the_focus_is(page, service):
    with serve_dashboard(service.address) as url:
        page.goto(url)
        page.get_by_role("button", name="Ask a question").click()
        for focus, key in (("#resume", "Space"), ("#sensors", "Space"), ("#ask textarea", "Escape"), ("#pause", None)):
            page.locator("#resume").click()
            expect(page.locator("#state")).to_contain_text("Live")
            page.locator(focus).focus()
            page.locator(focus).hover()
            page.keyboard.down(key) if key else page.mouse.down()
            expect(page.locator("#state")).to_contain_text("Paused")
            page.keyboard.up(key) if key else page.mouse.up()
        assert service.actions.count("resume") == 4


def test_a_pause_holds_though_it_overtakes_a_resume(page, service):
    delayed = []
    with serve_dashboard(service.address) as url:
        page.goto(url)
        page.route(f"{url.rstrip('/')}/resume", lambda route: delayed.append(route), times=1)
        page.locator("#resume").click()
        page.keyboard.press("Escape")
        expect(page.locator("#state")).to_contain_text("Paused")
        with page.expect_response("**/pause"):
            delayed[0].continue_()
        assert [action for action in service.actions if action != "status"] == ["pause", "resume", "pause"]


def test_a_stall_of_the_page_itself_is_not_called_a_loss_of_data(page, service):
    with serve_dashboard(service.address) as url:
        page.goto(url)
        expect(page.locator("#state")).to_contain_text("Live")
        flagged = page.evaluate("""async () => {
          const banner = document.getElementById("stale");
          let flagged = false;
          new MutationObserver(() => (flagged ||= !banner.hidden)).observe(banner, { attributes: true });
          for (const length of [300, 300, 1600]) {
            for (const end = performance.now() + length; performance.now() < end; );
            await new Promise((resolve) => setTimeout(resolve, 400));
          }
          return flagged;
        }""")
        assert not flagged


def test_stale_data_is_flagged_and_stops_the_chair(page, service):
    service.command = "left"
    with serve_dashboard(service.address) as url:
        page.goto(url)
        expect(page.locator("#command")).to_have_text("left")
        at_start = chair(page)
        wait_until(lambda: service.command_again() or page.wait_for_timeout(200) or chair(page) != at_start)
        service.publishing = service.tracing = False
        expect(page.locator("#stale")).to_contain_text("Nothing from the service")
        expect(page.locator("#command")).to_have_text("No command")
        expect(page.locator("#eeg-note")).to_contain_text("FROZEN")
        stopped_at = chair(page)
        expect(page.locator("#eeg-note")).not_to_have_text(page.locator("#eeg-note").inner_text())
        assert chair(page) == stopped_at

        service.publishing = service.tracing = True
        expect(page.locator("#stale")).to_be_hidden()
        wait_until(lambda: service.command_again() or page.wait_for_timeout(200) or chair(page) != stopped_at)
    expect(page.locator("#stale")).to_contain_text("Nothing from the dashboard's server")
    expect(page.locator("#command")).to_have_text("No command")


def test_it_shows_a_real_bridge_and_the_course_follows_its_mode(page, service):
    with serve_dashboard(service.address) as url, SimulatedChair(udp=True) as chair:
        page.goto(url)
        expect(page.locator("#drive")).to_have_value("cruise")
        expect(page.locator("#bridge")).to_be_hidden()
        options = ("--drive", "scan", "--switch", "key:space", "--armed", *chair.options)
        with started("wheelchair", service.address, *options, stdin=subprocess.PIPE) as bridge:
            expect(page.locator("#bridge-state")).to_contain_text("Armed")
            expect(page.locator("#bridge-mode")).to_have_text("scan · key switch")
            expect(page.locator("#bridge-scan li")).to_have_text(["forward", "left", "right", "back", "park", "help"])
            expect(page.locator("#bridge-scan .offered")).to_have_text("left")
            expect(page.locator("#drive")).to_have_value("scan")
            expect(page.locator("#hint")).to_contain_text("The course waits")
            print("switch", file=bridge.stdin, flush=True)
            expect(page.locator("#bridge-state")).to_contain_text("Parked")
            expect(page.locator("#bridge-text")).to_contain_text("the rider parked")
        expect(page.locator("#bridge-state")).to_contain_text("Not heard")
        page.locator("#drive").select_option("cruise")
        expect(page.locator("#course-scan")).to_be_hidden()
