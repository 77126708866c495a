"""Recordings made ready for one recipe: passed once through the live front end, and cut into hops and trials."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rolandic.decoding.model import Model
from rolandic.decoding.online.artifacts import DECODED_BAND, GATE_SETTINGS, LEAST_WEIGHT, ArtifactGate
from rolandic.decoding.online.faults import SCALE_LIMIT
from rolandic.decoding.online.frontend import Filters, Frontend
from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.decoding.recipe import Recipe, Window
from rolandic.dsp.arrays import Bools, Floats, Ints
from rolandic.dsp.window import kept_share
from rolandic.errors import RolandicError
from rolandic.training.data.channel_choice import Say, nearest_channels
from rolandic.training.data.cued_recordings import CuedRecordings
from rolandic.training.data.cues import (
    FEWEST_TOP_UP_TRIALS,
    FEWEST_TRIALS,
    Trial,
    check_counts,
)
from rolandic.training.data.filter_design import design_filters, design_taper

AFTER_CUE = 0.5  # a command this soon after a cue's end still belongs to it
_LEAST_EEG = 0.01  # µV in the decoded band; an amplifier's own noise is more


@dataclass(frozen=True, eq=False)
class PreprocessedRun:
    """One recording after the front end. All but `signal` and `weights` have a row for each hop."""

    signal: Floats  # each sample is scaled by the root of its weight
    weights: Floats  # of each sample
    times: Floats
    ends: Ints  # where in `signal` the hop ends
    whole: Bools  # whether a full window without gap or fault ends there
    clean: Bools  # whether the artifact gate passes that window
    band_power: Floats  # (hops, bands, channels), in µV²
    fault: str  # the commonest, if any

    def hop_after(self, seconds: float) -> int:
        return int(np.searchsorted(self.times, seconds + 1e-6))


@dataclass(frozen=True, eq=False)
class Dataset:
    """Cued recordings, preprocessed for one recipe."""

    cued: CuedRecordings
    recipe: Recipe
    channels: tuple[str, ...]  # those that the recipe needs
    picked: tuple[str, ...]  # the one that stands for each electrode that the recipe names
    filters: Filters
    taper: Floats
    runs: list[PreprocessedRun] = field(default_factory=list)
    computed: dict[tuple[Any, ...], Any] = field(default_factory=dict)  # features that are the same in several folds

    @property
    def rate(self) -> float:
        return self.cued.rate / self.filters.decimation

    @property
    def window_samples(self) -> int:
        return len(self.taper)

    @property
    def window_hops(self) -> int:
        return math.ceil(self.recipe.window.seconds * DECISIONS_PER_SECOND) + 1

    def training_hops(self, trial: Trial, window: Window | None = None) -> Ints:
        """The hops at which this trial's training windows end."""
        run, window = self.runs[trial.recording], window or self.recipe.window
        first = run.hop_after(trial.onset + min(window.first_end, trial.duration) - 1 / DECISIONS_PER_SECOND)
        stop = run.hop_after(trial.onset + min(window.last_end, trial.duration))
        hops = np.arange(first, stop, round(window.step * DECISIONS_PER_SECOND))
        return hops[run.whole[hops]]

    def scored_hops(self, trial: Trial) -> range:
        run = self.runs[trial.recording]
        return range(run.hop_after(trial.onset), run.hop_after(trial.onset + trial.duration + AFTER_CUE))


def prepare(cued: CuedRecordings, recipe: Recipe, say: Say) -> Dataset:
    """Preprocess the recordings as the recipe says."""
    return _with_runs(empty_dataset(cued, recipe, say), FEWEST_TRIALS, say)


def empty_dataset(cued: CuedRecordings, recipe: Recipe, say: Say) -> Dataset:
    """The recipe's channels and filters for these recordings, with nothing filtered yet."""
    picked = tuple(nearest_channels(recipe.signal.electrodes, cued.channels, say))
    needs_all = recipe.signal.average_reference or not picked
    channels = tuple(label for label in cued.channels if needs_all or label in picked)
    filters = design_filters(recipe.signal, cued.rate)
    taper = design_taper(recipe.window, cued.rate / filters.decimation)
    return Dataset(cued, recipe, channels, picked, filters, taper)


