"""The driving modes, through the pilot, without threads."""

import math
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from riding import STEP, OpenFloor, Ride

from rolandic.bridges.motion import MOTIONS, Limits, assign_motions, parse_motions
from rolandic.bridges.scanning import offer_seconds
from rolandic.simulation.room import Room

FAST = Limits(speed=1.0, turn=1.0, ramp_seconds=0.0)


def cruising(**options):
    ride = Ride("cruise", **options)
    assert ride.go(5, "feet") == ("D", 300, 0)
    return ride


def test_classes_get_motions_without_a_map():
    left, right, forward = MOTIONS["left"], MOTIONS["right"], MOTIONS["forward"]
    assert assign_motions(["Right", "tongue", "left", "rest"]) == {"right": right, "tongue": forward, "left": left}
    assert assign_motions(["hands", "feet", "rest"]) == {"hands": left, "feet": right}
    assert assign_motions(["grasp", "rest"]) == {"grasp": forward}


@pytest.mark.parametrize("limits", [Limits(), FAST], ids=["default", "fast"])
@pytest.mark.parametrize("command", ["left", "feet"])
@pytest.mark.parametrize("seconds", [0.1, 1, 2.4])
def test_one_false_command_moves_the_chair_less_than_a_metre(seconds, command, limits):
    ride = Ride("cruise", limits=limits)
    for _ in range(2):
        ride.metres = 0.0
        ride.go(seconds, command)
        assert ride.go(5) == ("D", 0, 0)
        assert 0.2 < ride.metres < 1


def test_a_command_that_lingers_below_the_threshold_confirms_nothing():
    ride = Ride("cruise")
    for _ in range(4):
        ride.metres = 0.0
        ride.go(1, "feet")
        ride.go(4, "feet", evidence={"feet": 0.55, "rest": 0.45})
        ride.go(21)
        assert 0.2 < ride.metres < 0.75
    assert "warning" in ride.pilot.tones


def test_weak_evidence_does_not_keep_a_false_roll_open_for_a_second_command():
    ride = Ride("cruise")
    ride.go(0.5, "feet")
    ride.go(6, evidence={"feet": 0.59, "rest": 0.41})
    ride.go(0.5, "feet")
    ride.go(6)
    assert ride.metres < 1.5


@pytest.mark.parametrize(("pause", "speed"), [(9.5, 300), (10.5, 210)])
def test_a_confirmed_roll_resumes_at_full_speed_only_soon_after_its_last_command(pause, speed):
    ride = cruising()
    assert ride.go(pause) == ("D", 0, 0)
    ride.outputs.clear()
    ride.go(2, "feet")
    assert max(speed for *_, speed, _ in ride.outputs) == speed


def test_a_roll_that_the_rider_stopped_does_not_resume():
    ride = cruising(motions={"feet": MOTIONS["forward"], "left": MOTIONS["stop"]})
    ride.go(1, "left")
    ride.go(1)
    ride.metres = 0.0
    ride.go(0.5, "feet")
    ride.go(6)
    assert 0.2 < ride.metres < 0.75


def test_a_wavering_command_does_not_confirm_itself_but_a_second_one_does():
    ride = Ride("cruise")
    for command, seconds in [("left", 0.5), (None, 0.1), ("left", 0.5), (None, 2)]:
        ride.go(seconds, command)
    assert max(speed for *_, speed, _ in ride.outputs) <= 210
    ride.go(0.5, "right")
    assert ride.go(2) == ("D", 300, 0)


@pytest.mark.parametrize(
    ("evidence", "seconds"),
    [
        ({"left": 0.45, "right": 0.1, "rest": 0.45}, 5),
        ({"left": 0.59, "right": 0.41}, 5),  # a model without rest always favours a movement
        ({"left": 0.59, "right": 0.0, "rest": 0.41}, 10),
    ],
)
def test_a_roll_halts_within_five_seconds_of_intent_and_ten_of_a_command(evidence, seconds):
    ride = cruising()
    ended = ride.time
    assert ride.go(seconds - 1, evidence=evidence)[1] > 0
    ride.go(10, evidence=evidence)
    assert not ride.moved_since(ended + seconds - 0.05)


def test_evidence_below_the_threshold_neither_confirms_a_roll_nor_restarts_one():
    ride, almost = Ride("cruise"), {"feet": 0.59, "rest": 0.41}
    ride.go(0.5, "feet")
    ride.go(12, evidence=almost)
    assert ride.metres < 0.75
    ride = cruising()
    ride.go(4.8)
    assert ride.go(1, evidence=almost) == ("D", 0, 0)


