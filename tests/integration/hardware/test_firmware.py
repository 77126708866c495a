"""The real sketch on a simulated Uno, driven by the real bridge, in simulated time. The tests watch its pins."""

import contextlib

import pytest
from riding import Ride
from simulated_uno import Workshop, missing_tools

from rolandic.bridges.chair_bridge import ChairBridge
from rolandic.bridges.chair_pilot import DriveSettings
from rolandic.bridges.chair_protocol import Frame
from rolandic.bridges.chair_protocol2 import Frame2, decode_report
from rolandic.bridges.motion import Limits, parse_motions

pytestmark = pytest.mark.skipif(bool(missing_tools()), reason=f"the simulated Uno needs {', '.join(missing_tools())}")

STEP = 0.01
MOTIONS = parse_motions("left=left,right=right,feet=forward,hands=backward")
ROLLING = {"forward", "enable"}


@pytest.fixture(scope="module")
def workshop(tmp_path_factory):
    return Workshop(tmp_path_factory.mktemp("firmware"))


class Bench:
    """A bridge on the board's serial line. `link` may change or drop each frame."""

    def __init__(self, uno, on_off, ranges):
        self.uno = uno
        self.settings = DriveSettings("hold", MOTIONS, Limits(ramp_seconds=0), ranges=ranges, on_off=on_off)
        self.bridge = ChairBridge(self.settings)
        self.link = lambda frame: frame
        self.received = b""
        self._service = Ride("hold", armed=False)

    def go(self, seconds, command=None, order=None):
        """Returns the outputs that are high at the end."""
        end = self.uno.seconds + seconds
        orders = [order] if order else []
        while self.uno.seconds < end:
            frame = self.bridge.step(self._service.message(command), self.uno.seconds, self.received, orders)
            self.received = self.uno.run(STEP, self.link(frame) if frame else b"")
            orders = []
        return self.uno.closed

    def set_off(self):
        self.go(0.3)
        self.go(0.05, order="arm")
        assert "enable" in self.go(0.1, "feet"), self.bridge.pilot.status

    def report(self):
        return self.bridge.session.report


@pytest.fixture
def rolling(workshop):
    """Makes a bench whose chair is rolling forward. Afterwards, checks every state that the switches were ever in."""
    with contextlib.ExitStack() as stack:

        def make(**settings):
            uno = stack.enter_context(contextlib.closing(workshop.uno(**settings)))
            stack.callback(assert_never_opposed, uno)
            bench = Bench(uno, on_off=settings.get("DRIVES_SWITCHES", True), ranges="HAS_SENSORS" in settings)
            bench.set_off()
            return bench

        yield make


def assert_never_opposed(uno):
    for closed in uno.ever_closed:
        assert not {"forward", "reverse"} <= closed and not {"left", "right"} <= closed


def test_nothing_closes_at_power_up_whatever_arrives(workshop):
    with contextlib.closing(workshop.uno()) as uno:
        report = decode_report(uno.run(0.04).splitlines()[0])
        assert (report.state, report.cause, report.output, report.ranges) == ("H", "P", "S", None)
        for frame in (Frame2(1, 1, report.token, "D"), Frame2(1, 2, report.token, "D", 1000)):
            uno.run(0.01, frame.encode())
        for frame in (Frame(1, "S"), Frame(2, "D"), Frame(3, "D", 1000)):
            uno.run(0.01, frame.encode())
        assert uno.ever_closed == [set()]


def test_each_command_closes_its_own_switch(rolling):
    bench = rolling()
    for command, switch in [("hands", "reverse"), ("left", "left"), ("right", "right"), ("feet", "forward")]:
        assert bench.go(0.3, command) == {switch, "enable"}
    assert bench.go(0.03) == set()


def test_opposite_switches_never_close_together_though_frames_reverse_at_once(rolling):
    bench = rolling()
    for seq, value in enumerate([1000, -1000] * 3, start=100):
        bench.uno.run(0.01, Frame2(1, seq, bench.report().token, "D", value, value).encode())
        assert bench.uno.closed == ({"forward", "right", "enable"} if value > 0 else {"reverse", "left", "enable"})


