"""Whole bridges and the simulated chair, in version 2 of the protocol, without threads."""

import math
from collections import deque

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from riding import OpenFloor, Ride

from rolandic.bridges.chair_bridge import ChairBridge
from rolandic.bridges.chair_model import ChairModel
from rolandic.bridges.chair_pilot import DriveSettings
from rolandic.bridges.chair_protocol import Frame
from rolandic.simulation.room import Room, rooms_in_a_row

STEP = 0.02
MODES = ["hold", "cruise", "scan"]


class Wired:
    """Bridges that all hear one chair and one service. `cut` drops frames, and `echo` holds reports back."""

    def __init__(self, drive="cruise", room=None, switches=False, version=2, **options):
        self.chair = ChairModel(room, version, switches)
        self.settings = DriveSettings(drive, ranges=room is not None, on_off=options.pop("on_off", switches))
        self.first = ChairBridge(self.settings, **options)
        self.bridges = [self.first]
        self.cut = False
        self.echo = deque()
        self.time = 0.0
        self._report = b""
        self._service = Ride("hold", armed=False)

    def join(self):
        self.bridges.append(ChairBridge(self.settings, identity=len(self.bridges) + 1))
        return self.bridges[-1]

    def go(self, seconds, command=None, order=None, to=None):
        """Returns what the motors are told at the end."""
        for step in range(round(seconds / STEP)):
            self.time += STEP
            message = self._service.message(command, t=self.time)
            frames = b""
            for bridge in self.bridges:
                orders = [order] if order and not step and bridge is (to or self.first) else []
                frames += bridge.step(message, self.time, self._report, orders) or b""
            self.echo.append(self.chair.step(b"" if self.cut else frames, self.time))
            self._report = self.echo.popleft()
        return self.chair.now[1:]

    def set_off(self, bridge=None):
        self.go(1.5)
        self.go(0.1, order="arm", to=bridge)
        assert self.go(1, "feet")[1] > 0, (bridge or self.first).pilot.status
        return self

    def moved_since(self, time):
        return self.chair.now.moving or any(change.moving for change in self.chair.history if change.time > time)


@pytest.mark.parametrize("version", [1, 2])
def test_the_bridge_speaks_the_chairs_version_and_shows_what_it_reports(version):
    chair = Wired(room=rooms_in_a_row([], depth=9), version=version).set_off().first.status().chair
    assert (chair.protocol, chair.state) == (version, "armed" if version == 2 else "unknown")
    assert chair.ranges["ahead"] is None and chair.ranges["right"] == pytest.approx(2.17, abs=0.01)


@pytest.mark.parametrize("drive", MODES)
@pytest.mark.parametrize("fault", ["cut", "restart"])
def test_after_its_own_stop_the_chair_needs_a_fresh_arming(drive, fault):
    wired = Wired(drive).set_off()
    began = wired.time
    wired.cut = fault == "cut"
    if fault == "restart":
        wired.chair.restart()
    wired.go(0.26, "feet")
    wired.cut = False
    wired.go(2)
    assert wired.go(2, "feet") == ("S", 0, 0) and not wired.moved_since(began + 0.25)
    assert wired.first.pilot.status.startswith("Disarmed: the chair")
    wired.set_off()


def test_the_chair_obeys_one_bridge_until_that_has_gone():
    wired = Wired()
    wired.go(0.5)
    second = wired.join()
    wired.go(0.5)
    wired.go(0.1, order="arm", to=second)
    assert wired.go(1, "feet") == ("S", 0, 0) and "another bridge" in second.pilot.status
    wired.set_off()
    wired.bridges.remove(wired.first)
    wired.set_off(second)


@pytest.mark.parametrize("stopper", ["the driver", "another"])
def test_an_emergency_stop_from_any_bridge_holds_until_it_is_reset(stopper):
    wired = Wired().set_off()
    second = wired.join()
    giver, other = (wired.first, second) if stopper == "the driver" else (second, wired.first)
    assert wired.go(STEP, "feet", order="stop", to=giver) == ("E", 0, 0)
    stopped = wired.time
    wired.go(0.5)
    wired.go(2, order="reset", to=other)  # not while its giver still asks for it
    wired.bridges.remove(giver)
    wired.go(2)
    wired.go(0.1, order="arm", to=other)
    assert wired.go(1, "feet") == ("E", 0, 0) and other.status().state == "emergency"
    assert {change.mode for change in wired.chair.history if change.time >= stopped} == {"E"}
    assert wired.go(0.5, order="reset", to=other) == ("S", 0, 0)
    wired.set_off(other)


def test_one_reset_ends_one_emergency_stop_and_none_is_kept_for_later():
    wired = Wired().set_off()
    for _ in range(2):
        wired.go(0.4, order="reset")
        wired.chair.step(Frame(0, "E").encode(), wired.time)  # from a bridge of version 1
        assert wired.go(2) == ("E", 0, 0)


