import sys

import numpy as np
import pytest

from rolandic.simulation.subject import DEFAULT_CHANNELS, SimulatedSubject, Traits
from rolandic.sources import serial_ports
from rolandic.sources.losses import LossTracker
from rolandic.sources.signal_check import SignalCheck
from rolandic.sources.source import Chunk, Layout

EEG = SimulatedSubject(Traits()).read(1500)


def findings(arrivals, size, lost=0, now=None):
    checkup = SignalCheck(Layout("test", 250.0, DEFAULT_CHANNELS[:8]))
    for index, arrived in enumerate(arrivals):
        checkup.add(Chunk(EEG[:, index * size : (index + 1) * size], np.full(size, arrived), lost), arrived)
    return checkup.findings(now or arrivals[-1])


def test_a_smooth_source_needs_no_advice():
    found = findings(np.arange(250) * 0.02, 5)
    assert (found.measured_rate, found.usual_wait_ms) == pytest.approx((250, 20))
    assert found.advice == []


def test_lumps_read_in_pieces_are_lumps_and_no_wrong_rate():
    found = findings([lump * 0.5 + piece * 0.001 for lump in range(10) for piece in range(5)], 25)
    assert (found.measured_rate, found.usual_wait_ms) == pytest.approx((250, 500))
    assert ["latency timer" in line for line in found.advice] == [True]


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ((np.arange(125) * 0.04, 5), "125 samples a second arrive, not 250"),
        ((np.arange(125) * 0.04, 9, 1), "10.0% of the samples are lost"),
        ((np.r_[np.arange(100), np.full(20, 120), np.arange(120, 250)] * 0.02, 5), "stalled for 420 ms"),
        ((np.arange(250) * 0.02, 5, 0, 9.0), "No samples for 4 s"),
    ],
)
def test_each_fault_of_delivery_has_its_own_advice(arguments, phrase):
    (advice,) = findings(*arguments).advice
    assert phrase in advice


def test_a_profile_with_or_without_daisy_that_does_not_fit_the_board_is_noticed():
    def advice(samples, rate):
        checkup = SignalCheck(Layout("test", rate, DEFAULT_CHANNELS[: len(samples)]))
        checkup.add(Chunk(samples, np.zeros(samples.shape[1])), 0.0)
        return " ".join(checkup.findings(0.0).advice)

    daisy = SimulatedSubject(Traits(rate=125.0, channels=DEFAULT_CHANNELS)).read(375)
    assert advice(daisy, 125.0) == ""
    assert "Use --device cyton-daisy" in advice(daisy.T.reshape(-1, 8).T, 250.0)
    assert "no Daisy" in advice(EEG.T.reshape(-1, 16).T, 125.0)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows keeps the timer in its registry")
def test_a_slow_latency_timer_is_found_through_a_link(tmp_path, monkeypatch):
    monkeypatch.setattr(serial_ports, "USB_SERIAL", tmp_path)
    (tmp_path / "ttyUSB0").mkdir()
    (tmp_path / "dongle").symlink_to(tmp_path / "ttyUSB0")
    (tmp_path / "ttyUSB0" / "latency_timer").write_text("16\n")
    assert "is 16 ms" in serial_ports.port_advice(str(tmp_path / "dongle"))[0]
    (tmp_path / "ttyUSB0" / "latency_timer").write_text("1\n")
    assert serial_ports.port_advice(str(tmp_path / "dongle")) == []


@pytest.mark.parametrize("burst", [1, 10])
@pytest.mark.parametrize("jitter", [0, 0.02], ids=["true stamps", "stamped on arrival"])
def test_a_stream_without_a_counter_that_loses_45_percent_is_told_so(burst, jitter):
    rng = np.random.default_rng(0)
    kept = np.flatnonzero(np.repeat(rng.random(1250 // burst) > 0.45, burst))
    tracker, checkup = LossTracker(250, None), SignalCheck(Layout("test", 250.0, DEFAULT_CHANNELS[:8]))
    for part in np.array_split(kept, len(kept) // 5):
        times = part / 250 + rng.uniform(0, jitter)
        checkup.add(tracker.chunk(EEG[:, part], times, None), times[-1])
    found = checkup.findings(5.0)
    assert found.lost_samples == pytest.approx(1250 - len(kept), rel=0.5 if jitter else 0.05)
    assert "are lost on the way" in found.advice[0]
    assert "profile" not in " ".join(found.advice)
