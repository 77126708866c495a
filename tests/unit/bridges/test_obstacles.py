import math

import pytest
from riding import STEP, Ride

from rolandic.bridges.chair_protocol import RangeReader, Ranges
from rolandic.bridges.motion import Limits, parse_motions
from rolandic.simulation.room import CHAIR_RADIUS, ChairBody, rooms_in_a_row

ONE_ROOM = rooms_in_a_row([], depth=4)  # its walls are 3 m ahead, 1 m behind and 2.5 m to each side


def test_the_simulated_sensors_measure_from_the_edge_and_walls_stop_the_chair():
    body = ChairBody(ONE_ROOM)
    body.x = 1.0
    assert [each + CHAIR_RADIUS for each in body.sense()] == pytest.approx([3, 3 / math.cos(math.radians(20)), 1.5, 1])
    for _ in range(100):
        body.move(1, 0, 0.05)
    assert body.bumps == 1 and 2.5 < body.y < 3 - CHAIR_RADIUS


@pytest.mark.parametrize("drive", ["hold", "cruise", "scan"])
@pytest.mark.parametrize("limits", [Limits(), Limits(1, 1, 0)], ids=["default", "fast"])
def test_the_chair_slows_and_stops_short_of_a_wall(drive, limits):
    ride = Ride(drive, ONE_ROOM, limits=limits)
    assert ride.go(14, "feet") == ("D", 0, 0)
    assert ride.body.bumps == 0 and 0.15 < ride.body.sense().ahead < 0.3
    assert ride.pilot.standing_because == "something is close ahead"
    assert next(speed for _, _, speed, _ in reversed(ride.outputs) if speed) < 30


def test_it_stops_short_backwards_too_and_can_leave():
    ride = Ride("hold", ONE_ROOM, motions=parse_motions("left=backward,feet=forward"))
    assert ride.go(10, "left") == ("D", 0, 0) and 0.15 < ride.body.sense().behind < 0.3
    assert ride.go(1.5, "feet")[1] == 300


@pytest.mark.parametrize("door", [-0.4, 0.4])
def test_it_leans_through_a_door_that_it_would_have_hit(door):
    guided, blind = Ride("cruise", rooms_in_a_row([door])), Ride("cruise")
    blind.body = ChairBody(rooms_in_a_row([door]))
    for ride in (guided, blind):
        ride.go(12, "feet")
    assert (guided.body.bumps, blind.body.bumps) == (0, 1) and guided.body.y > 3


def test_a_standing_chair_does_not_lean():
    ride = Ride("cruise", ONE_ROOM)
    ride.body.x = 2.1
    assert ride.go(2) == ("D", 0, 0)


@pytest.mark.parametrize("drive", ["hold", "cruise", "scan"])
def test_stale_distances_disarm(drive):
    ride = Ride(drive, ONE_ROOM)
    assert ride.go(1, "feet")[1] > 0
    ride.sensing = False
    assert ride.go(STEP, "feet") == ("S", 0, 0) and "distances" in ride.pilot.status


def reading(*arrivals):
    """A reader that has been read every 20 ms for a second, and given these (time, bytes)."""
    reader, fresh = RangeReader(), {}
    for step in range(50):
        reader.receive(dict(arrivals).get(step / 50, b""), step / 50)
        fresh[step / 50] = reader.latest(step / 50)
    return fresh


NEAR, FAR = Ranges(0.5, 1.0, 2.0, 0.25), Ranges(9.0, 9.0, 9.0, 9.0)


def test_distances_arrive_in_pieces_and_expire():
    fresh = reading((0.1, b"noise" + NEAR.encode(1)[:9]), (0.12, NEAR.encode(1)[9:]))
    assert [fresh[at] for at in (0.1, 0.12, 0.34, 0.36)] == [None, NEAR, NEAR, None]


def test_damaged_late_and_repeated_distances_are_not_fresh_but_a_restarted_chair_is():
    damaged = FAR.encode(9).replace(b"9000", b"9001", 1)
    repeats = [(step / 10, NEAR.encode(7)) for step in range(1, 7)]
    fresh = reading(*repeats, (0.12, damaged), (0.14, FAR.encode(6)), (0.8, FAR.encode(0)), (0.9, FAR.encode(1)))
    assert [fresh[at] for at in (0.16, 0.4, 0.6, 0.8, 0.9)] == [NEAR, None, None, None, FAR]


def test_distances_that_queued_while_the_bridge_stalled_are_stale():
    reader = RangeReader()
    reader.receive(b"", 0.0)
    reader.receive(FAR.encode(1), 1.0)
    assert reader.latest(1.0) is None