def test_the_evidence_steers_a_rolling_chair_and_it_slows_in_turns():
    def settled(**evidence):
        return cruising().go(2, evidence=evidence)[1:]

    assert settled(left=0.3, right=0.26) == (300, 0)
    slight, sharp = settled(left=0.05, right=0.3), settled(left=0.0, right=0.59)
    assert 0 < slight[1] < sharp[1] <= 300 and 0 < sharp[0] < slight[0] < 300
    assert settled(left=0.59, right=0.0) == (sharp[0], -sharp[1])
    assert Ride("cruise").go(5, evidence={"left": 0.59}) == ("D", 0, 0)


def test_a_class_mapped_to_stop_or_backward_ends_the_roll():
    for command, speed in [("left", 0), ("right", -150)]:
        ride = cruising(motions=parse_motions("feet=forward,left=stop,right=backward"))
        assert ride.go(1, command) == ("D", speed, 0)
        assert ride.go(0.3) == ("D", 0, 0)


def test_a_blink_does_not_stop_the_chair_but_a_long_artifact_does():
    ride = cruising()
    assert ride.go(2.3, state="artifact") == ("D", 300, 0)
    assert ride.go(0.5, state="artifact") == ("D", 0, 0)
    assert ride.go(2.5, state="artifact") == ("S", 0, 0)


@pytest.mark.parametrize("drive", ["cruise", "scan"])
@pytest.mark.parametrize("stall", [{"state": "no_signal"}, {"silent": True}], ids=str)
def test_a_short_stall_and_its_warm_up_halt_without_disarming(drive, stall):
    ride = Ride(drive)
    assert ride.go(5, "feet") == ("D", 300, 0)
    assert ride.go(STEP, **stall) == ("D", 0, 0)
    assert 250 < ride.go(STEP, "feet")[1] < 300
    halted = ride.time
    ride.go(1.9, **stall)
    assert ride.go(5, state="warming_up") == ("D", 0, 0)
    assert ride.go(1.5) == ("D", 0, 0) and not ride.moved_since(halted)
    assert 0 < ride.go(0.2, "feet")[1] <= 60


@pytest.mark.parametrize("drive", ["cruise", "scan"])
@pytest.mark.parametrize(
    "events",
    [
        [(2.1, {"state": "no_signal"})],
        [(1.1, {"state": "no_signal"}), (1, {"silent": True})],
        [(6.1, {"state": "warming_up"})],
        [(1, {"state": "no_signal"}), (1, {"state": "warming_up"})] * 11,
        [(STEP, {"state": "warming_up", "t": 7.5})],
        *([(STEP, {"state": state})] for state in ("bad_signal", "paused", "stopped")),
        [(STEP, {"run": "restarted"})],
        [(0.5, {"silent": True}), (STEP, {"run": "restarted"})],
    ],
    ids=lambda events: str(events[-1]),
)
def test_anything_longer_and_any_other_fault_disarms(drive, events):
    ride = Ride(drive)
    ride.go(5, "feet")
    for seconds, fields in events:
        ride.go(seconds, **fields)
    assert ride.pilot.output() == ("S", 0, 0)


def test_the_warm_up_at_the_start_or_after_a_fault_cannot_be_armed():
    for ride in (Ride("cruise", armed=False), cruising()):
        ride.go(0.5, state="bad_signal")
        ride.go(0.5, state="warming_up")
        ride.pilot.arm()
        assert ride.pilot.mode == "S"


def picking(choice, delay=2.0, seconds=0.5):
    ride = Ride("scan", classes=["grasp"])
    ride.go(["forward", "left", "right", "back", "park"].index(choice) * offer_seconds(delay) + delay, delay=delay)
    ride.go(seconds, "grasp", delay=delay)
    ride.go(8, delay=delay)
    return ride


@pytest.mark.parametrize("delay", [1.0, 3.5])
@pytest.mark.parametrize(
    ("choice", "ahead", "degrees", "mode"),
    [
        ("forward", 0.7, 0, "D"),
        ("left", 0, -30, "D"),
        ("right", 0, 30, "D"),
        ("back", -0.3, 0, "D"),
        ("park", 0, 0, "S"),
    ],
)
def test_a_command_one_delay_after_an_offer_takes_that_step(choice, ahead, degrees, mode, delay):
    ride = picking(choice, delay)
    assert ride.body.y == pytest.approx(ahead, abs=0.04)
    assert math.degrees(ride.body.heading) == pytest.approx(degrees, abs=2)
    assert ride.pilot.output() == (mode, 0, 0)


def test_only_forward_goes_on_while_held_and_a_long_command_picks_once():
    assert picking("forward", seconds=8).body.y == pytest.approx(3.4, abs=0.1)
    turned = picking("left", seconds=8)
    assert (turned.metres, math.degrees(turned.body.heading)) == (0, pytest.approx(-30, abs=2))


