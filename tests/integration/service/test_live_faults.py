"""What arrives from real outlets and boards, and what must happen."""

import contextlib
import logging
import sys
import threading
import time

import numpy as np
import pytest
from commands import unique_name, wait_until
from recording_files import unicorn_signals
from serving import Served

from rolandic.decoding.online.decoder import Decoder
from rolandic.simulation.player import Player
from rolandic.simulation.subject import DEFAULT_CHANNELS, SimulatedSubject, Traits
from rolandic.sources.choice import SourceSpec, make_source
from rolandic.sources.lsl import LslSource
from rolandic.sources.lsl_library import load_lsl
from rolandic.sources.source import Layout

RATE, CHANNELS = 250.0, DEFAULT_CHANNELS[:8]


def eeg(seconds):
    person = SimulatedSubject(Traits(blinks_per_minute=0), take=1)
    return person.read(round(seconds * RATE)), np.arange(round(seconds * RATE)) / RATE


class Amplifier(Player):
    """Sends ten times faster than real time. To the service, samples that come early are never late."""

    def __init__(self, name=None, rate=RATE, channels=CHANNELS):
        self.name = name or unique_name()
        super().__init__(Layout(self.name, rate, channels, rail=187_500), exact=True)
        self.samples, self.times = eeg(600 if name is None else 60)
        self.spoil = lambda samples, times: (samples, times)

    @contextlib.contextmanager
    def sending(self):
        def send():
            self.wait_for_reader()
            for at in range(0, len(self.times), 50):
                if self.stop.wait(0.02):
                    return
                self.push(*self.spoil(self.samples[:, at : at + 50].copy(), 1000 + self.times[at : at + 50]))

        sender = threading.Thread(target=send)
        sender.start()
        try:
            yield self
        finally:
            self.stop.set()
            sender.join()
            self.close()


def average_reference(samples):
    return samples - samples.mean(axis=0)


def bridged(samples):
    return samples[[0, 1, 2, 0, 4, 5, 6, 7]]


@pytest.mark.parametrize("wiring", [average_reference, bridged])
def test_channels_that_depend_on_each_other_are_decoded(calibration, wiring):
    amplifier = Amplifier(unique_name())
    amplifier.samples = wiring(amplifier.samples)
    with amplifier.sending(), Served(calibration.model, LslSource(amplifier.name)) as served:
        assert sum(served.next_message("ok")["probabilities"].values()) == pytest.approx(1)
        assert "bad_signal" not in {message["state"] for message in served.messages}


def test_a_rate_a_little_off_another_order_and_dead_channels_that_are_not_needed_change_nothing(calibration):
    amplifier = Amplifier(unique_name(), rate=250.003, channels=("O1", "O2", "Oz", *CHANNELS[::-1]))
    expected = Decoder(calibration.model).push(amplifier.samples, amplifier.times)
    dead = np.ones_like(amplifier.samples[:3]) * [[0], [187_500], [np.nan]]
    amplifier.samples = np.vstack([dead, amplifier.samples[::-1]])
    with amplifier.sending(), Served(calibration.model, LslSource(amplifier.name)) as served:
        message = served.next_message("ok")
    (same_time,) = (decision for decision in expected if abs(decision.t - message["t"]) < 1e-6)
    assert message["probabilities"] == pytest.approx(same_time.probabilities, abs=1e-9)


@pytest.mark.parametrize("jump", [3600, -3600])
def test_a_clock_that_jumps_is_a_gap_and_decoding_goes_on(calibration, jump):
    def states_since_the_jump():
        return [message["state"] for message in served.messages if abs(message["t"]) > 3000]

    with Amplifier(unique_name()) as amplifier, Served(calibration.model, LslSource(amplifier.name)) as served:
        amplifier.wait_for_reader()
        amplifier.push(amplifier.samples[:, :2000], 10_000 + amplifier.times[:2000])
        start, at = time.monotonic(), 2000
        while "ok" not in states_since_the_jump():
            assert at < len(amplifier.times), "decoding never went on"
            time.sleep(max(start + (at - 2000) / RATE - time.monotonic(), 0))
            amplifier.push(amplifier.samples[:, at : at + 5], 10_000 + jump + amplifier.times[at : at + 5])
            at += 5
        assert states_since_the_jump()[0] == "warming_up"


def test_half_second_lumps_give_the_decisions_of_a_smooth_stream_and_a_warning(calibration, caplog):
    samples, times = eeg(10)
    smooth = Decoder(calibration.model).push(samples, times)
    with Amplifier(unique_name()) as amplifier, Served(calibration.model, LslSource(amplifier.name)) as served:
        amplifier.wait_for_reader()
        amplifier.push(samples[:, :2000], 1000 + times[:2000])
        for end in range(2125, 2501, 125):
            time.sleep(0.5)
            amplifier.push(samples[:, end - 125 : end], 1000 + times[end - 125 : end])
        wait_until(lambda: served.service.status()["samples"] == 2500)
        served.next_message("no_signal")
        lumpy = [message for message in served.messages if message["t"] > 8]
    decided = {round(m["t"], 3): m["probabilities"] for m in lumpy if m["probabilities"]}
    expected = {round(decision.t, 3): decision.probabilities for decision in smooth}
    assert 0 < len(decided) < 16
    for t, probabilities in decided.items():
        assert probabilities == pytest.approx(expected[t], abs=1e-9)
    assert not any(message["state"] == "warming_up" for message in lumpy)
    assert "latency timer" in caplog.text


