"""The simulated person, who only imagines and clenches, drives from parked through a door to parked.

Synthetic EEG goes through the real decoder, message, bridge and protocol, faster than real time.
The person sees the chair and the scan, hears the tones, and reacts 0.4 s late. Nobody gives the order `arm`.
"""

import functools

import pytest
from commands import rolandic as run

import rolandic
from rolandic.bridges.simulated_ride import REACTION_SECONDS, STEP_SECONDS, SimulatedRide
from rolandic.simulation.room import rooms_in_a_row
from rolandic.simulation.subject import SimulatedSubject, Traits, cued_recording

ROOMS = rooms_in_a_row([1.2])  # straight ahead is a wall
PERSON = Traits(rate=256.0, difficulty=0.1)
MOVEMENTS = {"cruise": ("left", "right"), "scan": ("grasp",)}


@functools.cache
def model_for(drive):
    recording = cued_recording(PERSON, 15, (*MOVEMENTS[drive], "rest"))
    return rolandic.calibrate([recording], classes={name: name for name in MOVEMENTS[drive]}, rest="rest").model


def live(ride, seconds, wish="rest", until=lambda: False):
    for _ in range(round(seconds / STEP_SECONDS)):
        if until():
            return True
        ride.step(wish)
    return False


def hear(ride, tone):
    pilot = ride.bridge.pilot
    pilot.tones.clear()
    assert live(ride, 8, until=lambda: tone in pilot.tones), f"no {tone}: {pilot.status}"
    live(ride, REACTION_SECONDS)


def arm_by_clenching(ride):
    ride.person.disturb("jaw", 2.2)
    hear(ride, "beep")
    for _ in range(2):
        hear(ride, "beep")
        ride.person.disturb("jaw")
    hear(ride, "armed")


@pytest.mark.parametrize("on_off", [False, True], ids=["joystick", "switches"])
@pytest.mark.parametrize("drive", MOVEMENTS)
def test_from_parked_through_a_door_to_parked(drive, on_off):
    ride = SimulatedRide(model_for(drive), SimulatedSubject(PERSON, take=1), ROOMS, drive, on_off)
    chair = ride.chair
    live(ride, 6)
    live(ride, 4, MOVEMENTS[drive][0])
    live(ride, 3)
    assert (chair.now.mode, chair.body.x, chair.body.y) == ("S", 0, 0)

    arm_by_clenching(ride)
    while not ride.rider.arrived:
        assert chair.now.mode == "D", ride.bridge.pilot.status
        assert ride.seconds < 400, f"stuck at {chair.body.x:.1f}, {chair.body.y:.1f}"
        ride.step()

    ride.person.disturb("jaw")
    live(ride, 0.625)  # which leaves 75 of the 700 ms for the sockets and a frame
    assert chair.now[1:] == ("S", 0, 0) and ride.bridge.pilot.status == "Disarmed: the rider parked."
    assert chair.body.bumps == 0 and chair.body.y > ROOMS.doors[0][1]
    told = {abs(value) for change in chair.history for value in (change.speed, change.turn)}
    assert (told == {0, 1000}) if on_off else max(told) <= 300


def test_one_command_shows_the_ride():
    done = run("demo-chair", "--speed-up", 1000)
    assert done.returncode == 0, done.stderr
    assert "Decoded: right" in done.stdout and "####" in done.stdout
    assert done.stdout.splitlines()[-1].startswith("Arrived and parked")
