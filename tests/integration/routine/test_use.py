"""The stage "Use it" in a real browser, with the real service and bridges. The simulated person's time runs fast."""

import contextlib
import datetime
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from browsers import LISTEN, accessibility_findings, chromium
from commands import started, wait_until
from drill.ports import free_address
from websockets.sync.client import connect

from rolandic import read_recording
from rolandic.bridges.simulated_chair import SimulatedChair
from rolandic.client import Client
from rolandic.routine.folder import PersonFolder
from rolandic.routine.journal import Journal, Task
from rolandic.routine.uses.records import read_timeline
from rolandic.simulation.cyton import CytonEmulator, wearer
from rolandic.transport.ports import free_port

expect = pytest.importorskip("playwright.sync_api").expect
TODAY = "2026-03-02"
# Keeps the server's latest view of each kind of screen, so that each can be looked at afterwards, at leisure.
KEEP_SCREENS = """
  window.screens = {};
  const { set } = Object.getOwnPropertyDescriptor(WebSocket.prototype, "onmessage");
  Object.defineProperty(WebSocket.prototype, "onmessage", { set(hear) { set.call(this, async (event) => {
    if (window.holding) await new Promise((resolve) => (window.letGo = resolve));
    if (window.replayed) return hear({ data: JSON.stringify(window.shownAgain = replayed) });
    const view = (window.latest = JSON.parse(event.data)), { use, cues } = view;
    const question = use?.question?.prompt && `question-of-${use.question.options.length > 2 ? "more" : "two"}`;
    const cue = cues?.step.kind === "cue" && "cue";
    const kind = [view.stage, cue, cue && cues.feedback && "feedback", use?.holder, use?.chair?.phase,
      use?.chair?.state, question, !question && use?.notice.tone, view.calling && "calling"];
    const passing = use?.question && !question || view.stage === "record" && !cues || view.stage === "use" && !use;
    if (view.stage && !passing) screens[kind.filter(Boolean).join("-")] = view;
    hear(event);
  }); } });
"""
JARGON = re.compile(
    r"\b(models?|decoder|trials?|accuracy|artifacts?|railed|publish\w*|bridges?|threshold|evidence|chance|EEG|"
    r"disarmed|classes|µV|top[- ]up|\w+_\w+)\b",
    re.IGNORECASE,
)


@contextlib.contextmanager
def opened(page, folder, *options):
    hidden = ["--today", TODAY, "--cue-speed", 25]
    with started("start", "Demo", "--folder", folder, *hidden, *options, stdout=subprocess.PIPE) as process:
        page.add_init_script(LISTEN)
        page.add_init_script(KEEP_SCREENS)
        page.goto(process.stdout.readline().split()[1])
        page.set_default_timeout(90_000)
        try:
            yield process
        except Exception as error:
            error.add_note(f"The page says: {page.locator('main').inner_text()}")
            raise


def click(page, name):
    page.get_by_role("button", name=re.compile(f"^{name}")).click()


@contextlib.contextmanager
def server_behind(page):
    """What is done within reaches the server only afterwards, as on a busy computer."""
    page.evaluate("() => { window.holding = true; window.letGo = null; }")
    page.wait_for_function("() => Boolean(window.letGo)")
    yield
    page.evaluate("() => { window.holding = false; letGo(); }")


def look_at_screens(page, expected, and_the_rest=False):
    """Show each kept view again, and check its accessibility and its words. SCREENSHOTS names a folder for pictures."""
    names, findings = page.evaluate("Object.keys(screens)"), []
    assert [kind for kind in expected if not any(name.startswith(kind) for name in names)] == []
    for name in [name for name in names if and_the_rest or name.startswith(expected)]:
        page.evaluate("name => { window.replayed = { ...screens[name], start: name }; }", name)
        page.wait_for_function("() => window.shownAgain === replayed")
        findings += [f"{name}: {finding}" for finding in accessibility_findings(page)]
        findings += [f"{name}: '{word}'" for word in JARGON.findall(page.locator("main").inner_text())]
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"{name}.png")
    assert findings == []


