"""The peer: pyRiemann's tangent space, with what a careful user would add for live use.

It learns rest as a class, re-centres each session on a running Riemannian mean, smooths its probabilities, and takes
the lowest threshold that keeps held-out rest within a budget of false commands.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.geometry.geodesic import geodesic_riemann
from pyriemann.geometry.mean import mean_riemann
from pyriemann.geometry.tangentspace import tangent_space
from scipy import signal
from sklearn.linear_model import LogisticRegression

from rolandic.decoding.online.status import NO_COMMAND, Status
from rolandic.dsp.arrays import Floats, Ints
from rolandic.training.data.cued_recordings import CuedRecordings
from rolandic.training.evaluate.held_out import FoldPredictions
from rolandic.training.evaluate.outcomes import Outcomes, tally

BAND = (8, 30)
WINDOW_SECONDS, HOP_SECONDS, SMOOTHING_SECONDS = 2.0, 0.25, 0.5
PRIOR_SECONDS, MEMORY_SECONDS = 10.0, 120.0  # of re-centring, as in Rolandic
RELEASE_MARGIN = 0.2
THRESHOLDS = np.append(np.arange(0.5, 1, 0.01), 1.0)
INVERSE_RIDGE = 0.1  # choosing it by cross-validation for each person gave fewer right commands
FOLDS = 5


class Windows(NamedTuple):
    times: Floats
    covariances: Floats


def windows_of(cued: CuedRecordings, index: int, channels: Sequence[str]) -> Windows:
    recording = cued.recordings[index]
    samples = recording.signal[cued.rows(index, channels)]
    filtered = signal.sosfilt(signal.butter(4, BAND, "band", fs=cued.rate, output="sos"), samples - samples[:, :1])
    length = round(WINDOW_SECONDS * cued.rate)
    ends = np.arange(length, samples.shape[1], HOP_SECONDS * cued.rate).astype(int)
    covariances = Covariances("oas").transform(np.array([filtered[:, end - length : end] for end in ends]))
    return Windows(np.maximum.accumulate(recording.times)[ends - 1], covariances)


class Peer:
    """Fitted on these recordings, with a threshold for each budget of false commands a minute."""

    def __init__(self, cued: CuedRecordings, budgets: Sequence[float]) -> None:
        self._channels = cued.channels
        runs = [windows_of(cued, index, cued.channels) for index in range(len(cued.recordings))]
        means = [mean_riemann(run.covariances[::8]) for run in runs]
        self._mean = mean_riemann(np.array(means))
        vectors = np.vstack([tangent_space(run.covariances, mean) for run, mean in zip(runs, means, strict=True)])
        labels = np.concatenate([_labels(cued, index, run.times) for index, run in enumerate(runs)])
        known = labels >= 0
        self._classifier = _fit(vectors[known], labels[known])
        probabilities = np.split(_held_out(vectors, labels), np.cumsum([len(run.times) for run in runs])[:-1])
        outcomes = Outcomes.none(len(THRESHOLDS), len(cued.trials))
        for index, run in enumerate(runs):
            _score(cued, index, run.times, probabilities[index], THRESHOLDS, outcomes)
        rates = 60 * outcomes.false.sum(axis=1) / np.maximum(outcomes.rest_seconds.sum(axis=1), 1e-9)
        highest_from_here = np.maximum.accumulate(rates[::-1])[::-1]
        self._thresholds = THRESHOLDS[[np.argmax(highest_from_here <= budget) for budget in budgets]]

    def test(self, cued: CuedRecordings) -> tuple[list[FoldPredictions], Outcomes]:
        """Each recording decoded causally, and the outcomes shaped (budgets, trials)."""
        outcomes, predictions = Outcomes.none(len(self._thresholds), len(cued.trials)), []
        for index in range(len(cued.recordings)):
            run, mean, vectors = windows_of(cued, index, self._channels), self._mean, []
            for count, covariance in enumerate(run.covariances):
                vectors.append(tangent_space(covariance[None], mean)[0])
                step = HOP_SECONDS / min(MEMORY_SECONDS, PRIOR_SECONDS + count * HOP_SECONDS)
                mean = geodesic_riemann(mean, covariance, step)
            probabilities = self._classifier.predict_proba(vectors)
            predictions.append(_score(cued, index, run.times, probabilities, self._thresholds, outcomes))
        return predictions, outcomes


def _labels(cued: CuedRecordings, index: int, times: Floats) -> Ints:
    """The class of each window that lies within a cue, and -1 for the others."""
    labels = np.full(len(times), -1)
    for trial in cued.trials:
        if trial.recording == index:
            labels[(times > trial.onset + WINDOW_SECONDS) & (times <= trial.onset + trial.duration)] = trial.label
    return labels


def _fit(vectors: Floats, labels: Ints) -> LogisticRegression:
    return LogisticRegression(C=INVERSE_RIDGE, class_weight="balanced", max_iter=500).fit(vectors, labels)


def _held_out(vectors: Floats, labels: Ints) -> Floats:
    parts = []
    for block in np.array_split(np.arange(len(labels)), FOLDS):
        training = labels >= 0
        training[block] = False
        parts.append(_fit(vectors[training], labels[training]).predict_proba(vectors[block]))
    return np.vstack(parts)


def _score(
    cued: CuedRecordings, index: int, times: Floats, probabilities: Floats, thresholds: Floats, outcomes: Outcomes
) -> FoldPredictions:
    """Turn one recording's probabilities into commands under each threshold, and enter them in `outcomes`."""
    kept = np.exp(-HOP_SECONDS / SMOOTHING_SECONDS)
    smoothed = signal.lfilter([1 - kept], [1, -kept], probabilities, axis=0)
    held = np.full((len(thresholds), len(times) + 1), NO_COMMAND)
    for hop, evidence in enumerate(smoothed):
        best, before = evidence.argmax(), held[:, hop]
        if best != cued.rest_index:
            begins = (before == NO_COMMAND) & (evidence[best] > thresholds)
            goes_on = (before == best) & (evidence[best] > thresholds - RELEASE_MARGIN)
            held[begins | goes_on, hop + 1] = best
    trials = np.flatnonzero(cued.recording_of_trial == index)
    statuses = np.full(len(times), Status.OK)
    predicted = FoldPredictions(index, trials, times, np.log(probabilities + 1e-300), statuses, np.zeros(len(times)), 0)
    tally(cued, predicted, held[:, 1:], outcomes)
    return predicted
