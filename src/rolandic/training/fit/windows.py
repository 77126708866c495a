"""The training windows of some trials, and their features. Nothing here sees a sample of any other trial."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rolandic.decoding.online.recentring import signal_covariance, whiten
from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.decoding.parts import REST, CovarianceFeature, Examples, Extractor, Params, WindowInfo
from rolandic.dsp.arrays import Bools, Floats, Ints
from rolandic.dsp.tangent import mean_whiteners, tangent_vector
from rolandic.dsp.window import cut_windows
from rolandic.recordings.recording import is_bad_span
from rolandic.training.data.cues import Trial
from rolandic.training.data.dataset import AFTER_CUE, Dataset
from rolandic.training.fit.spatial import fixed_projection

SHARED_SECONDS = ("seconds",)  # the key in `dataset.computed` of the processor time that its entries took
_MEAN_WINDOWS = 100  # of each recording: more do not move its mean covariance
_FEWEST_PAUSES = 4  # that can stand for rest; the time before a first cue alone cannot
_MEAN_TOLERANCE = 0.05  # in log power; far less than the mean's own uncertainty


def allowed_hops(dataset: Dataset, training: Ints) -> list[Bools]:
    """For each recording, the hops whose windows share no sample with a window of any other trial."""
    cued = dataset.cued
    used = set(cued.recording_of_trial[training].tolist())
    allowed = [run.whole & (index in used) for index, run in enumerate(dataset.runs)]
    for index in np.setdiff1d(np.arange(len(cued.trials)), training):
        trial = cued.trials[index]
        hops = dataset.scored_hops(trial)
        allowed[trial.recording][max(0, hops.start - dataset.window_hops) : hops.stop + dataset.window_hops] = False
    return allowed


def reduces_channels(dataset: Dataset) -> bool:
    """Whether each fit learns its own spatial filters, so that no feature is the same in two folds."""
    components = dataset.recipe.signal.components
    return components is not None and len(fixed_projection(dataset)[0]) > components


def compute_shared(dataset: Dataset, index: int, recording: int) -> tuple[Ints, Floats]:
    """The hops of all of one recording's training windows, and one feature of each, without re-centring."""
    trials = np.flatnonzero(dataset.cued.recording_of_trial == recording)
    windows = TrainingWindows(dataset, trials)
    hops = np.unique(np.concatenate([dataset.training_hops(dataset.cued.trials[trial]) for trial in trials]))
    extract = dataset.recipe.features[index].extractor(windows.info, {})
    return hops, np.array([extract(windows.cut(recording, hop)[0]) for hop in hops[:, None]])


def precompute(dataset: Dataset, recording: int) -> dict[tuple[Any, ...], Any]:
    """Entries for `dataset.computed`: the work on one recording that is the same in every fold that trains on it."""
    began = time.thread_time()
    alone = replace(dataset, computed={})
    windows = TrainingWindows(alone, np.flatnonzero(dataset.cued.recording_of_trial == recording), remember=True)
    for index, feature in enumerate(dataset.recipe.features):
        if not feature.learns and len(windows.hops):
            windows.vectors(index, {})
    return alone.computed | {SHARED_SECONDS: time.thread_time() - began}


