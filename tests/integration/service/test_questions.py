"""Questions to a running service: over LSL and ZeroMQ beside armed chairs, from the client, and on the dashboard."""

import asyncio
import contextlib
import json
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from answering import answering
from browsers import LISTEN, accessibility_findings, chromium
from commands import assert_refused, rolandic, started, unique_name, wait_until
from serving import Served

from rolandic.bridges.simulated_chair import SimulatedChair
from rolandic.client import AsyncClient, RolandicError
from rolandic.sources.lsl import LslSource
from rolandic.web.dashboard import serve_dashboard

expect = pytest.importorskip("playwright.sync_api").expect


def test_over_lsl_the_simulated_person_answers_while_armed_chairs_stand_still(calibration):
    name, chairs = unique_name(), []
    with Served(calibration.model, LslSource(name)) as served, contextlib.ExitStack() as stack:
        stack.enter_context(started("simulate", "--name", name, "--classes", "left,right", "--answer", served.address))
        for mode in ("hold", "cruise", "scan"):
            chairs.append(chair := stack.enter_context(SimulatedChair(udp=True)))
            bridge = ("wheelchair", served.address, "--drive", mode, "--armed", *chair.options)
            stack.enter_context(started(*bridge, stdin=subprocess.PIPE))
        wait_until(lambda: all(any(change.moving for change in chair.history) for chair in chairs), 120)
        with ThreadPoolExecutor(1) as pool:
            asked = pool.submit(rolandic, "ask", "Tea?", "sí", "no", "later", "--address", served.address)
            served.next_message("paused")
            opened = time.monotonic()
            done = asked.result()
        during = [message for message in served.messages if message["question"] and message["question"]["open"]]
    assert (done.returncode, done.stdout) == (0, "sí\n")
    assert done.stderr.startswith("Tea?\nRound 1.")
    assert {(message["state"], message["command"]) for message in during} == {("paused", None)}
    assert max(1 - message["probabilities"]["rest"] for message in during if message["probabilities"]) > 0.9
    for chair in chairs:
        by_then = sum(change.time <= opened + 0.4 for change in chair.history)
        assert not any(change.moving for change in chair.history[by_then - 1 :])


@pytest.fixture(scope="module")
def served(calibration):
    with answering(calibration.model) as served:
        yield served


@pytest.fixture(autouse=True)
def attentive(request):
    if "served" in request.fixturenames:
        served = request.getfixturevalue("served")
        served.wishes, served.silent = [], False


def test_a_script_can_tell_silence_from_a_cancelled_question_and_from_its_own_mistake(served):
    served.silent = True
    silence = rolandic("ask", "Anyone?", "--json", "--address", served.address)
    assert (silence.returncode, json.loads(silence.stdout)["outcome"]) == (3, "unanswered")
    with ThreadPoolExecutor(1) as pool:
        asked = pool.submit(rolandic, "ask", "Anyone?", "--aloud", "--address", served.address)
        served.next_message("paused")
        with pytest.raises(RolandicError, match="Another question is open"):
            served.client.ask(["a", "b"])
        served.client.cancel_question()
    assert (asked.result().returncode, asked.result().stdout) == (4, "")
    assert_refused(rolandic("ask", "Anyone?", "yes", "--address", served.address), "option")
    with pytest.raises(RolandicError, match="as a list"):
        served.client.ask("yes")


def test_the_question_of_an_asker_who_was_killed_is_dropped(served):
    served.silent, served.source.hurried = True, False
    with started("ask", "A long question, " * 15, "--aloud", "--address", served.address):
        question = served.next_message("paused")["question"]
    served.next_message("ok")
    served.source.hurried = True
    assert served.service.questions.follow(question["id"]).outcome == "dropped"


def test_the_async_client_asks(served):
    async def ask():
        async with AsyncClient(served.address) as client:
            return await client.ask(["a", "b"], text="Which?", error=0.01)

    served.wishes = ["b"]
    assert asyncio.run(ask()) == "b"


def test_a_carer_asks_on_the_dashboard_and_it_can_be_followed_by_ear(served):
    markup = "<img src=x>"
    served.wishes = [markup]
    with chromium() as page, serve_dashboard(served.address) as url:
        page.add_init_script(LISTEN)
        page.goto(url)
        expect(page.locator("#state")).to_contain_text("Live")  # the last question's outcome may still cover the page
        page.get_by_role("button", name="Ask a question").click()
        page.keyboard.type("Pain, <b>perhaps?")
        page.get_by_label("Answers").fill("only one")
        page.get_by_role("button", name="Ask", exact=True).click()
        expect(page.locator("#refused")).to_contain_text("option")
        assert not served.service.paused
        assert accessibility_findings(page) == []
        page.get_by_label("Answers").fill(f" no \n\n{markup}\n")
        page.get_by_label("Read it aloud").check()
        served.source.hurried = False
        page.get_by_role("button", name="Ask", exact=True).click()
        expect(page.locator("#question h2")).to_have_text("Pain, <b>perhaps?")
        expect(page.locator(".options b")).to_have_text(["no", markup])
        expect(page.locator(".movement").last).not_to_be_empty()
        movement = page.locator(".movement").last.text_content()
        assert accessibility_findings(page) == []
        served.source.hurried = True
        expect(page.locator(".answer b")).to_have_text(markup)
        assert int(page.locator(".answer .belief").get_attribute("aria-valuenow")) > 90
        spoken = page.evaluate("spoken")
        assert (spoken[0], spoken[-1]) == ("Pain, <b>perhaps?", f"Answer: {markup}")
        assert f"{movement} for: {markup}." in spoken[1]
        assert page.locator("#question img").count() == 0
