"""Subtle faults that the pilot must stand for, whatever the protocol. docs/safety.md lists them."""

import itertools
import math

import pytest
from riding import STEP, Ride

from rolandic.bridges.chair_protocol import Ranges
from rolandic.bridges.motion import Limits, parse_motions
from rolandic.bridges.on_off import on_off_limits
from rolandic.bridges.operator import TypedOrders
from rolandic.bridges.scanning import offer_seconds
from rolandic.bridges.status import BridgeStatus
from rolandic.errors import RolandicError
from rolandic.simulation.room import Room, rooms_in_a_row

MODES = ["hold", "cruise", "scan"]
HALL = Room(walls=())
OFFER = offer_seconds(None)
BLINK = {"state": "artifact"}


def play(ride, *events):
    """Each event is seconds, and then a command or the message's fields."""
    for seconds, what in events:
        ride.go(seconds, **what if isinstance(what, dict) else {"command": what})
    return ride.pilot.output()


@pytest.mark.parametrize("drive", MODES)
@pytest.mark.parametrize("side", Ranges._fields)
def test_a_broken_sensor_disarms_and_is_named(drive, side):
    ride = Ride(drive, HALL)
    assert ride.go(2, "feet")[1] > 0
    ride.stuck[side] = 0.0
    assert ride.go(STEP, "feet") == ("S", 0, 0) and f"broken ({side})" in ride.pilot.status
    ride.pilot.arm()
    assert ride.pilot.mode == "S"


def test_a_side_sensor_that_sticks_near_cannot_spin_the_chair():
    ride = Ride("cruise", HALL)
    ride.stuck["left"] = 0.001
    play(ride, *[(5, "feet"), (2, None)] * 6)
    assert max(turn for *_, turn in ride.outputs) <= 120 and 0 < math.degrees(ride.body.heading) < 90


@pytest.mark.parametrize("drive", MODES)
@pytest.mark.parametrize(
    ("cycle", "limit"),
    [
        ([(1, "feet")], 15),
        ([(2, "feet"), (0.5, None)], 15),
        ([(2, "feet"), (1, BLINK), (0.7, None)], 15),
        ([(0.5, "feet"), (0.5, "left")], 15),
        ([(3, "feet"), (3, "left")], 28),
    ],
    ids=["steady", "wavering", "split by blinks", "flickering", "in turn"],
)
def test_a_command_that_never_pauses_stops_moving_the_chair(drive, cycle, limit):
    ride = Ride(drive)
    while ride.time < 45:
        play(ride, *cycle)
        ride.pilot.disarm() if 35 < ride.time < 40 else ride.pilot.arm()  # arming again is no pause
    assert ride.metres > 0.5 and not ride.moved_since(limit + 2)
    assert drive == "scan" or ride.moved_since(limit - 3)
    assert "too long" in ride.pilot.standing_because
    assert play(ride, (2, None), (1, "feet"))[1] > 0


def test_time_without_a_signal_does_not_make_a_command_endless():
    ride = Ride("cruise")
    play(ride, (3, "feet"), (20, {"state": "bad_signal"}), (0.5, None))
    ride.pilot.arm()
    assert ride.go(2, "feet")[1] > 0


@pytest.mark.parametrize("drive", MODES)
def test_a_chair_without_confirmed_commands_warns_and_parks(drive):
    ride = Ride(drive)
    play(ride, *[(1, "feet"), (23.5, None)] * 4)  # a dozing rider's false commands
    assert "warning" not in ride.pilot.tones
    assert ride.go(20)[0] == "D" and ride.pilot.tones.count("warning") == 1 and BridgeStatus.of(ride.pilot).warning
    assert ride.go(2.1)[0] == "S" and "two minutes" in ride.pilot.status and not ride.pilot.warning


@pytest.mark.parametrize("answer", [[(3, "feet")], [(0.5, "feet"), (2, None), (0.5, "feet")]], ids=["long", "two"])
def test_a_rider_who_answers_the_warning_stays_armed(answer):
    ride = Ride("cruise")
    assert play(ride, (105, None), *answer, (90, None))[0] == "D" and not ride.pilot.warning


