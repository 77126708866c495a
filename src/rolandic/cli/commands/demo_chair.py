"""`rolandic demo-chair`"""

import enum
import threading
import time
from typing import TYPE_CHECKING, Annotated

import typer

from rolandic.cli.demo_kernels import compiling_ahead
from rolandic.cli.terminal.stopping import until_interrupted
from rolandic.errors import RolandicError

if TYPE_CHECKING:
    from rolandic.bridges.simulated_ride import SimulatedRide

_TRIALS = 15  # of each class
_LONGEST_RIDE_SECONDS = 600.0


class DriveOption(enum.StrEnum):
    cruise = "cruise"
    scan = "scan"


def command(
    mode: Annotated[
        DriveOption, typer.Option("--drive", help="cruise: steer by left and right. scan: pick by one movement.")
    ] = DriveOption.cruise,
    on_off: Annotated[bool, typer.Option("--on-off", help="Drive a chair that has only direction switches.")] = False,
    speed_up: Annotated[float, typer.Option(min=0.1, help="Run this many times faster than life.")] = 1.0,
) -> None:
    """Watch the simulated person drive the simulated chair through a door, by EEG alone."""
    print("Calibrating on a simulated person. All EEG here is synthetic. The first run also compiles.", flush=True)
    with compiling_ahead():
        ride = _prepare(mode, on_off)
    print("The way leads through the door to X. A carer arms the chair, and a clench parks it.", flush=True)
    stop = threading.Event()
    with until_interrupted(stop):
        _show(ride, speed_up, stop)
    if ride.rider.arrived:
        print(f"Arrived and parked after {ride.seconds:.0f} s, with {ride.chair.body.bumps} bumps.")
    elif not stop.is_set():
        raise RolandicError("The simulated person did not arrive within ten minutes. Please report this.")


def _prepare(mode: DriveOption, on_off: bool) -> "SimulatedRide":
    import rolandic
    from rolandic.bridges.simulated_chair import TWO_ROOMS
    from rolandic.bridges.simulated_ride import SimulatedRide
    from rolandic.simulation.subject import SimulatedSubject, Traits, cued_recording

    traits = Traits(difficulty=0.1)
    movements = ("left", "right") if mode == "cruise" else ("grasp",)
    recording = cued_recording(traits, _TRIALS, (*movements, "rest"))
    model = rolandic.calibrate([recording], classes={name: name for name in movements}, rest="rest").model
    return SimulatedRide(model, SimulatedSubject(traits, take=1), TWO_ROOMS, mode.value, on_off)


def _show(ride: "SimulatedRide", speed_up: float, stop: threading.Event) -> None:
    from rolandic.cli.terminal.room_view import showing

    started = time.monotonic()
    with showing(ride.chair) as show:
        while ride.seconds < _LONGEST_RIDE_SECONDS:
            status = ride.bridge.status()
            parked = status.state != "armed"
            if (parked and ride.rider.arrived) or stop.wait(started + ride.seconds / speed_up - time.monotonic()):
                return
            arrived_before = ride.rider.arrived
            ride.step(order="arm" if parked and not status.cannot_arm_because else None)
            if ride.rider.arrived and not arrived_before:
                ride.person.disturb("jaw", 2.0)
            show(_caption(ride))


def _caption(ride: "SimulatedRide") -> str:
    status = ride.bridge.status()
    decoded = ride.message.command if ride.message else None
    offer = f" On offer: {status.scan.offered}." if status.scan and status.scan.offered else ""
    return f"Imagined: {ride.imagining:<6} Decoded: {decoded or '-':<6} {status.text}{offer}"
