from dataclasses import replace

import numpy as np
import pytest
from decoded import between, decode, share_held, states

from rolandic.decoding.online.window import WindowScorer
from rolandic.decoding.recipe import Preprocessing
from rolandic.simulation.subject import SimulatedSubject, Traits, act_out
from rolandic.training.data.cued_recordings import gather
from rolandic.training.data.cues import CueSpec
from rolandic.training.data.dataset import prepare
from rolandic.training.data.filter_design import aliased_harmonics, design_filters
from rolandic.training.fit.windows import TrainingWindows


def disturbed(movement, artifact, times=1, take=3):
    """The first artifact comes at 11 s, and the others a second apart."""
    person = SimulatedSubject(Traits(blinks_per_minute=0), take=take)
    parts = [act_out(person, [(None, 7), (movement, 4)]).signal]
    for _ in range(times):
        person.disturb(artifact)
        parts.append(person.read(250))
    return np.hstack([*parts, person.read(6 * 250)])


@pytest.mark.parametrize("artifact", ["blink", "pop"])
def test_a_command_goes_on_through_a_brief_artifact(calibration, artifact):
    decisions = decode(calibration.model, disturbed("left", artifact))
    assert states(decisions, 5, 18) == {"ok"}
    assert share_held(decisions, 10, 18, "left") == 1


@pytest.mark.parametrize("artifact", ["blink", "pop", "jaw", "movement"])
def test_no_artifact_becomes_a_command(calibration, artifact):
    assert decode(calibration.model, disturbed(None, artifact, times=5))[-1].command_id == 0


@pytest.mark.parametrize(("artifact", "within"), [("jaw", 0.4), ("movement", 1.5)])
def test_what_hides_the_eeg_stops_the_command_drains_the_evidence_and_passes(calibration, artifact, within):
    decisions = decode(calibration.model, disturbed("left", artifact))
    gated = [decision for decision in decisions if decision.state == "artifact"]
    assert between(decisions, 0, 11)[-1].command == "left"
    assert 11 < gated[0].t < 11 + within
    assert {(decision.command, decision.probabilities) for decision in gated} == {(None, None)}
    assert gated[-1].evidence["left"] < gated[0].evidence["left"]
    assert states(decisions, 5, 18) == {"ok", "artifact"}
    assert share_held(decisions, 16.5, 18, "left") == 1


def test_calibration_weights_and_gates_the_windows_as_the_decoder_does(calibration):
    model, recording = calibration.model, calibration.dataset.cued.recordings[0]
    signal = recording.signal.copy()
    signal[:, :4000] += (disturbed(None, "movement", 3)[:, :4000] - disturbed(None, "movement", 0)[:, :4000]) / 2
    cued = gather([replace(recording, signal=signal)], CueSpec(), print)
    dataset, scorer = prepare(cued, model.recipe, print), WindowScorer(model)
    run, windows = dataset.runs[0], TrainingWindows(dataset, np.arange(len(cued.trials)))
    for index, hop in enumerate(scorer.frontend.push(signal[:, :6000], recording.times[:6000])):
        state = scorer.score(hop).state
        if index > 48:
            assert (state == "artifact") != run.clean[index]
            np.testing.assert_allclose(scorer._window, windows.cut(0, np.array([index]))[0], atol=1e-6)
    assert 0 < run.clean[160:320].mean() < 1


def test_mains_harmonics_that_alias_into_the_band_are_removed():
    from scipy.signal import sosfreqz

    assert [aliased_harmonics(rate, 35) for rate in (125, 128, 200, 250, 500)] == [[25], [22, 28], [20], [], []]
    gains = np.abs(sosfreqz(design_filters(Preprocessing(), 125).broad, [22, 24.96, 28], fs=125)[1])
    assert gains[1] < 0.1 < 0.95 < min(gains[0], gains[2])