@pytest.mark.parametrize("gap", [BLINK, {"state": "no_signal"}, {"state": "warming_up"}, {"silent": True}], ids=str)
def test_a_command_split_by_anything_but_rest_does_not_confirm_itself(gap):
    ride = Ride("cruise")
    rebuilding = 0.5 * (gap.get("state") in ("artifact", "warming_up"))
    play(ride, (0.75, "feet"), (0.5, gap), (rebuilding, None), (0.75, "feet"), (7, None))
    assert 0.2 < ride.metres < 0.75


def test_a_command_split_by_a_blink_picks_once_in_a_scan():
    ride = Ride("scan")
    play(ride, (OFFER + 2, None), (2, "feet"), (1.5, BLINK), (0.5, "feet"), (1, None))
    assert ride.metres == 0 and ride.body.heading < 0


@pytest.mark.parametrize("command", ["feet", "left"])
def test_the_maps_speed_and_turn_are_limits_in_cruise(command):
    ride = Ride("cruise", motions=parse_motions("feet=0.33:0,left=0:-0.5"))
    play(ride, (5, command), (3, None))
    assert 80 < max(speed for *_, speed, _ in ride.outputs) <= 99
    assert min(turn for *_, turn in ride.outputs) == (-150 if command == "left" else 0)


@pytest.mark.parametrize("drive", MODES)
@pytest.mark.parametrize("fault", [{"state": "no_signal"}, {"state": "warming_up"}, BLINK, {"silent": True}], ids=str)
def test_arming_needs_the_state_ok(drive, fault):
    ride = Ride(drive, armed=False)
    play(ride, (1, None), (0.1, fault))
    ride.pilot.arm()
    assert ride.pilot.mode == "S" and ride.pilot.status.startswith("Not armed")
    ride.go(STEP)
    ride.pilot.arm()
    assert ride.pilot.mode == "D"


@pytest.mark.parametrize("drive", MODES)
def test_a_pause_or_a_question_stops_the_chair_at_once(drive):
    ride = Ride(drive)
    assert ride.go(3, "feet")[1] > 0
    assert ride.go(STEP, state="paused") == ("S", 0, 0)


def test_a_brake_that_is_known_not_to_work_forbids_arming():
    ride = Ride("cruise", switch="clench")
    ride.pilot.test_brake()
    assert ride.pilot.mode == "S" and "clench now" in ride.pilot.prompt
    ride.go(10.1)
    ride.pilot.arm()
    assert ride.pilot.mode == "S" and BridgeStatus.of(ride.pilot).brake == "failed"
    ride.pilot.test_brake()
    play(ride, (1, None), (1, {"clench": True}), (1, None))
    ride.pilot.arm()
    assert ride.pilot.mode == "D" and ride.pilot.brake.proof == "proved"
    ride.go(1, run="restarted")
    assert ride.pilot.brake.proof == "unproved"


def test_a_service_that_reports_no_clenches_forbids_arming_on_them():
    ride = Ride("cruise", switch="clench")
    old = ride.message()
    ride.step(type(old).model_validate(old.model_dump(exclude={"clench", "clench_id"})))
    ride.pilot.arm()
    assert ride.pilot.mode == "S" and "too old" in ride.pilot.status


def test_a_switch_that_is_stuck_down_proves_nothing_forbids_arming_and_calls_for_help():
    ride = Ride("cruise", switch="clench")
    ride.go(4.9, clench=True)
    assert not ride.pilot.calling_for_help
    ride.pilot.test_brake()
    ride.go(10.1, clench=True)
    assert ride.pilot.calling_for_help and ride.pilot.brake.proof == "failed"


def typed(*keys, seconds=0.2, switch=()):
    reader = TypedOrders(switch)
    return [order for count, key in enumerate(keys) for order in reader.read(key, count * seconds)]


def test_no_single_key_arms_or_resets_and_every_key_stops():
    for key in map(chr, range(256)):
        for orders in (typed(key), typed(key * 5), typed(*key * 5)):
            assert orders and set(orders) <= {"disarm", "stop"}
    assert "arm" not in typed(*"arm", seconds=2)  # as a game would, with those three keys


