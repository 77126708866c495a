import itertools
import queue
import sys
from unittest import mock

import numpy as np
import pytest
from riding import STEP, Ride

from rolandic.bridges import operator
from rolandic.bridges.switch import ArmingPattern, ClenchSwitch, parse_switch
from rolandic.decoding.online.clench import ClenchDetector
from rolandic.errors import RolandicError
from rolandic.recordings.reading import read_recording
from rolandic.simulation.subject import SimulatedSubject, Traits

# Seconds up and down in turn, as the messages report them.
PATTERN = [3.5, 1.6, 2.0, 0.6, 4.5, 0.6, 2.1]


def clench(ride, durations, **fields):
    for down, seconds in zip(itertools.cycle([False, True]), durations):
        ride.go(seconds, clench=down, **({"state": "artifact"} if down else {}) | fields)
    return ride.pilot.mode


def parked(switch="clench"):
    return Ride("cruise", armed=False, switch=switch)


@pytest.mark.parametrize("drive", ["hold", "cruise", "scan"])
@pytest.mark.parametrize("fields", [{"clench": True}, {"clench_id": 7}], ids=["seen", "between two messages"])
def test_one_clench_parks_at_once_and_only_with_the_option(drive, fields):
    for switch, mode in [("clench", "S"), (None, "D")]:
        ride = Ride(drive, switch=switch)
        ride.go(2, "feet")
        output = ride.step(ride.message("feet").model_copy(update=fields))
        assert (output[0], bool(output[1])) == (mode, mode == "D")


def test_the_pattern_arms_with_a_tone_for_each_step():
    ride = parked()
    assert clench(ride, PATTERN) == "D"
    assert ride.pilot.tones == ["beep", "beep", "beep", "armed"]


@pytest.mark.parametrize(
    ("index", "seconds"),
    [(0, 2.5), (1, 0.8), (1, 2.7), (2, 0.7), (2, 1.4), (2, 3.2), (3, 1.7), (4, 3.9), (4, 5.7), (6, 1.8)],
)
def test_any_part_out_of_time_does_not_arm(index, seconds):
    ride = parked()
    clench(ride, [*PATTERN[:index], seconds, *PATTERN[index + 1 :], 0.1])
    assert "armed" not in ride.pilot.tones


def test_no_steady_rhythm_arms():
    for down, up in itertools.product(np.arange(0.25, 4, 0.25), np.arange(0.25, 6, 0.25)):
        pattern = ArmingPattern(ClenchSwitch())
        events = [
            pattern.step(bool(4 < now < 25 and (now - 4) % (down + up) < down), now) for now in np.arange(0, 30, 0.1)
        ]
        assert "complete" not in events


def test_stalls_do_not_break_a_held_clench_and_arming_waits_for_the_signal():
    ride = parked()
    clench(ride, [3.5, 0.7])
    ride.step(ride.message(state="no_signal", clench=True).model_copy(update={"clench": False}))
    assert clench(ride, [0, 0.9, *PATTERN[2:]], state="warming_up") == "S"
    assert ride.go(STEP)[0] == "D"
    too_late = parked()
    clench(too_late, [*PATTERN[:-1], 7.5], state="bad_signal")
    assert too_late.go(1)[0] == "S" and too_late.pilot.tones[-1] == "cancelled"


@pytest.mark.parametrize("other_use", ["a page or a question", "a game"])
def test_a_pattern_that_is_meant_for_something_else_does_not_arm(other_use):
    ride = parked()
    ride.pilot.switch_elsewhere = other_use == "a game"
    clench(ride, PATTERN, **({} if ride.pilot.switch_elsewhere else {"state": "paused"}))
    ride.pilot.switch_elsewhere = False
    assert ride.go(6)[0] == "S" and ride.pilot.tones == []


def test_the_rider_cannot_end_an_emergency_stop():
    ride = parked()
    ride.pilot.emergency_stop()
    assert clench(ride, PATTERN) == "E"
    ride.pilot.reset()
    assert ride.go(10)[0] == "S"


