import contextlib
import importlib.util
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest
from commands import assert_refused, rolandic, started, wait_until
from drill.ports import free_address
from publishing import Repeater, message

from rolandic.bridges.game import Binding, GameController, parse_bindings, parse_scan
from rolandic.bridges.gamepad import Gamepad
from rolandic.bridges.keyboard import DEFAULT_MAP
from rolandic.bridges.simulated_chair import SimulatedChair
from rolandic.errors import RolandicError

needs_pynput = pytest.mark.skipif(not importlib.util.find_spec("pynput"), reason="needs the `keys` extra")


def played(bindings, *messages, **options):
    device = mock.Mock()
    player = GameController(device, parse_bindings(bindings) if bindings else {}, **options)
    for step, each in enumerate(messages):
        player.step(each, step / 16)
    return " ".join(("+" if name == "press" else "-") + control for name, (control,), _ in device.method_calls)


def test_holding_follows_the_command():
    left, right = message(), message(command="right", command_id=2)
    blink = message(state="artifact", command=None)
    assert played("left=a,right=d", left, left, left, right, None, right, blink) == "+a -a +d -d +d -d"
    assert played("left=a", left, right, right) == "+a -a"


def test_a_command_taps_once_even_across_a_silence():
    first, second, restarted = message(), message(command_id=2), message(command_id=2, run="b")
    assert played("left=a:tap", *[first] * 5) == "+a -a"
    assert played("left=a:tap", first, None, first, first) == "+a -a"
    assert played("left=a:tap", first, second, restarted, None) == "+a -a +a -a +a -a"


def test_a_clench_presses_its_own_key_beside_the_command_but_not_while_paused():
    both, hidden = message(clench=True, clench_id=1), message(state="artifact", command=None, clench=True, clench_id=1)
    paused = message(state="paused", command=None, clench=True, clench_id=2)
    assert played("left=a,clench=x", message(), both, hidden, None, paused) == "+a +x -a -x"
    assert played("clench=x:tap", *[hidden] * 5, None, hidden) == "+x -x"


def test_the_only_movement_of_a_model_presses_the_switch_key():
    grasp = message(command="grasp", probabilities={"grasp": 0.9, "rest": 0.1})
    assert played("left=a", grasp, None, switch=Binding("space", False)) == "+space -space"
    assert played("right=d", message(), None, switch=Binding("space", False)) == ""
    for name in ("hands", "feet", "left"):
        only = message(command=name, probabilities={name: 0.9, "rest": 0.1})
        assert played(DEFAULT_MAP, only, None, switch=Binding("space", False)) == "+space -space"


def test_one_movement_plays_several_keys_by_scanning():
    def rest(seconds):
        return [message(command=None, delay=1.0)] * round(16 * seconds)

    def command(number):
        return [message(command_id=number, delay=1.0)] * 8

    # Each choice is offered for 2 s. The second command follows the first too closely to be meant.
    script = [*rest(3), *command(1), *rest(0.5), *command(2), *rest(1 + 5), *command(3), *rest(1 + 1), *command(4)]
    assert played("", *script, None, scan=parse_scan("a, b, c:tap")) == "+b -b +c -c +a -a"
    for text in ("a", "a,a", "a,,b"):
        with pytest.raises(RolandicError, match="two or more different"):
            parse_scan(text)


class Window:
    """A real X window, xev, and the keys that it has been sent."""

    def __init__(self, log, environment, server):
        self.log, self.environment, self.server = log, environment, server

    def keys(self):
        events = re.findall(r"Key(Press|Release) event.*?keysym \w+, (\w+)\)", self.log.read_text(), re.DOTALL)
        return [("+" if kind == "Press" else "-") + key for kind, key in events]

    def last_is(self, key):
        return self.keys()[-1:] == [key]


@pytest.fixture
def window(tmp_path):
    if not (shutil.which("Xvfb") and shutil.which("xev")):
        pytest.skip("needs Xvfb and xev (Debian: xvfb, x11-utils)")
    with contextlib.ExitStack() as stack:

        def start(*words, **options):
            process = stack.enter_context(subprocess.Popen(words, text=True, **options))
            stack.callback(process.terminate)
            return process

        # -r turns off key repeat.
        server = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-r", "-screen", "0", "320x240x8"]
        server = start(*server, stdout=subprocess.PIPE)
        environment = os.environ | {"DISPLAY": ":" + server.stdout.readline().strip()}
        log = tmp_path / "xev.log"
        start("xev", "-geometry", "320x240+0+0", env=environment, stdout=stack.enter_context(log.open("w")))
        wait_until(lambda: "Expose" in log.read_text())
        yield Window(log, environment, server)


