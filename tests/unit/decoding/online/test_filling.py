import numpy as np
import pytest
from decoded import between, decode, share_held, states

from rolandic.decoding.online.decoder import Decoder
from rolandic.decoding.online.filling import SampleFiller
from rolandic.simulation.subject import SimulatedSubject, Traits, act_out


@pytest.fixture(scope="module")
def session():
    script = [(None, 8), ("left", 5), (None, 5), ("right", 5)]
    return act_out(SimulatedSubject(Traits(blinks_per_minute=0), take=1), script)


def surviving(count, loss):
    return np.random.default_rng(0).random(count) >= loss


def test_lost_samples_are_estimated_under_an_offset_and_a_strong_hum():
    times = np.arange(2500) / 125
    whole = (-150_000 + 10 * np.sin(2 * np.pi * 11 * times) + 300 * np.sin(2 * np.pi * 50 * times))[None]
    kept = surviving(len(times), 0.15)
    filled, filled_times, _ = SampleFiller(125, 1).fill(whole[:, kept], times[kept])
    late = filled_times > 5
    places = np.round(filled_times[late] * 125).astype(int)
    assert len(places) > 0.99 * 15 * 125
    assert np.median(np.abs(filled[0, late] - whole[0, places])[~kept[places]]) < 2


@pytest.mark.parametrize("loss", [0.13, 0.22])
def test_commands_come_through_scattered_loss(calibration, session, loss):
    kept = surviving(len(session.times), loss)
    decisions = decode(calibration.model, session.signal[:, kept], session.times[kept])
    assert share_held(decisions, 11, 13, "left") == share_held(decisions, 21, 23, "right") == 1
    assert decisions[-1].command_id == 2


def test_chunking_does_not_change_what_is_filled_in(calibration, session):
    kept = surviving(len(session.times), 0.2) & (session.times < 12)
    signal, times = session.signal[:, kept], session.times[kept]
    cuts = np.sort(np.random.default_rng(1).integers(0, len(times), 900))
    decoder = Decoder(calibration.model)
    chunks = zip(np.split(signal, cuts, axis=1), np.split(times, cuts), strict=True)
    assert [decision for chunk in chunks for decision in decoder.push(*chunk)] == decode(
        calibration.model, signal, times
    )


def test_loss_that_the_stamps_cannot_place_is_named(calibration, session):
    kept = surviving(len(session.times), 0.18)
    decisions = decode(calibration.model, session.signal[:, kept], np.linspace(0, session.times[-1], kept.sum()))
    assert all(
        "samples are being lost" in decision.reason for decision in between(decisions, 6, 23) if decision.state == "ok"
    )
    assert "ok" in states(decisions, 6, 23)


def test_loss_that_the_stamps_place_only_in_part_is_named_too(calibration, session):
    """The OpenBCI GUI stamps groups of five by their arrival, which hides a loss at a group's edge."""
    groups = len(session.times) // 5 + 1
    arrivals = np.repeat(np.random.default_rng(1).uniform(0, 3, groups), 5)[: len(session.times)] / session.rate
    kept = surviving(len(session.times), 0.15)
    decisions = between(decode(calibration.model, session.signal[:, kept], (session.times + arrivals)[kept]), 8, 23)
    reasons = [decision.reason or "" for decision in decisions if decision.state == "ok"]
    assert len(reasons) > 150 and all("samples are being lost" in reason for reason in reasons)


def test_a_third_lost_is_a_bad_signal(calibration, session):
    kept = surviving(len(session.times), 0.35)
    assert states(decode(calibration.model, session.signal[:, kept], session.times[kept]), 6, 23) == {"bad_signal"}


def test_stamps_that_only_jitter_add_no_samples():
    times = np.sort(np.arange(5000) + np.random.default_rng(0).normal(0, 0.5, 5000)) / 250
    assert len(SampleFiller(250, 1).fill(np.zeros((1, 5000)), times)[1]) == 5000