@pytest.mark.parametrize("drive", MODES)
@pytest.mark.parametrize("late", ["frames", "reports"])
@pytest.mark.parametrize("seconds", [0.3, 6])
def test_a_link_that_is_late_either_way_moves_nothing(drive, late, seconds):
    wired = Wired(drive).set_off()
    began = wired.time
    if late == "frames":
        wired.chair.delay = seconds
    else:
        wired.echo.extend([b""] * round(seconds / STEP))
    wired.go(1, "feet")
    for _ in range(8):
        wired.go(1, order="arm")
        wired.go(1, "feet")
    assert not wired.moved_since(began + 0.25)
    assert wired.first.status().chair.text == "Frames reach the chair too late."


def test_a_link_that_is_a_little_late_still_drives():
    wired = Wired()
    wired.chair.delay = 0.1
    assert wired.set_off().go(8, "feet") == ("D", 300, 0)


def test_a_distance_that_freezes_disarms():
    wired = Wired(room=Room(walls=())).set_off()
    assert wired.go(5, "feet") == ("D", 300, 0)
    wired.chair.stuck["ahead"] = 2.0
    assert wired.go(1.3, "feet") == ("S", 0, 0) and "ahead does not change" in wired.first.pilot.status


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"switches": True, "on_off": False}, "needs --on-off"),
        ({"on_off": True}, "full speed"),
        ({"on_off": True, "version": 1}, "version 2"),
        ({"require_version_2": True, "version": 1}, "version 2"),
    ],
)
def test_a_chair_of_the_wrong_kind_cannot_be_armed(options, words):
    wired = Wired(**options)
    wired.go(1)
    wired.go(0.1, order="arm")
    assert wired.go(1, "feet") == ("S", 0, 0) and words in wired.first.pilot.status


def test_arming_at_the_start_waits_for_a_receiver_that_is_still_booting():
    wired = Wired(arm_at_start=True)
    wired.cut = True
    wired.echo.extend([b""] * 10_000)
    wired.go(1.5)
    wired.cut = False
    wired.echo.clear()
    assert wired.go(0.5) == ("D", 0, 0)
    wired.chair.restart()
    assert wired.go(1) == ("S", 0, 0)


def test_a_stall_is_counted_from_the_last_frame():
    # The last step comes only 170 ms after the one before, but 200 ms after the last frame.
    bridge = ChairBridge(DriveSettings())
    message = Ride("hold", armed=False).message()
    for now in (0.0, 0.05, 0.10, 0.13):
        bridge.step(message, now, orders=["arm"])
    assert bridge.pilot.mode == "D"
    bridge.step(message, 0.30)
    assert bridge.pilot.status == "Disarmed: the bridge stalled."


ORDERS = st.tuples(st.sampled_from(["arm", "arm", "arm", "disarm", "stop", "reset", "reset"]), st.integers(0, 1))
FAULTS = st.sampled_from(["cut", "late", "broken", "restart", "sound", "sound", "sound"])
COMMANDS = st.sampled_from([None, "feet", "feet", "left"])


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(MODES),
    st.booleans(),
    st.lists(st.tuples(st.one_of(ORDERS, FAULTS), COMMANDS, st.sampled_from([1, 5, 20, 40])), min_size=6, max_size=16),
)
def test_no_sequence_of_faults_and_orders_from_two_bridges_moves_the_chair_unasked(drive, switches, events):
    wired = Wired(drive, Room(walls=()), switches)
    wired.chair.body = OpenFloor()
    wired.set_off().join()
    chair = wired.chair
    # What the events allow, reckoned apart from bridge and chair.
    faulty_since = math.inf
    emergency = False
    needs_arming = False
    armed_at = 0.0
    for event, command, steps in events:
        order, giver = event if isinstance(event, tuple) else (None, 0)
        if event == "restart":
            chair.restart()
            needs_arming = True
        elif not order:
            wired.cut = event == "cut"
            chair.delay = 0.5 * (event == "late")
            chair.stuck = {"left": 0.0} if event == "broken" else {}
            faulty_since = math.inf if event == "sound" else wired.time
        if order == "arm":
            needs_arming = False
            armed_at = wired.time
        for step in range(steps):
            mode, speed, turn = wired.go(STEP, command, None if step else order, wired.bridges[giver])
            if order == "stop" and faulty_since == math.inf:
                emergency = needs_arming = True
            emergency &= order != "reset"
            needs_arming |= wired.time > max(faulty_since, armed_at) + 0.35
            assert mode == "E" or not emergency
            if speed or turn:
                assert mode == "D" and not needs_arming and wired.time <= faulty_since + 0.3
                assert {abs(speed), abs(turn)} <= {0, 1000} if switches else max(abs(speed), abs(turn)) <= 300