@needs_pynput
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP], ids=lambda number: number.name)
def test_a_window_gets_held_keys_and_their_release_on_silence_and_exit(window, ending):
    address = free_address()
    with started("game", address, env=window.environment) as bridge:
        with Repeater(address):
            wait_until(lambda: window.last_is("+Left"))
        wait_until(lambda: window.last_is("-Left"))
        with Repeater(address, run="b", command="right"):
            wait_until(lambda: window.last_is("+Right"))
            bridge.send_signal(ending)
            assert bridge.wait(30) == 0
        wait_until(lambda: window.last_is("-Right"))


@needs_pynput
def test_a_window_gets_one_real_tap_for_each_command(window):
    address = free_address()
    with (
        started("game", address, "--map", "left=a,right=Space", "--tap", env=window.environment),
        Repeater(address) as service,
    ):
        wait_until(lambda: window.last_is("-a"))
        count = service.count
        wait_until(lambda: service.count > count + 15)
        service.fields = {"command": "right", "command_id": 2}
        wait_until(lambda: window.last_is("-space"))
    assert window.keys() == ["+a", "-a", "+space", "-space"]
    # Games ignore events that X marks as sent by another program.
    assert "synthetic YES" not in window.log.read_text()


@needs_pynput
@pytest.mark.parametrize(
    ("layout", "key", "seen"),
    [
        ("ru", "a", "Cyrillic_ef"),
        ("ru", "ф", "Cyrillic_ef"),
        ("fr", "a", "a"),
        ("de", "ß", "ssharp"),
        ("us", "ф", None),
    ],
)
def test_the_mapped_key_is_pressed_under_any_layout_or_refused_at_the_start(window, layout, key, seen):
    if not shutil.which("setxkbmap"):
        pytest.skip("needs setxkbmap (Debian: x11-xkb-utils)")
    subprocess.run(["setxkbmap", layout], env=window.environment, check=True)
    words = ("game", address := free_address(), "--map", f"left={key}")
    if seen is None:
        assert_refused(rolandic(*words, env=window.environment), "layout has no key 'ф'")
        return
    with started(*words, env=window.environment) as bridge, Repeater(address):
        wait_until(lambda: window.last_is(f"+{seen}"))
        bridge.terminate()
        assert bridge.wait(30) == 0
    assert "synthetic YES" not in window.log.read_text()


@needs_pynput
def test_it_ends_on_sigterm_though_the_desktop_is_frozen(window):
    with started("game", address := free_address(), env=window.environment) as bridge, Repeater(address):
        wait_until(lambda: window.last_is("+Left"))
        window.server.send_signal(signal.SIGSTOP)
        try:
            bridge.terminate()
            assert bridge.wait(30) == 1
        finally:
            window.server.send_signal(signal.SIGCONT)


@needs_pynput
def test_a_riders_switch_parks_the_chair_while_another_window_has_the_focus(window):
    address, press = free_address(), "from pynput.keyboard import Controller, Key; Controller().tap(Key.f1)"
    with SimulatedChair() as chair, Repeater(address, command=None):
        options = ("--drive", "cruise", "--switch", "key:F1", "--armed", *chair.options)
        with started("wheelchair", address, *options, env=window.environment, stdin=subprocess.DEVNULL):
            wait_until(lambda: chair.now.mode == "D")
            subprocess.run([sys.executable, "-c", press], env=window.environment, check=True)
            wait_until(lambda: window.last_is("-F1") and chair.now.mode == "S", 10)


@needs_pynput
def test_mistakes(window):
    address = free_address()
    assert_refused(rolandic("game", address, "--map", "left=banana", env=window.environment), "no key 'banana'")
    headless = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
    assert_refused(rolandic("game", address, env=headless), "DISPLAY")


def test_the_events_that_the_gamepad_would_send_to_the_kernel(monkeypatch):
    evdev = pytest.importorskip("evdev", reason="needs the `gamepad` extra")
    kernel = mock.create_autospec(evdev.UInput)
    monkeypatch.setattr(evdev, "UInput", kernel)
    pad = Gamepad(["left", "a"])
    pad.press("left")
    pad.release("left")
    pad.press("a")
    assert [call.args for call in kernel.return_value.write.call_args_list] == [(3, 0, -32767), (3, 0, 0), (1, 304, 1)]
    assert kernel.return_value.syn.call_count == 3


@pytest.mark.skipif(Path("/dev/uinput").exists(), reason="this machine has uinput")
def test_a_gamepad_without_uinput_is_refused_with_the_remedy():
    pytest.importorskip("evdev", reason="needs the `gamepad` extra")
    with pytest.raises(RolandicError, match="modprobe uinput"):
        Gamepad(["a"])