@pytest.mark.parametrize(
    "damage", [lambda frame: b"", lambda frame: frame.replace(b",1000,", b",0999,")], ids=["silence", "bad checksums"]
)
def test_the_dead_man_opens_the_switches_and_they_stay_open_until_a_fresh_arming(rolling, damage):
    bench = rolling()
    bench.link = damage
    assert bench.go(0.1, "feet") == ROLLING
    assert bench.go(0.15, "feet") == set()
    bench.link = lambda frame: frame
    assert bench.go(0.3, "right") == set() and "stopped by itself" in bench.bridge.pilot.status
    bench.set_off()


def test_frames_that_were_held_back_close_nothing(rolling):
    bench = rolling()
    held_back = []
    bench.link = lambda frame: held_back.append(frame) or b""
    bench.go(0.2, "feet")
    bench.uno.run(0.3)
    for frame in [Frame2(1, 0, bench.report().token, "S").encode(), *held_back]:
        bench.uno.run(0.01, frame)
        assert bench.uno.closed == set()


def test_an_emergency_stop_outlasts_its_bridge_and_a_reset_of_the_board(rolling):
    bench = rolling()
    assert bench.go(STEP, "feet", order="stop") == set()
    bench.go(0.02)
    bench.uno.reset()  # as when the next bridge opens the port
    bench.bridge = ChairBridge(bench.settings, identity=2)
    bench.go(0.4)
    assert bench.go(0.1, order="arm") == bench.go(0.1, "feet") == set()
    assert bench.report().state == "E"
    bench.go(0.1, order="reset")
    bench.uno.reset()
    bench.set_off()


def test_the_stop_button_holds_until_it_is_released_and_reset(rolling):
    bench = rolling()
    bench.uno.press_stop()
    assert bench.go(STEP, "feet") == set()
    bench.go(0.1)
    bench.go(1.1, order="reset")
    bench.uno.press_stop(False)
    bench.go(0.4)
    assert (bench.report().state, bench.report().cause) == ("E", "B")
    bench.go(0.1, order="reset")
    bench.set_off()


def test_a_reset_in_motion_opens_the_switches_and_needs_a_fresh_arming(rolling):
    bench = rolling()
    bench.uno.reset()
    assert bench.uno.closed == set()
    for _ in range(40):
        assert bench.go(STEP, "feet") == set()
    assert bench.bridge.pilot.mode == "S"
    bench.set_off()


def test_the_watchdog_opens_the_switches_after_a_hang(rolling):
    bench = rolling()
    bench.uno.hang()
    assert bench.go(0.05, "feet") == ROLLING
    assert bench.go(0.09, "feet") == bench.go(0.3, "feet") == set()
    bench.set_off()


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("fault", ["stuck high", "stuck low"])
def test_a_stuck_echo_pin_is_a_broken_sensor(rolling, fault, version):
    bench = rolling(HAS_SENSORS=1, **({"DRIVES_SWITCHES": 0, "PROTOCOL_VERSION": 1} if version == 1 else {}))
    bench.uno.set_echo("ahead", 1.2)
    bench.uno.set_echo("right", 0.7)
    bench.go(0.2, "feet")
    farthest = 1.5 if version == 1 else 9.999
    assert bench.bridge.session.ranges == pytest.approx((1.2, farthest, 0.7, farthest), abs=0.01)
    bench.uno.set_echo("left", fault)
    assert bench.go(0.25, "feet") == set()
    assert bench.bridge.pilot.status == "Disarmed: a distance sensor is broken (left)."


@pytest.mark.parametrize("version", [1, 2])
def test_a_robot_gets_pwm_and_the_dead_man(rolling, version):
    bench = rolling(DRIVES_SWITCHES=0, PROTOCOL_VERSION=version)
    assert (bench.uno.duties, bench.bridge.session.version) == ((166, 128), version)
    assert bench.go(0.1, "left") == {"enable"} and bench.uno.duties == (128, 90)
    bench.link = lambda frame: b""
    assert bench.go(0.25, "left") == set() and bench.uno.duties == (128, 128)
