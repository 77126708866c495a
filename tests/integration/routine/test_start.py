"""`start` with an emulated amplifier, the guards of its routes, and the progress page."""

import contextlib
import http.client
import json
import re
import shutil
import socket
import subprocess
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from browsers import accessibility_findings, chromium
from commands import started, wait_until
from desktop import screen_saver
from drill.ports import free_address
from typer.testing import CliRunner
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from rolandic.cli.main import build_app
from rolandic.errors import RolandicError
from rolandic.routine.folder import JOURNAL, PersonFolder
from rolandic.routine.journal import Journal, Task
from rolandic.simulation.cyton import CytonEmulator, wearer
from rolandic.sources.choice import SourceSpec
from rolandic.web.server import listen

FIXTURE = Path(__file__).parents[2] / "fixtures" / "journal-v1.json"


def saved(root, **fields):
    folder = PersonFolder(fields["name"], root)
    with folder.in_use():
        folder.save(Journal(**fields))
    return folder


def netloc_of(process):
    return urlsplit(process.stdout.readline().split()[1]).netloc


def ask(netloc, method, path, **headers):
    with contextlib.closing(http.client.HTTPConnection(netloc)) as connection:
        connection.request(method, path, headers=headers)
        return connection.getresponse()


def talk(netloc, path, origin):
    plain = socket.create_connection(("127.0.0.1", int(netloc.partition(":")[2])))
    return connect(f"ws://{netloc}{path}", sock=plain, origin=origin)


def view(page, **report):
    page.send(json.dumps({"page": 0, "now": 0} | report))
    return json.loads(page.recv())


def press(page, choice):
    shown = wait_until(lambda: choice in dict((now := view(page)).get("choices", ())) and now)
    view(page, turn=shown["turn"], choice=choice)
    return wait_until(lambda: (now := view(page))["turn"] > shown["turn"] and now)


def test_a_remembered_amplifier_is_waited_for_and_only_our_own_page_is_obeyed(tmp_path, model_path):
    source = SourceSpec(device="cyton", port=str(tmp_path / "old-port"))
    folder = saved(tmp_path, name="Ana", source=source, model="me.model", task=Task.of("left", "right"))
    shutil.copy(model_path, folder.path / "me.model")
    options = ["--folder", tmp_path, "--port", tmp_path / "cyton", "--publish", free_address(), "--cue-stream", ""]
    with started("start", "ana", *options, stdout=subprocess.PIPE) as process, contextlib.ExitStack() as stack:
        netloc = netloc_of(process)
        page = stack.enter_context(talk(netloc, "/routine", f"http://{netloc}"))
        wait_until(lambda: "keeps looking" in view(page).get("problem", ""))
        assert folder.load().source == source
        stack.enter_context(contextlib.closing(CytonEmulator(wearer(), link=tmp_path / "cyton")))
        menu = press(page, "go-on")
        assert (menu["title"], folder.load().source.port) == ("Welcome back, Ana", str(tmp_path / "cyton"))

        view(page, turn=menu["turn"] - 1, choice="progress")  # a press on a screen that has gone
        assert press(page, "practise")["stage"] == "practise"
        wait_until(lambda: view(page).get("dashboard"))
        for path, framed_by in (("/", "'none'"), ("/dashboard", "'self'")):
            assert f"frame-ancestors {framed_by}" in ask(netloc, "GET", path).headers["content-security-policy"]
            assert ask(netloc, "GET", path, Host="other.example").status == 403
        for origin in ("http://other.example", "http://127.0.0.1:1", "null", None):
            for path in ("/resume", "/ask", "/stop", "/brake"):
                assert ask(netloc, "POST", path, **({"Origin": origin} if origin else {})).status == 403
            for path in ("/routine", "/live"):
                with pytest.raises(InvalidStatus, match="403"):
                    talk(netloc, path, origin)
        assert ask(netloc, "POST", "/resume", Origin=f"http://{netloc}").status == 200
        process.terminate()
        assert process.wait(30) == 0


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        (["start", "New"], "needs a source"),
        (["start", "New", "--simulate", "--device", "cyton"], "no amplifier"),
        (["start", "New", "--simulate", "--from", "none.model"], "none.model"),
        (["start", "New", "--simulate", "--publish", "here"], "not an address"),
        (["start", "New", "--simulate", "--osc", "192.0.2.1:9000"], "--insecure"),
        (["start", "New", "--simulate", "--publish", "tcp://*:5555"], "this computer only"),
        (["start", "New", "--device", "none.toml"], re.escape(str(Path("none.toml").resolve()))),
        (["start", "Real", "--simulate"], "another name"),
        (["start", "Simulated", "--device", "cyton"], "another name"),
        (["progress", "New"], "Real, Simulated"),
    ],
)
def test_a_refusal_names_the_cause_and_makes_no_folder(tmp_path, words, phrase):
    saved(tmp_path, name="Real", source=SourceSpec(device="cyton"))
    saved(tmp_path, name="Simulated", simulated=True)
    with pytest.raises(RolandicError, match=phrase):
        CliRunner().invoke(build_app(), [*words, "--folder", str(tmp_path)], catch_exceptions=False)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["Real", "Simulated"]