def test_one_command_leads_to_a_need_spoken_a_game_played_and_a_chair_through_its_door(tmp_path):
    with chromium() as page, opened(page, tmp_path, "--simulate", "--publish", free_address()):
        expect(page.locator("#verdict")).to_have_text("All 8 electrodes are good.")
        for name in ("Go on", "Left hand and right hand", "Start", "Record another block"):
            click(page, name)
        expect(page.locator("#title")).to_have_text(re.compile("Ready|It is working"), timeout=120_000)
        while page.locator("#title").text_content() != "Ready":
            click(page, "Record another block")
            expect(page.locator("#title")).to_have_text("Recording")
            expect(page.locator("#title")).to_have_text(re.compile("Ready|It is working"), timeout=120_000)

        page.wait_for_function("() => spoken.includes('I am thirsty')", timeout=180_000)
        expect(page.frame_locator("#game iframe").locator("#verdict")).to_contain_text("points", timeout=180_000)
        expect(page.locator("#headline")).to_have_text("Resting")
        assert len(json.loads(page.evaluate("localStorage.getItem('rolandic-downstream-1:Demo')"))) == 1

        for name in ("Chair", "Connect", "Arm the chair"):
            click(page, name)
        expect(page.locator("#headline")).to_contain_text("Armed")
        expect(page.locator("#room")).to_have_attribute("aria-label", re.compile("through the door"), timeout=240_000)
        click(page, "Park")
        expect(page.locator("#detail")).to_contain_text("Parked by the carer")
        page.get_by_text("What happened?").click()
        expect(page.locator(".events tr.about-chair").first).to_contain_text("Parked by the carer")
        stages = ("check", "choose", "instruct", "record-cue", "fit", "review", "use-play")
        look_at_screens(
            page, (*stages, "use-talk-question-of-more", "use-chair-proof", "use-chair-connected-armed"), True
        )

    folder = PersonFolder("Demo", tmp_path)
    events = iter(event.text for event in read_timeline(folder.path, TODAY))
    told = ("Answered: I am thirsty", "In use: Play.", "Command: left.", "In use: Chair.", "Armed.")
    assert [text for text in told if text not in events] == []
    assert folder.load().days[datetime.date.fromisoformat(TODAY)].brakes_proved == ["clench"]
    assert read_recording(next((folder.path / "use").glob("*.xdf"))).signal.shape[1] > 250 * 60


@pytest.fixture
def returning(tmp_path, model_path):
    """A person who has a model."""
    folder = PersonFolder("Demo", tmp_path)
    with folder.in_use():
        folder.save(Journal(name="Demo", simulated=True, model="me.model", task=Task.of("left", "right")))
    shutil.copy(model_path, folder.path / "me.model")
    return folder


def test_another_bridge_stays_parked_and_games_hear_nothing_while_their_use_lacks_the_input(returning):
    address, port = free_address(), free_port()
    with (
        chromium() as page,
        opened(page, returning.root, "--publish", address, "--websocket", port, "--no-record"),
        SimulatedChair(udp=True) as chair,
        started("wheelchair", address, *chair.options, stdin=subprocess.PIPE, bufsize=1) as bridge,
        Client(address) as program,
    ):

        def states_while_left_is_imagined():
            """Of the ZeroMQ address and of the WebSocket, over two seconds in which the bridge is told to arm."""
            page.get_by_role("button", name="Left hand").click()
            page.wait_for_timeout(500)
            with connect(f"ws://127.0.0.1:{port}", proxy=None, max_queue=None) as game:
                heard = [(program.receive(), json.loads(game.recv(60))) for _ in range(30)]
            print("arm", file=bridge.stdin)
            page.wait_for_timeout(300)
            page.get_by_role("button", name="Relax").click()
            return {ours.state for ours, _ in heard if ours}, {theirs["state"] for _, theirs in heard}

        click(page, "Go on")
        wait_until(lambda: chair.now.mode and program.latest())
        assert states_while_left_is_imagined() == ({"paused"}, {"paused"})
        with connect(f"ws://127.0.0.1:{port}", proxy=None, max_queue=None) as game:
            game.send('{"action": "ask"}')
            assert "Talk has the input" in next(reply for reply in game if reply.startswith('{"ok"'))
        click(page, "Play")
        ours, theirs = states_while_left_is_imagined()
        assert (ours, "ok" in theirs) == ({"paused"}, True)
        click(page, "Chair")
        assert states_while_left_is_imagined() == ({"paused"}, {"paused"})
        click(page, "Practise")
        expect(page.frame_locator("#dashboard iframe").locator("#state")).to_contain_text("Live")
        print("arm", file=bridge.stdin)
        page.wait_for_timeout(500)
        assert program.latest() is None
        assert {change.mode for change in chair.history} <= {None, "S"}

        click(page, "Back to Use it")
        click(page, "Other programs")
        page.get_by_role("button", name="Relax").click()
        wait_until(lambda: print("arm", file=bridge.stdin) or page.wait_for_timeout(300) or chair.now.mode == "D")
        page.keyboard.down("Space")
        wait_until(lambda: chair.now.mode == "S")
        page.keyboard.up("Space")
        expect(page.get_by_role("button", name=re.compile("^Talk"))).to_have_attribute("aria-pressed", "true")
        look_at_screens(page, ("practise", "use-programs", "use-chair-setup"))
    assert not (returning.path / "use").exists()