def test_a_key_arms_by_the_same_beeps_and_parks_though_it_repeats_while_held():
    ride = parked("key")
    for wait in (3.5, 0.5, 0.05, 0.05, 2.2, 4.7):
        ride.go(wait)
        ride.pilot.strike_switch()
    assert ride.go(2.9)[0] == "D"
    assert ride.go(1, "feet")[1] > 0
    ride.pilot.strike_switch()
    assert ride.pilot.output() == ("S", 0, 0)


@pytest.mark.parametrize("activity", ["chewing", "talking", "blink"])
def test_simulated_chewing_talking_and_blinking_never_arm(activity):
    person, rng = SimulatedSubject(Traits(rate=128.0, channels=("C3", "C4", "Cz"))), np.random.default_rng(0)
    detector, pattern, events, hops = ClenchDetector(128, 3), ArmingPattern(ClenchSwitch()), set(), itertools.count()
    for _ in range(80):
        seconds = 0.35 if activity == "blink" else rng.uniform(1, 12)
        person.disturb(activity, seconds)
        count = round(16 * (seconds + rng.uniform(0.5, 6)))
        for block in np.split(person.read(8 * count), count, axis=1):
            detector.update(block)
            events.add(pattern.step(detector.active, next(hops) / 16))
    assert "complete" not in events
    assert (detector.count == 0) == (activity == "blink")  # the pattern was really tried


@pytest.mark.parametrize("pattern", ["clench/*", "openbci2/run0[1-3]*", "grasp/P10-run[34]*"])
def test_real_recordings_never_arm_and_their_clenches_are_found(shared_eeg, pattern):
    found = extra = 0
    for path in sorted(shared_eeg.glob(pattern)):
        recording, arming = read_recording(path), ArmingPattern(ClenchSwitch())
        detector, onsets = ClenchDetector(recording.rate, len(recording.signal)), []
        edges = np.ceil(np.arange(0, recording.signal.shape[1], recording.rate / 16)).astype(int)
        for start, end in itertools.pairwise(edges):
            detector.update(recording.signal[:, start:end])
            onsets += [end / recording.rate] * (detector.count - len(onsets))
            assert arming.step(detector.active, end / recording.rate) != "complete"
        cues = [cue for cue in recording.markers if cue.code == "clench"]
        hits = sum(any(0 <= onset - cue.onset < cue.duration for onset in onsets) for cue in cues)
        found, extra = found + hits, extra + len(onsets) - hits
    assert (found >= 22 and extra <= 2) if pattern == "clench/*" else extra > 0


@pytest.mark.parametrize("text", ["", "jaw", "key", "key:", "clench:2"])
def test_other_switches_are_refused(text):
    with pytest.raises(RolandicError, match="key:NAME"):
        parse_switch(text)


@pytest.mark.parametrize("key", ["r", "banana"])
def test_the_switch_cannot_be_a_carers_key_or_an_unknown_one(key):
    with pytest.raises(RolandicError, match=key), operator.operator_orders(key, print):
        pass


def typed_on_windows(monkeypatch, characters, switch_strokes=()):
    """The orders for these characters from a stand-in for the Windows console, and the signals raised."""
    orders, raised = queue.SimpleQueue(), []
    monkeypatch.setitem(sys.modules, "msvcrt", mock.Mock(getwch=mock.Mock(side_effect=[*characters, ""])))
    monkeypatch.setattr(operator, "sys", mock.Mock(platform="win32"))
    monkeypatch.setattr(operator.signal, "raise_signal", raised.append)
    operator.read_keys(orders, switch_strokes)
    return [orders.get() for _ in range(orders.qsize())][:-1], [number.name for number in raised]


def test_on_windows_a_special_key_is_one_stop_and_ctrl_c_ends_the_bridge(monkeypatch):
    insert, f7, up = "\xe0R", "\x00A", "\xe0H"
    assert typed_on_windows(monkeypatch, f"d{insert}{f7}d") == (["disarm", "stop", "stop", "disarm"], [])
    assert typed_on_windows(monkeypatch, f"{up}{insert}", (up,)) == (["switch", "stop"], [])
    assert typed_on_windows(monkeypatch, "\x03") == (["stop"], ["SIGINT"])