def test_the_computer_stays_awake_during_the_routine(tmp_path, monkeypatch):
    options = ("--simulate", "--folder", tmp_path, "--publish", free_address(), "--http-port", 0)
    with screen_saver(tmp_path, monkeypatch) as calls, started("start", "Demo", *options) as process:
        wait_until(lambda: calls == ["Inhibit"])
        process.terminate()
        wait_until(lambda: calls == ["Inhibit", "UnInhibit"])


def test_the_progress_page_shows_each_day_and_is_guarded(tmp_path):
    folder = saved(tmp_path, name="Ana")
    shutil.copy(FIXTURE, folder.path / JOURNAL)
    journal = folder.load()
    day = journal.days[max(journal.days)]
    day.course_seconds, day.electrodes = [61.0, 40.2, 48.9], {"<i>C3": "noisy"}
    day.figures = day.figures.model_copy(update={"false_per_minute": 0.0, "false_interval": (0.0, 3.9)})
    folder.save(journal)
    (folder.path / "use").mkdir()
    shutil.copy(FIXTURE.with_name("timeline-v1.jsonl"), folder.path / "use/2026-03-02.jsonl")
    with chromium() as page, started("progress", "Ana", "--folder", tmp_path, stdout=subprocess.PIPE) as process:
        netloc = netloc_of(process)
        assert ask(netloc, "GET", "/progress.json", Host="other.example").status == 403
        assert ask(netloc, "GET", "/progress.json", Origin="http://other.example").status == 403
        page.goto(f"http://{netloc}/")
        cells = page.get_by_role("row", name="2026-03-03").get_by_role("cell")
        assert cells.nth(1).text_content().startswith(f"{day.figures.accuracy:.0%} ")
        assert cells.all_text_contents()[-2:] == ["49 s 40 s to 61 s", "<i>C3 (noisy)"]
        assert page.get_by_role("img").count() == 5
        # The range above a zero must not look like a bar.
        assert page.get_by_role("heading", name="Commands by mistake").text_content().endswith(" 0.0")
        assert set(
            page.locator(".interval").evaluate_all("all => all.map(one => getComputedStyle(one).strokeWidth)")
        ) == {"1px"}
        page.get_by_text("What happened?").click()
        assert "Parked" in page.locator(".events tr.about-chair").first.text_content()
        assert accessibility_findings(page) == []


def test_a_page_has_the_same_port_at_each_start_and_another_if_that_is_taken():
    usual, ports = int(free_address().rpartition(":")[2]), []
    for _ in range(2):
        with listen(None, usual) as listener, listen(None, usual) as second:
            with socket.create_connection(listener.getsockname()):
                listener.accept()[0].close()  # as after a visit
            ports.append((listener.getsockname()[1], second.getsockname()[1]))
    assert ports[0] == ports[1]
    assert ports[0][0] == usual != ports[0][1]