class TrainingWindows:
    """The clean windows of the `training` trials, in the order of recording.

    Each recording is re-centred on its own mean, as the decoder will re-centre a session. `whiteners` collects the
    means over the recordings, from which the decoder starts.
    """

    def __init__(self, dataset: Dataset, training: Ints, remember: bool = False) -> None:
        self.dataset, self._remember = dataset, remember
        self.allowed = allowed_hops(dataset, training)
        self._clean = [mask & run.clean for mask, run in zip(self.allowed, dataset.runs, strict=True)]
        rows = [
            (trial.label, index, trial.recording, hop)
            for index in np.sort(training)
            for trial in [dataset.cued.trials[index]]
            for hop in dataset.training_hops(trial)
            if self._clean[trial.recording][hop]
        ]
        labels, trials, self.recordings, self.hops = np.array(rows, dtype=np.int64).reshape(-1, 4).T.copy()
        self.rows = Examples(np.empty((len(rows), 0)), labels, trials, dataset.cued.classes)
        self.projection, names = fixed_projection(dataset)
        self.info = WindowInfo(dataset.rate, names, dataset.window_samples)
        self.whiteners: dict[int | None, Floats] = {}  # by the feature's index; the signal's are under None
        self._shared = True
        self._signal_whiteners: dict[int, Floats] = {}

    def project(self, projection: Floats, info: WindowInfo) -> None:
        """Use these spatial filters from now on."""
        self._shared &= np.array_equal(projection, self.projection)
        self.projection, self.info, self._signal_whiteners = projection, info, {}

    def keep(self, rows: Bools) -> None:
        self.rows, self.recordings, self.hops = self.rows.take(rows), self.recordings[rows], self.hops[rows]

    def seconds_after_cue(self) -> Floats:
        """When each row's window ends."""
        times = [self.dataset.runs[r].times[hop] for r, hop in zip(self.recordings, self.hops, strict=True)]
        return np.subtract(times, [self.dataset.cued.trials[index].onset for index in self.rows.trials])

    def cut(self, recording: int, hops: Ints) -> Floats:
        """The windows that end at these hops."""
        run = self.dataset.runs[recording]
        return cut_windows(run.signal, run.weights, run.ends[hops], self.projection, self.dataset.taper)

    def examples(self, whitened: bool = True) -> Examples:
        """Every row's window."""
        cut = self._whitened if whitened else self.cut
        return replace(self.rows, values=np.concatenate([cut(r, self._hops_of(r)) for r in self._sources]))

    def with_rest(self, examples: Examples) -> Examples:
        """These windows, and if rest was not cued, the pause before each of their trials as a class of rest."""
        if REST in examples.classes:
            return examples
        trials = self.dataset.cued.trials
        seconds = self.dataset.recipe.window.seconds
        pauses = {}
        for index in np.unique(examples.trials).tolist():
            trial, before = trials[index], trials[index - 1]
            hop = self.dataset.runs[trial.recording].hop_after(trial.onset) - 1
            follows_a_cue = index > 0 and before.recording == trial.recording
            pause = trial.onset - before.onset - before.duration if follows_a_cue else np.inf
            clean = hop >= 0 and self._clean[trial.recording][hop]
            if pause >= seconds + AFTER_CUE and clean and not self._marked_bad(trial, seconds):
                pauses[index] = self._whitened(trial.recording, np.array([hop]))
        if len(pauses) < _FEWEST_PAUSES:
            return examples
        return Examples(
            np.concatenate([examples.values, *pauses.values()]),
            np.append(examples.labels, [len(examples.classes)] * len(pauses)),
            np.append(examples.trials, list(pauses)),
            (*examples.classes, REST),
        )

    def _marked_bad(self, trial: Trial, seconds: float) -> bool:
        """Whether a bad span reaches into the seconds before a trial's cue."""
        spans = filter(is_bad_span, self.dataset.cued.recordings[trial.recording].markers)
        return any(trial.onset - seconds - span.duration < span.onset < trial.onset for span in spans)

    def vectors(self, index: int, params: Params, synthetic: Floats | None = None) -> Floats:
        """One feature of every row, then of any `synthetic` windows. Covariances become tangent vectors."""
        feature = self.dataset.recipe.features[index]
        extract = feature.extractor(self.info, params)
        extra = [] if synthetic is None else [extract(window) for window in synthetic]

        def values(recording: int, hops: Ints) -> Floats:
            return self._values(index, extract, recording, hops)

        if not isinstance(feature, CovarianceFeature):
            blocks = [values(recording, self._hops_of(recording)) for recording in self._sources]
            return np.concatenate([*blocks, np.array(extra)] if extra else blocks)
        centres = self._centres(index, values)

        def tangents(recording: int) -> Floats:
            hops, centre = self._hops_of(recording), centres[recording]
            return self._lookup(
                ("tangents", index, recording, hops.tobytes(), centre.tobytes(), self._whitening_key(recording)),
                lambda: np.array([tangent_vector(stack, centre) for stack in values(recording, hops)]),
            )

        overall = self.whiteners[index]
        return np.vstack([*map(tangents, self._sources), *(tangent_vector(stack, overall) for stack in extra)])

    @property
    def _sources(self) -> list[int]:
        return np.unique(self.recordings).tolist()

    def _hops_of(self, recording: int) -> Ints:
        return self.hops[self.recordings == recording]

    def _mean_hops(self, recording: int) -> Ints:
        """Clean hops spread over the recording, pauses included. They lie on one grid, so that folds share them."""
        clean = self._clean[recording]
        grid = np.arange(0, len(clean), max(DECISIONS_PER_SECOND, len(clean) // _MEAN_WINDOWS))
        return grid[clean[grid]] if clean[grid].sum() >= _MEAN_WINDOWS / 10 else self._hops_of(recording)

    def _centres(self, index: int | None, covariances: Callable[[int, Ints], Floats]) -> dict[int, Floats]:
        """The whiteners on which each recording is centred."""

        def own(recording: int) -> Floats:
            hops = self._mean_hops(recording)
            whitening = None if index is None else self._whitening_key(recording)
            return self._lookup(
                ("mean", index, recording, hops.tobytes(), whitening),
                lambda: mean_whiteners(covariances(recording, hops), tolerance=_MEAN_TOLERANCE),
            )

        centres = {recording: own(recording) for recording in self._sources}
        means = np.array([np.linalg.inv(whiteners @ whiteners) for whiteners in centres.values()])
        overall = mean_whiteners(means) if len(means) > 1 else next(iter(centres.values()))
        self.whiteners[index] = overall
        # Centring a recording that lacks a class on itself would take away what tells the classes apart.
        mixed = all(len(set(self.rows.labels[self.recordings == r])) == len(self.rows.classes) for r in centres)
        return centres if mixed else dict.fromkeys(centres, overall)

    def _whiteners_of(self, recording: int) -> Floats | None:
        if self.dataset.recipe.signal.whiten and not self._signal_whiteners:
            self._signal_whiteners = self._centres(
                None, lambda r, hops: np.array([signal_covariance(w) for w in self.cut(r, hops)])
            )
        return self._signal_whiteners.get(recording)

    def _whitening_key(self, recording: int) -> bytes:
        whiteners = self._whiteners_of(recording)
        return b"" if whiteners is None else whiteners.tobytes()

    def _whitened(self, recording: int, hops: Ints) -> Floats:
        whiteners, windows = self._whiteners_of(recording), self.cut(recording, hops)
        return windows if whiteners is None else whiten(windows, whiteners)

    def _values(self, index: int, extract: Extractor, recording: int, hops: Ints) -> Floats:
        key = ("values", index, recording, self._whitening_key(recording))
        known = self.dataset.computed.setdefault(key, {}) if self._remember else self._lookup(key, dict).copy()
        for hop in hops.tolist():
            if hop not in known:
                known[hop] = extract(self._whitened(recording, np.array([hop]))[0])
        return np.array([known[hop] for hop in hops.tolist()])

    def _lookup(self, key: tuple[Any, ...], compute: Callable[[], Any]) -> Any:
        """What `precompute` found for this key, which names every input, or else the result of `compute`."""
        if self._shared and key in self.dataset.computed:
            return self.dataset.computed[key]
        result = compute()
        if self._remember:
            self.dataset.computed[key] = result
        return result