@pytest.mark.parametrize("word", ["arm", "reset", "prove", "answer"])
def test_a_typed_word_is_an_order(word):
    assert typed(*word) == typed(*word.upper(), "\n") == typed(f"{word}\n") == ["disarm", word]
    assert typed(*word, switch=("e", "E")) == ["disarm", word]
    assert typed(f"{word}x") == ["stop"]


def standing_in_cruise(**settings):
    """The way out is on offer from now."""
    ride = Ride("cruise", classes=("left", "right"), **settings)
    ride.go(0.5, "left")
    while not BridgeStatus.of(ride.pilot).scan:
        assert ride.time < 21
        ride.go(STEP)
    ride.body.x = ride.body.y = ride.body.heading = 0.0
    return ride


def pick(index):
    return (index * OFFER + 2, None), (0.5, "right"), (1, None)


def test_a_cruising_rider_can_back_out_of_a_dead_end_and_go_on():
    ride = standing_in_cruise()
    for _ in range(3):
        play(ride, *pick(1), (1.5, None))
    assert (ride.body.y, ride.body.heading) == (pytest.approx(-0.9, abs=0.1), 0)
    _, speed, turn = ride.go(1, "right")
    assert speed > 0 and turn > 0 and not BridgeStatus.of(ride.pilot).scan


def test_the_way_out_is_offered_only_once():
    ride = standing_in_cruise()
    ride.go(4 * OFFER)
    offers = len(ride.pilot.tones)
    ride.go(60)
    assert len(ride.pilot.tones) == offers and not BridgeStatus.of(ride.pilot).scan


@pytest.mark.parametrize("drive", ["cruise", "scan"])
@pytest.mark.parametrize("second", [pick(1), pick(0), [(12, None)]], ids=["confirmed", "cancelled", "unanswered"])
def test_a_call_for_help_takes_two_picks_and_sounds_until_it_is_answered(drive, second):
    ride = standing_in_cruise() if drive == "cruise" else Ride("scan")
    play(ride, *pick(2 if drive == "cruise" else 5), *second)
    ride.go(30, state="bad_signal")
    assert BridgeStatus.of(ride.pilot).help == (second == pick(1))
    assert (ride.pilot.tones.count("help") >= 10) == (second == pick(1))
    ride.pilot.answer_call()
    ride.pilot.tones.clear()
    ride.go(5)
    assert ride.pilot.tones == [] and ride.body.y == 0


def switched(drive, room=None):
    return Ride(drive, room, limits=on_off_limits(0.45, Limits(), None), on_off=True)


def test_a_gentle_turn_becomes_pulses_that_do_not_rattle():
    ride = switched("cruise")
    ride.go(3, "feet")
    since = len(ride.outputs)
    ride.go(10, "feet", evidence={"feet": 0.7, "left": 0.0, "right": 0.16})  # half of the full turn
    turns = [turn for *_, turn in ride.outputs[since:]]
    assert set(turns) == {0, 300} and sum(turns) / len(turns) == pytest.approx(150, abs=15)
    assert sum(before != after for before, after in itertools.pairwise(turns)) <= 20


@pytest.mark.parametrize("drive", MODES)
def test_a_chair_with_switches_leaves_room_to_coast(drive):
    ride = switched(drive, rooms_in_a_row([], depth=4))
    assert ride.go(14, "feet") == ("D", 0, 0) and ride.pilot.standing_because == "something is close ahead"
    assert 0.45 < ride.body.sense().ahead < 0.55


@pytest.mark.parametrize(
    ("speed", "limits", "motions"),
    [(0.45, Limits(speed=0.1), "a=forward"), (0.45, Limits(), "a=0.3:0"), (2, Limits(), "a=stop")],
)
def test_limits_that_a_chair_with_switches_would_not_keep_are_refused(speed, limits, motions):
    with pytest.raises(RolandicError, match="--on-off"):
        on_off_limits(speed, limits, parse_motions(motions))
