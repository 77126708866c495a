"""The WebSocket and OSC, with their libraries' own clients, and the JavaScript client and the game in a browser."""

import contextlib
import json
import socket
import threading
import time

import pytest
from answering import answering
from browsers import accessibility_findings, chromium
from commands import wait_until
from drill.ports import free_address
from pythonosc.dispatcher import Dispatcher
from pythonosc.osc_server import BlockingOSCUDPServer
from typer.testing import CliRunner
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import rolandic
from rolandic.cli.main import build_app
from rolandic.errors import RolandicError
from rolandic.service.config import Config, load_config
from rolandic.service.osc import osc_values
from rolandic.service.service import check_outputs
from rolandic.simulation.subject import Traits, cued_recording
from rolandic.sources.choice import SourceSpec
from rolandic.transport.messages import Message
from rolandic.transport.ports import free_port

expect = pytest.importorskip("playwright.sync_api").expect
NAMED = "https://games.example"


def reader(port, host="127.0.0.1", **options):
    """Always on loopback, whatever `host` the request names."""
    return connect(f"ws://{host}:{port}", sock=socket.create_connection(("127.0.0.1", port)), max_queue=None, **options)


def until(websocket, condition):
    while not condition(heard := json.loads(websocket.recv(60))):
        pass
    return heard


def reply_to(websocket, **request):
    websocket.send(json.dumps(request))
    return until(websocket, lambda heard: "ok" in heard)


@contextlib.contextmanager
def osc_receiver():
    heard, dispatcher = [], Dispatcher()
    dispatcher.set_default_handler(lambda address, *values: heard.append((address, *values)))
    with BlockingOSCUDPServer(("127.0.0.1", 0), dispatcher) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"127.0.0.1:{server.server_address[1]}", heard
        server.shutdown()


@pytest.fixture(scope="module")
def served(calibration):
    with osc_receiver() as (target, heard):
        settings = {"websocket": free_port(), "websocket_origins": [f"{NAMED.upper()}:443/"], "osc": target}
        with answering(calibration.model, **settings) as served:
            served.port, served.osc = settings["websocket"], heard
            yield served
        wait_until(lambda: ("/rolandic/state", "stopped") in heard)


@pytest.fixture(autouse=True)
def at_rest(request):
    yield
    if "served" in request.fixturenames:
        served = request.getfixturevalue("served")
        served.source.imagine("rest")
        served.wishes, served.silent = [], False


def test_stock_clients_get_commands_and_heartbeats(served):
    with reader(served.port) as websocket:
        until(websocket, lambda heard: heard["command"] is None)
        served.source.imagine("right")
        commanded = until(websocket, lambda heard: heard["command"] == "right")
    wait_until(lambda: commanded in served.messages)
    wait_until(lambda: ("/rolandic/command", "right") in served.osc)
    assert {("/rolandic/command", ""), ("/rolandic/state", "ok"), ("/rolandic/clench", 0)} <= set(served.osc)
    wait_until(lambda: max(value for address, value in served.osc if address == "/rolandic/probability/right") > 0.8)


def test_a_class_name_cannot_break_an_osc_address():
    heard = Message(
        run="a", seq=0, t=0, sent=0, ttl_ms=1, state="no_signal", probabilities=None, command=None, command_id=0
    )
    assert osc_values(heard, ["pied/é *"])[-1] == ("/rolandic/probability/pied____", 0.0)


def test_a_foreign_origin_is_refused_unless_it_is_named(served):
    port = served.port
    for origin in (None, NAMED, f"http://127.0.0.1:{port}", f"http://localhost:{port}"):
        with reader(port, origin=origin) as websocket:
            assert json.loads(websocket.recv(60))["v"] == 1
    foreign = [
        ("127.0.0.1", origin) for origin in ("http://other.example", "http://127.0.0.1:1", "null", f"{NAMED}.org")
    ]
    for host, origin in (*foreign, ("rebound.example", f"http://rebound.example:{port}")):
        with pytest.raises(InvalidStatus, match="403"), reader(port, host, origin=origin):
            pass


