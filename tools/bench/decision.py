"""One whole decision, from raw samples to a command."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from rolandic.decoding.model import Model
from rolandic.decoding.online.decoder import Decision, Decoder
from rolandic.decoding.recipe import DEFAULT_METHOD, load_recipe
from rolandic.dsp.tangent import mean_whiteners, tangent_vector
from rolandic.simulation.subject import DEFAULT_CHANNELS, SimulatedSubject, Traits, cued_recording
from rolandic.training.calibrate import calibrate

_LOOP_SECONDS = 8


def person(channels: int, rate: float = 250.0) -> Traits:
    """Steady and unblinking, so that no window is skipped as an artifact."""
    named = ("C3", "C4", "Cz", "Pz", *(name for name in DEFAULT_CHANNELS[3:] if name != "Pz"))
    labels = (*named, *(f"E{number}" for number in range(17, channels + 1)))[:channels]
    return Traits(rate=rate, channels=labels, blinks_per_minute=0)


@cache
def model_for(channels: int, rate: float = 250.0, method: str = DEFAULT_METHOD, trials: int = 8) -> Model:
    return calibrate([cued_recording(person(channels, rate), trials)], method=load_recipe(method)).model


def decisions(model: Model) -> Callable[[], Decision]:
    """Each call decides once more, on a recording of rest that goes round and round."""
    count = round(_LOOP_SECONDS * model.rate)
    samples = SimulatedSubject(person(len(model.layout), model.rate), take=1).read(count)
    samples -= np.linspace(0, 1, count) * (samples[:, -1:] - samples[:, :1])  # so that its ends meet
    rows, decoder = [model.layout.index(label) for label in model.channels], Decoder(model)
    edges = np.ceil(np.arange(_LOOP_SECONDS * 16 + 1) * model.rate / 16).astype(int)[1:-1]
    hops = [
        (block.copy(), times)
        for block, times in zip(
            np.split(samples[rows], edges, axis=1), np.split(np.arange(count) / model.rate, edges), strict=True
        )
    ]

    def stream() -> Iterator[Decision]:
        for lap in range(10**9):
            for block, times in hops:
                (decision,) = decoder.push(block, times + lap * _LOOP_SECONDS)
                assert lap == 0 or decision.state == "ok", decision.reason
                yield decision

    following = stream()
    for _ in hops:
        next(following)
    return following.__next__


def default_decision(channels: int) -> tuple[Callable[[], object], Callable[[], object]]:
    """The peer gets a filtered window, and computes one view with no re-centring, checks or evidence."""
    recording = cued_recording(person(channels), 20)
    band = signal.butter(4, [8, 30], "band", fs=250, output="sos")
    filtered = signal.sosfilt(band, recording.signal - recording.signal[:, :1])
    windows = np.array([filtered[:, round((cue.onset + 2) * 250) :][:, :500] for cue in recording.markers])
    peer = make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=300))
    peer.fit(windows, [cue.code for cue in recording.markers])
    # The step that the two share gives the same numbers. The tests hold the whole decision against a plain version.
    stacks = peer[0].transform(windows)[:, None]
    ours = tangent_vector(stacks[0], mean_whiteners(stacks, 50, 1e-8))
    np.testing.assert_allclose(ours, peer[:2].transform(windows[:1])[0], atol=1e-4)
    return decisions(model_for(channels)), lambda: peer.predict_proba(windows[:1])