def test_stop_acts_as_its_key_or_the_pointer_goes_down_and_no_key_alone_arms(returning):
    """With an amplifier's real driver, and a chair of direction switches on a serial port."""
    returning.save(returning.load().model_copy(update={"simulated": False}))
    with contextlib.ExitStack() as stack:
        cap = stack.enter_context(contextlib.closing(CytonEmulator(wearer(blinks_per_minute=0))))
        chair = stack.enter_context(SimulatedChair(switches=True))
        page = stack.enter_context(chromium())
        options = ("--device", "cyton", "--port", cap.port, "--cue-stream", "", "--chair", chair.options[1])
        process = stack.enter_context(opened(page, returning.root, *options, "--publish", free_address()))
        headline = page.locator("#headline")
        click(page, "Go on")
        click(page, "Chair")
        expect(page.locator("#chair-port")).to_have_value(chair.options[1])
        own_speed = page.get_by_label("Its own speed")
        with server_behind(page):
            page.get_by_label("It has distance sensors").uncheck()
            own_speed.fill("15")
        page.wait_for_function("() => !latest.use.preferences.chair.sensors")
        assert own_speed.input_value() == "15"
        click(page, "Connect")
        expect(page.locator("#use-problem")).to_contain_text("own speed was not taken")
        page.wait_for_timeout(500)
        assert own_speed.is_visible()
        with server_behind(page):
            own_speed.fill(chair.options[-1])
            page.get_by_label("Brake").select_option("key")
        click(page, "Connect")
        expect(headline).to_have_text("Press your switch now")
        page.keyboard.press("Enter")
        arm = page.get_by_role("button", name="Arm the chair")
        expect(arm).to_be_enabled()
        arm.press("Enter")
        page.wait_for_timeout(1000)
        expect(headline).to_have_text("Parked")

        def arm_the_chair():
            wait_until(lambda: arm.press("Shift+Enter") or page.wait_for_timeout(500) or arm.is_disabled())
            wait_until(lambda: chair.now.mode == "D")

        def release():
            wait_until(lambda: chair.now.mode == "E")
            expect(headline).to_have_text("Emergency stop")
            page.keyboard.up("Space")
            page.mouse.up()
            assert page.locator("#scan").get_attribute("aria-pressed") == "false"
            click(page, "Release the emergency stop")
            expect(arm).to_be_enabled()

        arm_the_chair()
        page.keyboard.press("Enter")
        expect(page.locator("#detail")).to_contain_text("the rider parked")
        arm_the_chair()
        page.get_by_label("Read everything aloud").focus()
        page.keyboard.down("Space")
        page.wait_for_timeout(1600)  # as long as turns scanning on elsewhere
        release()
        expect(page.get_by_label("Read everything aloud")).not_to_be_checked()
        arm_the_chair()
        page.get_by_role("button", name="STOP", exact=True).hover()
        page.mouse.down()
        release()
        look_at_screens(page, ("use-chair-connected-emergency",))
        bridges = psutil.Process(process.pid).children()
        assert any("wheelchair" in child.cmdline() for child in bridges)
        process.kill()
        wait_until(lambda: not any(child.is_running() and child.status() != "zombie" for child in bridges))


def test_a_carer_edits_the_board_a_fault_is_told_and_a_call_sounds_until_it_is_answered(returning, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    with chromium() as page, opened(page, returning.root, "--publish", free_address()):
        click(page, "Go on")
        click(page, "Keys")
        if sys.platform == "linux":
            expect(page.locator("#use-problem")).to_contain_text(re.compile("no desktop|pynput"))
        click(page, "Talk")
        page.get_by_text("Things to say").click()
        page.locator("#board").fill("Tea\n\ntea")
        click(page, "Save")
        expect(page.locator("#use-problem")).to_contain_text("twice")
        page.locator("#board").fill("<i>Tea\nRadio")
        click(page, "Save")
        wait_until(lambda: page.wait_for_timeout(100) or returning.load().preferences.board == ("<i>Tea", "Radio"))

        # The test is now the person: it reads each prompt, and imagines what stands for the option that it wants.
        def choose(option):
            card = page.locator(".options li").filter(has_text=option)
            expect(card).to_be_visible()
            while not page.locator("#call").is_visible():
                movement = "".join(card.locator(".movement").all_text_contents()) or "Relax"
                page.locator("#movements").get_by_text(movement).dispatch_event("click")
                page.wait_for_timeout(50)
            page.locator("#movements").get_by_text("Relax").click()

        click(page, "Open their menu")
        choose("Call for help")
        expect(page.locator("#headline")).to_have_text("Resting")
        click(page, "See progress")
        expect(page.locator("#title")).to_have_text("Progress")
        assert page.evaluate("sounding.size") == 2
        click(page, "I am here")
        page.wait_for_function("() => sounding.size === 0")
        look_at_screens(page, ("use-talk-calm-calling", "progress"))
