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
from browsers import chromium
from commands import started, wait_until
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

        view(page, turn=menu["turn"] - 1, choice="use")  # a press on a screen that has gone
        assert press(page, "practise")["stage"] == "practise"
        wait_until(lambda: view(page).get("dashboard"))
        for path, framed_by in (("/", "'none'"), ("/dashboard", "'self'")):
            assert f"frame-ancestors {framed_by}" in ask(netloc, "GET", path).headers["content-security-policy"]
            assert ask(netloc, "GET", path, Host="other.example").status == 403
        for origin in ("http://other.example", "http://127.0.0.1:1", "null", None):
            assert ask(netloc, "POST", "/resume", **({"Origin": origin} if origin else {})).status == 403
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


def test_the_progress_page_shows_each_day_and_is_guarded(tmp_path):
    folder = saved(tmp_path, name="Ana")
    shutil.copy(FIXTURE, folder.path / JOURNAL)
    journal = folder.load()
    day = journal.days[max(journal.days)]
    day.course_seconds, day.electrodes = [61.0, 40.2, 48.9], {"<i>C3": "noisy"}
    folder.save(journal)
    with chromium() as page, started("progress", "Ana", "--folder", tmp_path, stdout=subprocess.PIPE) as process:
        netloc = netloc_of(process)
        assert ask(netloc, "GET", "/progress.json", Host="other.example").status == 403
        assert ask(netloc, "GET", "/progress.json", Origin="http://other.example").status == 403
        page.goto(f"http://{netloc}/")
        cells = page.get_by_role("row", name="2026-03-03").get_by_role("cell")
        assert cells.nth(1).text_content().startswith(f"{day.figures.accuracy:.0%} ")
        assert cells.all_text_contents()[-2:] == ["49 s 40 s to 61 s", "<i>C3 (noisy)"]
        assert page.get_by_role("img").count() == 5
