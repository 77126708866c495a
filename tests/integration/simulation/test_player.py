import contextlib

import numpy as np
import pytest
from commands import open_when_found, unique_name, wait_until

from rolandic.simulation import player as player_module
from rolandic.simulation.player import Player
from rolandic.simulation.subject import SimulatedSubject, Traits, act_out
from rolandic.sources.lsl import LslSource
from rolandic.sources.lsl_markers import MarkerInlet
from rolandic.sources.source import Layout


def test_a_looped_recording_runs_on_and_a_late_reader_still_gets_its_first_cue(monkeypatch):
    monkeypatch.setattr(player_module, "_CUES_KEPT_SECONDS", 60)
    recording, name = act_out(SimulatedSubject(Traits()), [("left", 0.2)]), unique_name()
    with Player(Layout(name, 250.0, recording.channels), exact=True) as player:
        with contextlib.closing(LslSource(name)) as source:
            open_when_found(source)
            player.replay(recording, seconds=0.398, loop=True)
            chunk = source.read(30, 100)
        with contextlib.closing(MarkerInlet(f"{name}-markers")) as cues:
            cues.wait(30)
            player.push(chunk.samples[:, :0], chunk.times[:0])
            assert wait_until(cues.read)[0] == (pytest.approx(chunk.times[0], abs=1e-6), "left|0.2")
    np.testing.assert_array_equal(chunk.samples, np.tile(recording.signal, 2))
    np.testing.assert_allclose(np.diff(chunk.times), 0.004, atol=1e-6)