def test_it_takes_questions_and_no_other_orders_and_drops_those_of_a_reader_that_has_gone(served):
    served.wishes = ["c"]
    with reader(served.port) as websocket, reader(served.port) as other:
        assert "only" in reply_to(websocket, action="resume")["error"]
        asked = reply_to(websocket, action="ask", options=["a", "b", "c"], text="Which?")["question"]
        assert "Another question" in reply_to(other, action="ask")["error"]
        assert reply_to(other, action="cancel", id=asked["id"])["ok"]
        ended = until(websocket, lambda heard: heard["question"] and not heard["question"]["open"])["question"]
        assert (ended["id"], ended["answer"]) == (asked["id"], "c")
        served.silent = True
        asked = reply_to(websocket, action="ask")["question"]
    wait_until(lambda: not served.service.questions.is_open)
    assert served.service.questions.follow(asked["id"]).outcome == "dropped"


def test_a_stalled_reader_holds_up_nobody_and_wakes_to_no_backlog_and_no_command(served):
    served.source.imagine("left")
    wait_until(lambda: served.client.command == "left")
    with socket.create_connection(("127.0.0.1", served.port)) as stalled, reader(served.port) as lively:
        stalled.sendall(
            b"GET / HTTP/1.1\r\nHost: 127.0.0.1\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
            b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n\r\n"
        )
        first, began = json.loads(lively.recv(60))["seq"], time.monotonic()
        last = until(lively, lambda heard: heard["seq"] > first + 50 and time.monotonic() > began + 1.5)["seq"]
        waiting = stalled.recv(1_000_000)
    wait_until(lambda: set(range(first, last)) <= {heard["seq"] for heard in served.messages})
    assert waiting.count(b'{"v":1') == 2
    final = json.loads(waiting[waiting.rindex(b'{"v":1') :])
    assert (final["state"], final["command"]) == ("no_signal", None)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"websocket": "0.0.0.0:8770"}, "--insecure"),
        ({"osc": "192.0.2.1:9000"}, "--insecure"),
        ({"osc": "9000"}, "127.0.0.1:9000"),
        ({"websocket": 70000}, "Cannot read --websocket"),
        ({"websocket_origins": "localhost:8000"}, "not an origin"),
        ({"websocket_origins": "*"}, "not an origin"),
    ],
)
def test_what_is_remote_or_misspelt_is_refused_before_anything_is_sent(settings, words):
    with pytest.raises(RolandicError, match=words):
        check_outputs(Config(**settings))


def test_run_takes_the_outputs_from_its_file_and_its_options(tmp_path, model_path, served):
    (path := tmp_path / "run.toml").write_text('websocket = 8770\nosc = "localhost:9000"\nwebsocket_origins = ["null"]')
    config = load_config(path, SourceSpec(), {"osc": ["127.0.0.1:1", "127.0.0.1:2"]})
    assert (config.websocket, len(config.osc), config.websocket_origins) == (8770, 2, ("null",))
    words = ["run", "--lsl", "none", "--model", model_path, "--config", path, "--websocket", served.port]
    with pytest.raises(RolandicError, match=f"WebSocket on port {served.port}"):
        CliRunner().invoke(build_app(), [*map(str, words), "--publish", free_address()], catch_exceptions=False)


@pytest.fixture(scope="module")
def page():
    with chromium() as page:
        yield page


