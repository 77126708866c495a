import itertools

import numpy as np
import pytest
from scipy import signal

from rolandic.decoding.online.clench import BAND_HZ, ClenchDetector, muscle_filter
from rolandic.decoding.online.decoder import Decoder
from rolandic.simulation.subject import SimulatedSubject, Traits


def detect(samples, rate=250.0, rail=None):
    """The times at which clenches were detected, and those at which one was active."""
    detector, onsets, active = ClenchDetector(rate, len(samples), rail), [], []
    edges = np.ceil(np.arange(int(samples.shape[1] / rate * 16) + 1) * rate / 16).astype(int)
    for start, end in itertools.pairwise(edges):
        detector.update(samples[:, start:end])
        onsets += [end / rate] * (detector.count - len(onsets))
        active += [end / rate] * detector.active
    return onsets, active


def acted(artifact, seconds=None, **traits):
    """Five seconds of rest, then the artifact, in ten seconds of EEG."""
    person = SimulatedSubject(Traits(**traits))
    before = person.read(round(5 * person.traits.rate))
    person.disturb(artifact, seconds)
    return np.hstack([before, person.read(before.shape[1])])


@pytest.mark.parametrize("rate", [125, 250, 1000])
def test_the_filter_is_scipys_butterworth_with_notches(rate):
    notches = [np.concatenate(signal.iirnotch(hertz, hertz / 10, rate)) for hertz in (50, 60)]
    expected = np.vstack([signal.butter(3, BAND_HZ, "band", fs=rate, output="sos"), *notches])
    ours, theirs = (np.abs(signal.sosfreqz(sos)[1]) for sos in (muscle_filter(rate), expected))
    np.testing.assert_allclose(ours / ours.max(), theirs / theirs.max(), atol=1e-9)


@pytest.mark.parametrize(("rate", "channels"), [(100, 8), (125, 8), (250, 8), (250, 3), (500, 8)])
def test_a_clench_counts_once_within_600_ms_and_lasts_as_long_as_it_is_held(rate, channels):
    onsets, active = detect(acted("jaw", 1.5, rate=rate)[:channels], rate)
    assert len(onsets) == 1 and 5.3 < onsets[0] <= 5.6
    assert 6.4 < active[-1] < 7.0


@pytest.mark.parametrize("tense_seconds", [2, 20])
def test_a_clench_is_found_five_seconds_after_a_tense_start(tense_seconds):
    person = SimulatedSubject(Traits())
    person.disturb("jaw", tense_seconds)
    tense_and_relaxed = person.read(250 * (tense_seconds + 5))
    person.disturb("jaw")
    onsets, _ = detect(np.hstack([tense_and_relaxed, person.read(500)]))
    assert 5.3 < onsets[-1] - tense_seconds <= 5.7


@pytest.mark.parametrize("artifact", ["blink", "pop"])
def test_blinks_and_pops_are_no_clench(artifact):
    assert detect(acted(artifact, blinks_per_minute=60)) == ([], [])


@pytest.mark.parametrize("value", [np.nan, np.inf, 0.0, 187_500.0, "both rails"])
def test_a_faulty_signal_is_no_clench_and_leaves_the_detector_working(value):
    samples = np.hstack([acted("blink"), acted("jaw")])
    noise = np.random.default_rng(0).choice([-187_500.0, 187_500.0], (8, 1000))
    samples[:, 1003:2003] = noise if value == "both rails" else value
    onsets, _ = detect(samples, rail=187_500.0)
    assert len(onsets) == 1 and 15 < onsets[0] < 15.7


def test_inputs_that_were_never_wired_do_not_hide_a_clench():
    samples = acted("jaw")
    assert detect(np.vstack([np.zeros((9, 2500)), samples])) == detect(samples) != ([], [])


def test_one_noisy_electrode_or_a_change_in_the_hum_is_no_clench():
    samples = acted("blink")
    samples[0, 1500:] += np.random.default_rng(0).normal(0, 200, 1000)
    samples[:, 1500:] += 500 * np.sin(2 * np.pi * 50 * np.arange(1000) / 250)
    assert detect(samples) == ([], [])


@pytest.mark.parametrize("chunk", [7, 2500])
def test_decisions_carry_the_clench_however_the_samples_are_chunked(calibration, chunk):
    samples, decoder = acted("jaw", 1.5), Decoder(calibration.model)
    decisions = [d for start in range(0, 2500, chunk) for d in decoder.push(samples[:, start : start + chunk])]
    assert [d.t + 1 / 250 for d in decisions if d.clench] == pytest.approx(detect(samples)[1])
    assert (decisions[0].clench_id, decisions[-1].clench_id) == (0, 1)