def prepare_for(model: Model, cued: CuedRecordings, say: Say) -> Dataset:
    """Preprocess the recordings with an existing model's channels and filters."""
    picked = tuple(nearest_channels(model.recipe.signal.electrodes, model.channels, say))
    signal = model.fitted.signal
    dataset = Dataset(cued, model.recipe, model.channels, picked, signal.filters, signal.taper)
    return _with_runs(dataset, FEWEST_TOP_UP_TRIALS, say)


def _with_runs(dataset: Dataset, fewest_trials: int, say: Say) -> Dataset:
    cued = dataset.cued
    for index, recording in enumerate(cued.recordings):
        run = _run_frontend(dataset, index)
        dataset.runs.append(run)
        if run.whole.mean() < 0.75 and len(run.whole) > 10 * dataset.window_hops:
            cause = run.fault or "Its timestamps have gaps."
            say(f"Only {run.whole.mean():.0%} of {recording.name} can be used. {cause}")
    _check_scales(dataset)
    faults = [run.fault for run in dataset.runs if run.fault]
    sound = [trial.label for trial in cued.trials if len(dataset.training_hops(trial))]
    advice = faults[0] if faults else "The recordings have gaps; record again."
    check_counts(sound, cued.classes, fewest_trials, "unbroken trials", advice)
    return dataset


def _run_frontend(dataset: Dataset, index: int) -> PreprocessedRun:
    cued, recording = dataset.cued, dataset.cued.recordings[index]
    frontend = Frontend(dataset.filters, cued.rate, dataset.channels, recording.rail)
    gate = ArtifactGate(GATE_SETTINGS)
    hops, power, weights, gated = [], [], [], []
    for hop in frontend.push(recording.signal[cued.rows(index, dataset.channels)], recording.times):
        hops.append(hop)
        power.append(frontend.band_power.copy())
        weights.append(gate.weigh(hop.bursts))
        gated.append(gate.gated)
    if not hops:
        raise RolandicError(f"{recording.name} has only {len(recording.times)} samples. Leave it out.")
    faults = [hop.fault for hop in hops if hop.fault]
    lengths = [hop.samples.shape[1] for hop in hops]
    ends = np.cumsum(lengths)
    sample_weights = np.repeat(weights, lengths)
    padded = np.append(np.zeros(dataset.window_samples), sample_weights)
    kept = np.array([kept_share(padded[end : end + dataset.window_samples], dataset.taper) for end in ends.tolist()])
    return PreprocessedRun(
        signal=np.concatenate([hop.samples for hop in hops], axis=1) * np.sqrt(sample_weights),
        weights=sample_weights,
        times=np.maximum.accumulate([hop.t for hop in hops]),
        ends=ends,
        whole=np.array([hop.unbroken >= dataset.window_samples for hop in hops]),
        clean=~np.array(gated) & (kept >= LEAST_WEIGHT),
        band_power=np.array(power),
        fault=max(sorted(set(faults)), key=faults.count, default=""),
    )


def _check_scales(dataset: Dataset) -> None:
    levels = {
        recording.name: math.sqrt(np.median(run.band_power[run.whole, DECODED_BAND]))
        for recording, run in zip(dataset.cued.recordings, dataset.runs, strict=True)
        if run.whole.any()
    }
    if levels and max(levels.values()) > SCALE_LIMIT * min(levels.values()):
        high, low = max(levels, key=levels.__getitem__), min(levels, key=levels.__getitem__)
        raise RolandicError(
            f"The EEG of {high} is about {levels[high]:.2g} µV and that of {low} {levels[low]:.2g} µV. "
            "One has the wrong unit, or holds raw counts: convert it (see --unit), or leave it out."
        )
    if faint := next((name for name, level in levels.items() if level < _LEAST_EEG), None):
        raise RolandicError(
            f"The EEG of {faint} is about {levels[faint]:.2g} µV, far too little. The values look like volts: "
            "convert them to microvolts, or give --unit V."
        )
