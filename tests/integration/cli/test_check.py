"""`check` and `devices`."""

import contextlib
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from commands import assert_refused, rolandic, unique_name

from rolandic.recordings.recording import Recording
from rolandic.simulation.cyton import CytonEmulator, Faults, wearer
from rolandic.simulation.player import Player
from rolandic.simulation.subject import SimulatedSubject, Traits
from rolandic.sources.lsl_markers import MarkerOutlet
from rolandic.sources.source import Layout


def test_check_names_each_fault_of_a_daisy():
    faults = Faults(lose=0.05, lump_seconds=0.5, flat=[3], railed=[16])
    with contextlib.closing(CytonEmulator(wearer(daisy=True), faults)) as board:
        done = rolandic("check", "--device", "cyton-daisy", "--port", board.port, "--seconds", 4, "--json")
    found = json.loads(done.stdout)
    bad = {
        electrode["name"]: electrode["verdict"] for electrode in found["electrodes"] if electrode["verdict"] != "good"
    }
    assert (found["ok"], bad) == (False, {"Cz": "flat", "Fp1": "railed"})
    assert found["clenches"] == 0
    assert found["measured_rate"] == pytest.approx(125, rel=0.2)
    for phrase in ("Cz: no signal", "Fp1: at the amplifier's limit", "are lost", "in lumps"):
        assert any(phrase in line for line in found["advice"])


def test_a_person_can_try_their_clench():
    subject = SimulatedSubject(Traits())
    rest = subject.read(500)
    subject.disturb("jaw")
    samples = np.hstack([rest, subject.read(500)])
    recording = Recording("jaw", samples, 250.0, tuple(subject.traits.channels), np.arange(1000) / 250, ())
    with Player(Layout(name := unique_name(), 250.0, recording.channels)) as player, ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: player.wait_for_reader() or player.replay(recording, loop=True))
        done = rolandic("check", "--lsl", name, "--seconds", 4)
        player.stop.set()
    assert "Clenches found: 1." in done.stdout


def test_a_board_that_is_off_gets_advice():
    with contextlib.closing(CytonEmulator(wearer(), Faults(board_off=True))) as board:
        assert_refused(rolandic("check", "--device", "cyton", "--port", board.port), "switched off")


def test_devices_lists_streams_as_plain_text_and_profiles():
    name = unique_name()
    with contextlib.closing(MarkerOutlet(f"{name} [bold]\tx")):
        done = rolandic("devices")
    assert done.returncode == 0
    for phrase in ("Serial ports", f"{name} [bold] x", "cyton-daisy", "g.tec Unicorn"):
        assert phrase in done.stdout