def test_a_late_answer_picks_the_choice_before_and_the_scan_waits_for_the_signal():
    ride = Ride("scan")
    ride.go(offer_seconds(None) + 0.3)
    ride.go(1.5, state="no_signal")
    assert ride.pilot.tones == ["armed", "choice 0", "choice 1"]
    assert ride.go(1, "left")[1] > 0


EVENTS = st.one_of(
    st.sampled_from(["arm", "arm", "disarm", "emergency_stop", "reset", "strike_switch", "test_brake"]),
    st.fixed_dictionaries({"command": st.sampled_from(["left", "right", "feet", "other"])}),
    st.fixed_dictionaries(
        {"evidence": st.fixed_dictionaries(dict.fromkeys(["left", "feet", "rest"], st.floats(0, 1)))}
    ),
    st.fixed_dictionaries(
        {"state": st.sampled_from(["ok", "artifact", "no_signal", "warming_up", "bad_signal", "paused"])},
        optional={"clench": st.booleans(), "run": st.sampled_from("ab")},
    ),
    st.sampled_from([{}, {"command": "feet"}, {"silent": True}, {"link_trouble": "cut"}, {"stalled_for": 0.3}]),
    st.fixed_dictionaries({"command": st.just("feet"), "left_sensor": st.sampled_from([0.0, 0.01, 0.3])}),
)


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(["hold", "cruise", "scan"]),
    st.sampled_from([None, "clench", "key"]),
    st.sampled_from([Limits(), FAST, Limits(ramp_seconds=20)]),
    st.booleans(),
    st.lists(st.tuples(EVENTS, st.sampled_from([1, 1, 3, 3, 12, 12, 60, 200])), min_size=4, max_size=20),
)
def test_no_sequence_of_events_moves_a_disarmed_chair_or_rolls_past_the_limit(drive, switch, limits, on_off, events):
    ride = Ride(drive, Room(walls=()), switch=switch, limits=limits, on_off=on_off)
    ride.body = OpenFloor()
    # What the events allow, reckoned apart from the pilot.
    commanded_at = intended_at = -math.inf
    may_be_armed = True
    emergency = False
    unpaused_for = 0.0
    for event, steps in events:
        if isinstance(event, str):
            getattr(ride.pilot, event)()
            emergency = event == "emergency_stop" or (emergency and event != "reset")
            may_be_armed = not emergency and (event == "arm" or (may_be_armed and event != "disarm"))
            continue
        fields = dict(event)
        troubles = {name: fields.pop(name) for name in ("link_trouble", "stalled_for") if name in fields}
        ride.stuck = {"left": fields.pop("left_sensor", 4.0)}
        broken = ride.stuck["left"] == 0
        for _ in range(steps):
            newest = None if "silent" in fields else ride.message(**fields)
            mode, speed, turn = ride.step(newest, 0.1, **troubles)
            if newest and newest.command:
                commanded_at = ride.time
            if newest and (newest.command or max(newest.evidence["left"], newest.evidence["feet"]) > 0.5):
                intended_at = ride.time
            unpaused_for = unpaused_for + 0.1 if newest and newest.command == "feet" else 0.0
            if broken or "link_trouble" in troubles or (newest and newest.state in ("bad_signal", "paused")):
                may_be_armed = False
            assert (mode == "E") == emergency
            assert mode != "D" or may_be_armed or switch  # a pattern on the switch may arm it too
            assert abs(speed) <= 1000 * limits.speed and abs(turn) <= 1000 * limits.turn
            if speed or turn:
                assert mode == "D" and newest and newest.state in ("ok", "artifact") and not (troubles or broken)
                assert not (switch == "clench" and newest.clench)
                assert not (switch and ride.pilot.brake.proof in ("testing", "failed"))
                assert ride.time - commanded_at < {"hold": 0.3, "cruise": 10, "scan": 5}[drive]
                assert drive == "hold" or ride.time - intended_at < 5
                assert unpaused_for < 15.3


@pytest.mark.parametrize("drive", ["hold", "cruise", "scan"])
def test_the_worst_distances_are_those_in_the_manual(drive):
    def metres(seconds):
        """While a forward command of that length lasts, and after it."""
        ride = Ride(drive)
        ride.go(seconds, "feet")
        during = ride.metres
        ride.go(6)
        return during, ride.metres - during

    manual = (Path(__file__).parents[3] / "docs" / "safety.md").read_text()
    stated = re.search(rf"^\| `{drive}` \| ([\d.]+) m.*?\| ([\d.]+) m", manual, re.MULTILINE)
    worst = (sum(metres(2.4)), max(metres(seconds)[1] for seconds in (STEP, 1, 8)))
    for measured, promised in zip(worst, map(float, stated.groups()), strict=True):
        assert promised - 0.1 < measured <= promised