def test_for_the_javascript_client_silence_and_a_backlog_mean_no_command(page, served):
    page.goto(f"http://127.0.0.1:{served.port}/game.css")
    page.evaluate("async () => { window.client = await import('./rolandic.js'); }")
    # Messages 1 to 9 wait in a queue until the time 5000, on a clock that is an hour off.
    valid = page.evaluate("""() => [[0, 62, 5000, 5000], [5000, 5000, 5000, 5000]].map((arrivals) => {
      const expiry = new client.Expiry();
      return arrivals.map((at, seq) => expiry.of({ run: "a", sent: 3600 + seq / 16, ttl_ms: 250 }, at) > at);
    })""")
    assert valid == [[False, True, False, False], [False] * 4]
    page.evaluate("() => { window.bci = new client.Rolandic(`ws://${location.host}`); }")
    served.source.imagine("left")
    after_a_stall = """async () => {
      while (bci.command !== "left") await new Promise((resolve) => setTimeout(resolve, 20));
      for (const end = performance.now() + 600; performance.now() < end; );
      const now = bci.command;
      await new Promise((resolve) => bci.addEventListener("change", resolve, { once: true }));
      return [now, bci.command];
    }"""
    assert page.evaluate(after_a_stall) == [None, None]
    assert "option" in page.evaluate("bci.ask(['one']).catch((refusal) => refusal.message)")


def test_the_rivers_rules(page, served):
    page.goto(f"http://127.0.0.1:{served.port}/game.css")
    scores = page.evaluate("""async () => {
      const { afterCell, River } = await import("./river.js");
      const score = (...cells) => cells.reduce(afterCell, { score: 0, kind: null, run: 0 }).score;
      const sail = (route) => {
        let seed = 1;
        const river = new River(6, 2, () => (seed = (seed * 16807) % 2147483647) / 2147483647);
        while (!river.finished) river.take((route >> river.fork) & 1);
        return river;
      };
      const rivers = Array.from({ length: 64 }, (_, route) => sail(route)).sort((a, b) => b.haul.score - a.haul.score);
      return [score("star", "water", "pearl", "star"), score("star", "heart", "star"),
        score("star", "star", "rock", "star"), score("rock"),
        rivers[0].best - rivers[0].haul.score, rivers[0].stars, rivers[63].stars];
    }""")
    assert scores == [6, 3, 2, 0, 0, 3, 0]


def position(page):
    return page.evaluate("new DOMMatrix(document.getElementById('world').style.transform).e")


def test_the_game_is_played_by_questions_and_keeps_the_scores_of_other_days(page, served):
    served.wishes = ["Right", "Stop playing"]
    page.goto(f"http://127.0.0.1:{served.port}/game.css")
    earlier = [{"day": "2020-03-02", "score": 99, "best": 99, "stars": 3}]
    page.evaluate("games => localStorage.setItem('rolandic-downstream-1:Ana', JSON.stringify(games))", earlier)
    page.goto(f"http://127.0.0.1:{served.port}/?by=questions&player=Ana")
    expect(page.locator("#left-sign")).to_be_visible()
    assert accessibility_findings(page) == []
    expect(page.get_by_role("button", name="Play again")).to_be_visible(timeout=120_000)
    assert position(page) <= -4 * 110  # at most one of six answers was wrong
    expect(page.locator("#days tr")).to_have_count(2)
    expect(page.locator("#days tr").last).to_contain_text("99 ★★★")
    assert accessibility_findings(page) == []
    page.reload()
    assert len(json.loads(page.evaluate("localStorage.getItem('rolandic-downstream-1:Ana')"))) == 2
    assert accessibility_findings(page) == []
    page.goto("about:blank")


def test_with_one_movement_the_boat_drifts_or_is_paddled_against_the_current(page):
    model = rolandic.calibrate([cued_recording(Traits(), 12, ("hands", "rest"))]).model
    page.add_init_script("Math.random = () => 0.25")  # every current runs left
    with answering(model, websocket=(port := free_port())) as served:
        page.goto(f"http://127.0.0.1:{port}/")
        expect(page.locator(".sign")).to_have_text(["Relax", "Both hands"])
        wait_until(lambda: position(page) > 0)
        served.source.imagine("hands")
        expect(page.locator("#right-sign")).to_have_class("sign chosen")
        furthest = position(page)
        wait_until(lambda: position(page) < furthest)
    expect(page.locator("#waiting")).to_have_text("Waiting for Rolandic")
    page.goto("about:blank")
