"""What the EEG itself shows: each class's spectrum, and the electrodes at which the classes differ.

These describe every trial, for the eye. No fit, choice or reported accuracy uses them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal
from scipy.ndimage import uniform_filter1d

from rolandic.dsp.arrays import Floats, Ints
from rolandic.training.data.cued_recordings import CuedRecordings

LOWEST_HERTZ, HIGHEST_HERTZ = 4.0, 40.0
BANDS = ((8, 13), (13, 20), (20, 30))  # Hz: mu, low beta and high beta
_REACTION_SECONDS = 0.5  # seconds after a cue, before which nothing has changed
_BASELINE_SECONDS, _LONGEST_SECONDS = 1.0, 8.0  # of the power over time: before the cue, and after it
_TIME_STEP, _SMOOTHING_SECONDS = 0.125, 0.5
_MANY_CHANNELS = 8  # with more, what all of them share is taken out, as it hides where a change is


@dataclass(frozen=True, eq=False)
class Rhythms:
    hertz: Floats
    spectra: Floats  # (classes, channels, hertz): the median trial's, in dB above 1 µV²/Hz
    separation: Floats  # (channels,): the share of the variance of log power that the class explains, in the best band


def measure_rhythms(cued: CuedRecordings) -> Rhythms:
    """Each class's spectrum, and how much of each channel's band power the class explains."""
    hertz, decibels, kept = _trial_spectra(cued)
    labels, sources = cued.labels[kept], cued.recording_of_trial[kept]
    levels = np.stack([decibels[:, :, (hertz >= low) & (hertz < high)].mean(axis=2) for low, high in BANDS], axis=2)
    # A day's own loudness says nothing of the class, unless that day lacks some class.
    if all(len(set(labels[sources == source])) == len(cued.classes) for source in set(sources)):
        for source in set(sources):
            levels[sources == source] -= np.median(levels[sources == source], axis=0)
    spectra = np.array([np.median(decibels[labels == label], axis=0) for label in range(len(cued.classes))])
    return Rhythms(hertz, spectra, _omega_squared(levels, labels).max(axis=1))


def _trial_spectra(cued: CuedRecordings) -> tuple[Floats, Floats, Ints]:
    """The frequencies; (trials, channels, hertz) in dB; and which trials those are."""
    length, spectra, kept = round(cued.rate), [], []
    hertz = np.fft.rfftfreq(length, 1 / cued.rate)
    shown = (hertz >= LOWEST_HERTZ) & (hertz <= HIGHEST_HERTZ)
    clocks = [np.maximum.accumulate(recording.times) for recording in cued.recordings]
    for index, trial in enumerate(cued.trials):
        span = [trial.onset + min(_REACTION_SECONDS, trial.duration - 1), trial.onset + trial.duration]
        start, stop = np.searchsorted(clocks[trial.recording], span)
        samples = cued.recordings[trial.recording].signal[cued.rows(trial.recording, cued.channels), start:stop]
        if samples.shape[1] < length // 2 or not np.isfinite(samples).all():
            continue
        samples = signal.detrend(samples)
        if len(samples) > _MANY_CHANNELS:
            samples = samples - np.median(samples, axis=0)
        power = signal.welch(samples, cued.rate, nperseg=min(length, samples.shape[1]), nfft=length)[1]
        spectra.append(10 * np.log10(power[:, shown] + 1e-12))
        kept.append(index)
    return hertz[shown].astype(float), np.array(spectra), np.array(kept)


def power_over_time(cued: CuedRecordings, channels: Sequence[str]) -> tuple[Floats, Floats]:
    """Event-related desynchronisation and synchronisation (Pfurtscheller and Lopes da Silva 1999).

    Returns the times after the cue, and each class's change of 8-30 Hz power from the second before the cues, as a
    fraction shaped (classes, channels, times). The median trial stands for its class, so that artifacts do not.
    """
    length = min(_LONGEST_SECONDS, float(np.median([trial.duration for trial in cued.trials])))
    times = np.arange(-_BASELINE_SECONDS, length + _TIME_STEP / 2, _TIME_STEP)
    band = signal.butter(4, (BANDS[0][0], BANDS[-1][1]), "band", fs=cued.rate, output="sos")
    courses = np.empty((len(cued.trials), len(channels), len(times)))
    for index, recording in enumerate(cued.recordings):
        filtered = signal.sosfiltfilt(band, np.nan_to_num(recording.signal[cued.rows(index, channels)]))
        power = uniform_filter1d(filtered**2, round(_SMOOTHING_SECONDS * cued.rate))
        power /= np.median(power, axis=1, keepdims=True) + 1e-30  # days differ in loudness
        clock = np.maximum.accumulate(recording.times)
        for trial in np.flatnonzero(cued.recording_of_trial == index):
            courses[trial] = power[:, np.searchsorted(clock, cued.trials[trial].onset + times).clip(max=len(clock) - 1)]
    baseline = np.median(courses[:, :, times < 0], axis=(0, 2))[:, None] + 1e-30
    medians = [np.median(courses[cued.labels == label], axis=0) for label in range(len(cued.classes))]
    return times, np.array(medians) / baseline - 1


def _omega_squared(values: Floats, labels: Ints) -> Floats:
    """The fraction of variance that the class explains, corrected to be near zero on noise however few the trials."""
    groups = [values[labels == label] for label in np.unique(labels)]
    within = sum(len(group) * group.var(axis=0) for group in groups)
    total, error = len(values) * values.var(axis=0), within / (len(values) - len(groups))
    return np.clip((total - within - (len(groups) - 1) * error) / (total + error + 1e-30), 0, 1)