def test_a_source_that_counts_its_stamps_but_runs_at_half_speed_is_a_bad_signal(calibration, caplog):
    with Amplifier(unique_name()) as amplifier, Served(calibration.model, LslSource(amplifier.name)) as served:
        amplifier.wait_for_reader()
        for at in range(0, 3000, 5):
            time.sleep(0.04)
            amplifier.push(amplifier.samples[:, at : at + 5], 1000 + amplifier.times[at : at + 5])
            if "bad_signal: The measured rate is" in caplog.text:
                break
        assert served.service.status()["measured_rate"] < 130
    assert "bad_signal: The measured rate is" in caplog.text


def test_the_service_starts_first_and_refuses_a_stream_that_returns_changed(calibration, caplog):
    name = unique_name()
    caplog.set_level(logging.INFO, "rolandic")
    with Served(calibration.model, LslSource(name)) as served:
        served.next_message("no_signal", "was not found")
        with Amplifier(name).sending():
            before = served.next_message("ok")
        with Amplifier(name, rate=500.0):
            served.next_message("no_signal", "runs at 500 Hz")
        with Amplifier(name, channels=CHANNELS[::-1]):
            served.next_message("no_signal", "another layout")
        with Amplifier(name).sending():
            assert served.next_message("warming_up", "window")["t"] > before["t"]
            served.next_message("ok")
        assert served.service.status()["reconnections"] == 1
    assert "runs at 500 Hz" in caplog.text


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
def test_a_cyton_that_is_switched_on_late_and_loses_packets(calibration):
    from rolandic.simulation.cyton import CytonEmulator, Faults, wearer

    board = CytonEmulator(wearer(), Faults(board_off=True))
    source = make_source(SourceSpec(device="cyton", port=board.port))
    with contextlib.closing(board), Served(calibration.model, source) as served:
        served.next_message("no_signal", "switched off")
        board.faults = Faults()
        served.next_message("warming_up", "window")
        board.faults = Faults(lose=0.05)
        wait_until(lambda: board.lost_packets >= 5)
        board.faults = Faults()
        wait_until(lambda: served.service.status()["lost_samples"] == board.lost_packets)


def test_a_unicorn_gives_no_commands_while_it_loses_30_percent_but_rides_out_one_short_loss(calibration):
    samples, times = eeg(40)
    places = np.arange(len(times))
    lost = ((places >= 2000) & (places < 2045)) | ((places > 4000) & (places % 100 < 30))
    rows = unicorn_signals(samples, "AGBCV", lost).T.astype(np.float32)
    lsl, name = load_lsl(), unique_name()
    outlet = lsl.StreamOutlet(lsl.StreamInfo(name, "Data", 17, RATE, "float32", "UN-2021.05.36"))
    with Served(calibration.model, LslSource(name, channels=CHANNELS)) as served:
        assert outlet.wait_for_consumers(60)
        for at in range(0, len(rows), 50):
            outlet.push_chunk(rows[at : at + 50], list(1000 + times[at : at + 50]))
            time.sleep(0.01)
        wait_until(lambda: served.service.status()["lost_samples"] == np.count_nonzero(lost))
        states = [(message["t"], message["state"]) for message in served.messages]
    after_the_short_loss = {state for t, state in states if 8 < t < 11}
    assert "ok" in after_the_short_loss and "warming_up" not in after_the_short_loss
    under_heavy_loss = {state for t, state in states if t > 25}
    assert "bad_signal" in under_heavy_loss and "ok" not in under_heavy_loss


def first_channel(value):
    def spoil(samples, times):
        samples[0] = value
        return samples, times

    return spoil


# Last in the file, because it streams until the file ends.
@pytest.fixture(scope="module")
def live(calibration):
    with Amplifier().sending() as amplifier, Served(calibration.model, LslSource(amplifier.name)) as served:
        yield amplifier, served


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (first_channel(np.nan), "C3 has NaN"),
        (first_channel(np.inf), "C3 has NaN or infinite"),
        (first_channel(0.0), "C3 is flat"),
        (first_channel(-187_500.0), "C3 is railed"),
        (first_channel(eeg(0.2)[0][0]), "C3 is repeating"),
        (lambda samples, times: (samples * 1e-6, times), "wrong scale"),
        (lambda samples, times: (samples[:, ::2], times[::2]), "measured rate"),
    ],
    ids=["nan", "infinite", "zero", "railed", "repeating", "volts", "half the samples"],
)
def test_a_bad_signal_is_named_and_recovered_from(live, spoil, reason):
    amplifier, served = live
    served.next_message("ok")
    amplifier.spoil, clean = spoil, amplifier.spoil
    try:
        assert served.next_message("bad_signal", reason)["command"] is None
    finally:
        amplifier.spoil = clean
    assert sum(served.next_message("ok")["probabilities"].values()) == pytest.approx(1)
