"""Trials that were cut from their recording, made into a dataset. Each is filtered alone, as it has no past."""

import numpy as np

from rolandic.decoding.model import Model
from rolandic.decoding.online.artifacts import BANDS
from rolandic.decoding.online.frontend import Filters
from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.decoding.recipe import Recipe, Window
from rolandic.dsp.arrays import Floats, Ints
from rolandic.dsp.filters import decimate, settled_state, sos_filter
from rolandic.dsp.window import cut_windows
from rolandic.errors import RolandicError
from rolandic.recordings.recording import Recording
from rolandic.training.data.cued_recordings import CuedRecordings
from rolandic.training.data.cues import SHORTEST_CUE, Trial
from rolandic.training.data.dataset import Dataset, PreprocessedRun, empty_dataset


def epoch_dataset(
    trials: Floats, labels: Ints, classes: tuple[str, ...], rate: float, channels: tuple[str, ...], recipe: Recipe
) -> Dataset:
    """The filtered trials (trials, channels, samples), joined into one run in which no window spans two of them."""
    if not 0 < rate < np.inf or (seconds := trials.shape[2] / rate) < SHORTEST_CUE:
        raise RolandicError(
            f"Trials of {trials.shape[2]} samples at {rate:g} Hz last under a second, which is too short."
        )
    recipe = recipe.model_copy(update={"window": _within_trial(recipe.window, seconds)})
    joined = Recording("the trials", np.hstack(list(trials)), rate, channels, np.arange(trials[:, 0].size) / rate)
    cues = [Trial(0, index * seconds, seconds, int(label)) for index, label in enumerate(labels)]
    dataset = empty_dataset(CuedRecordings([joined], classes, cues, channels, channels, {}), recipe, lambda note: None)
    rows = [channels.index(label) for label in dataset.channels]
    filtered = np.array([_filter(dataset.filters, trial[rows]) for trial in trials])
    length, power = filtered.shape[2], np.mean(filtered**2, axis=(0, 2))
    ends = _hop_ends(length, dataset.rate)
    starts, hops = np.arange(len(trials))[:, None], len(trials) * len(ends)
    dataset.runs.append(
        PreprocessedRun(
            signal=np.hstack(list(filtered)),
            weights=np.ones(len(trials) * length),
            times=(seconds * (starts + ends / length)).ravel(),
            ends=(starts * length + ends).ravel(),
            whole=np.tile(ends >= dataset.window_samples, len(trials)),
            clean=np.ones(hops, dtype=bool),
            band_power=np.broadcast_to(power, (hops, len(BANDS), len(power))),
            fault="",
        )
    )
    return dataset


def epoch_windows(model: Model, trial: Floats) -> Floats:
    """One trial's windows as the model's features see them, shaped (windows, rows, samples)."""
    fitted = model.fitted
    window = model.recipe.window
    length = model.info.samples
    signal = _filter(fitted.signal.filters, trial[[model.layout.index(label) for label in model.channels]])
    if signal.shape[1] < length:
        raise ValueError(f"The trials are shorter than the window that was fitted, {window.seconds:g} s")
    first, last = (window.first_end, window.last_end) if fitted.best_ends is None else fitted.best_ends
    ends = np.arange(first, min(last, signal.shape[1] / model.info.rate) + window.step / 2, window.step)
    ends = np.unique(np.clip(np.append(ends, first) * model.info.rate, length, signal.shape[1]).round().astype(int))
    return cut_windows(signal, np.ones(signal.shape[1]), ends, fitted.signal.projection, fitted.signal.taper)


def _within_trial(window: Window, trial_seconds: float) -> Window:
    """The window, shortened to fit, and not trained on before it has filled."""
    seconds = min(window.seconds, trial_seconds - 1 / DECISIONS_PER_SECOND)
    first_end = max(window.first_end, seconds + 1 / DECISIONS_PER_SECOND)
    return window.model_copy(
        update={"seconds": seconds, "first_end": first_end, "last_end": max(window.last_end, first_end)}
    )


def _hop_ends(samples: int, rate: float) -> Ints:
    """Where hops end, counted back from the trial's last sample."""
    return np.arange(samples, 0, -rate / DECISIONS_PER_SECOND).round().astype(np.int64)[::-1]


def _filter(filters: Filters, trial: Floats) -> Floats:
    state = settled_state(filters.broad, trial[:, 0].copy())
    broad = decimate(filters.broad, np.ascontiguousarray(trial), state, 0, filters.decimation)
    return sos_filter(filters.band, broad, np.zeros((len(trial), len(filters.band), 2)))
