"""Trials as the scikit-learn estimators take them: an array (trials, channels, samples), or MNE's Epochs."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_array, column_or_1d

from rolandic.channels.labels import (
    are_electrode_names,
    label_key,
    match_channels,
    names_eye_or_muscle,
    numbered_labels,
    short_list,
)
from rolandic.dsp.arrays import Floats, Ints
from rolandic.errors import RolandicError
from rolandic.recordings.normalise.description import mne_channels
from rolandic.recordings.normalise.roles import assign_roles, names_cues

_FEWEST_SAMPLES = 24
_MOST_ELECTRODES = 350  # of any cap
_MICROVOLTS_PER_UNIT = {"uV": 1.0, "µV": 1.0, "μV": 1.0, "mV": 1e3, "V": 1e6}
# Standard deviations in µV. Even a narrow band of EEG is above the first, and even drift is below the second.
_FAINTEST_EEG, _LOUDEST_EEG = 0.01, 1e5
_SHAPE = f"(trials, channels, {_FEWEST_SAMPLES} or more samples)"


@dataclass(frozen=True)
class TrialLayout:
    """The channels and rate of some trials."""

    rate: float
    channels: tuple[str, ...]  # of every row, EEG or not
    eeg: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Trials:
    """Checked trials, with the EEG channels alone."""

    microvolts: Floats  # (trials, channels, samples)
    layout: TrialLayout
    # By how many trials there were before MNE dropped some, the places of those that it kept.
    kept: dict[int, Ints]

    def labels(self, y: ArrayLike) -> NDArray[Any]:
        """The label of each trial. `y` may also have labels for the epochs that MNE dropped."""
        labels, shape = column_or_1d(y), self.microvolts.shape
        if len(labels) == shape[0]:
            return labels
        if len(labels) in self.kept:
            return labels[self.kept[len(labels)]]
        hint = (
            f" They may be transposed: give {_SHAPE}." if len(labels) in (len(self.layout.channels), shape[2]) else ""
        )
        raise ValueError(f"There are {shape[0]} trials, but y has {len(labels)} labels.{hint}")


@dataclass(frozen=True, eq=False)
class _Input:
    """What the caller gave, and what it says of itself."""

    values: Floats
    info: Any = None  # of Epochs
    kept: dict[int, Ints] | None = None


def trials_to_fit(
    X: Any, rate: float | None, channels: Sequence[str] | None, unit: str | None, default_rate: float | None = None
) -> Trials:
    """The EEG of `X`, which is not changed. Raises ValueError for an argument that contradicts MNE's Epochs."""
    given = _read(X)
    rate = _rate(given, rate, "rate is") or default_rate
    if rate is None or not 0 < rate < np.inf:
        raise ValueError(f"rate must be a positive number of hertz, not {rate}")
    _check_shape(given, rate, () if channels is None else [len(channels)])
    names = _names(given, channels)
    eeg = [names[row] for row in _eeg_rows(given, names, rate)]
    return _chosen(given, TrialLayout(float(rate), names, tuple(eeg)), [names.index(name) for name in eeg], unit)


def trials_to_predict(X: Any, fitted: TrialLayout, unit: str | None) -> Trials:
    """The rows of `X` that were fitted on: by label in Epochs, and in an array by position."""
    given = _read(X)
    _rate(given, fitted.rate, "it was fitted at")
    counts = sorted({len(fitted.channels), len(fitted.eeg)})
    _check_shape(given, fitted.rate, counts)
    if given.info is None:
        if given.values.shape[1] not in counts:
            expected = " or ".join(map(str, counts))
            raise ValueError(f"Fitted on {expected} channels, but these trials have {given.values.shape[1]}")
        names = fitted.channels if given.values.shape[1] == len(fitted.channels) else fitted.eeg
        return _chosen(given, fitted, [names.index(name) for name in fitted.eeg], unit)
    names = tuple(given.info["ch_names"])
    needed = {label_key(name) for name in fitted.eeg}
    if bad := [name for name in given.info["bads"] if label_key(name) in needed]:
        raise ValueError(
            f"These epochs mark {short_list(bad)} as bad, which the fit uses. Interpolate, or fit without."
        )
    rows = _eeg_rows(given, names, fitted.rate)
    rows = sorted({*rows, *(row for row, name in enumerate(names) if name in fitted.eeg)})
    try:
        matched = match_channels(fitted.eeg, fitted.eeg, [names[row] for row in rows], "the Epochs object")
    except RolandicError as error:
        raise ValueError(f"{str(error).split('. ')[0]}. Give epochs with the channels of the fit.") from error
    return _chosen(given, fitted, [rows[place] for place in matched], unit)


def _read(X: Any) -> _Input:
    mne = sys.modules.get("mne")  # slow to import, and loaded already if X is its
    if mne and isinstance(X, mne.io.BaseRaw):
        raise ValueError("This is continuous data. Cut it into mne.Epochs, or give it to rolandic.from_mne.")
    # scikit-learn's cross-validation hands over a list with an Epochs for each trial.
    parts = list(X) if isinstance(X, list | tuple) else [X]
    if not (mne and parts and all(isinstance(part, mne.BaseEpochs) for part in parts)):
        return _Input(check_array(X, dtype=np.float64, order="C", allow_nd=True, ensure_2d=False, force_writeable=True))
    first = parts[0]
    if any((part.ch_names, part.info["sfreq"]) != (first.ch_names, first.info["sfreq"]) for part in parts):
        raise ValueError("The epochs in the list differ in their channels or rate. Join them with MNE first.")
    before = first.selection.copy()
    # Epochs that are not preloaded find their bad ones only now, and would drop them from the caller's object.
    loaded = [part if part.preload else part.copy() for part in parts]
    values = np.concatenate([part.get_data(verbose="error") for part in loaded])
    if not len(values):
        raise ValueError("MNE has dropped all the epochs. See their drop_log.")
    after = loaded[0].selection
    kept = {len(first.drop_log): after, len(before): np.flatnonzero(np.isin(before, after))}
    info = first.info.copy() if len(parts) > 1 else first.info
    if len(parts) > 1:
        info["bads"] = sorted({name for part in parts for name in part.info["bads"]})
    return _Input(values.astype(np.float64, copy=False), info, kept if len(parts) == 1 else None)


def _rate(given: _Input, stated: float | None, whose: str) -> float | None:
    if given.info is None:
        return stated
    own = float(given.info["sfreq"])
    if stated is not None and not math.isclose(stated, own, rel_tol=1e-3):
        raise ValueError(f"The epochs are sampled at {own:g} Hz, but {whose} {stated:g} Hz. They must be the same.")
    return own


def _check_shape(given: _Input, rate: float, channel_counts: Sequence[int]) -> None:
    values, shape = given.values, given.values.shape
    if values.ndim == 3 and given.info is None and shape[1] > shape[2] and shape[1] not in channel_counts:
        by_size = shape[2] in channel_counts or shape[2] < _FEWEST_SAMPLES or shape[1] > _MOST_ELECTRODES
        if by_size or (shape[1] >= rate and _roughness(values, 1) < _roughness(values, 2)):
            raise ValueError(f"The trials, shaped {shape}, seem transposed. Give {_SHAPE}: X.transpose(0, 2, 1).")
    if values.ndim != 3 or shape[1] < 1 or shape[2] < _FEWEST_SAMPLES:
        raise ValueError(f"Expected {_SHAPE}, got the shape {shape}")


def _roughness(values: Floats, axis: int) -> float:
    return float(np.abs(np.diff(values[:10], axis=axis)).mean())


def _names(given: _Input, channels: Sequence[str] | None) -> tuple[str, ...]:
    """A name for each row. `channels` may name the rows of an array, or of Epochs that only number them."""
    count = given.values.shape[1]
    own = numbered_labels(count) if given.info is None else tuple(given.info["ch_names"])
    if channels is None:
        return own
    names = tuple(map(str, channels))
    if are_electrode_names(own):
        eeg = [own[row] for row in _eeg_rows(given, own, given.info["sfreq"])]
        if list(map(label_key, names)) not in (list(map(label_key, own)), list(map(label_key, eeg))):
            raise ValueError(f"channels says {short_list(names)}, but the epochs have {short_list(own)}. Leave it out.")
        return own
    if len(names) != count or len(set(names)) != count:
        raise ValueError(f"channels has {len(set(names))} names, but the trials have {count} channels")
    return names


def _eeg_rows(given: _Input, names: Sequence[str], rate: float) -> list[int]:
    rows = [row for row, name in enumerate(names) if not (names_eye_or_muscle(name) or names_cues(name))]
    if given.info is not None:
        channels = mne_channels(given.info, given.values.transpose(1, 0, 2).reshape(len(names), -1))
        is_untyped = {channel.kind for channel in channels} == {"misc"}  # as `create_info` leaves them
        channels = [
            replace(channel, label=name, kind="" if is_untyped else channel.kind)
            for channel, name in zip(channels, names, strict=True)
        ]
        rows = [row for row in assign_roles(channels, rate).eeg if not channels[row].is_bad]
    if not rows:
        raise ValueError(f"None of the channels {short_list(names)} is good EEG, by its name, type and status.")
    return rows


def _chosen(given: _Input, layout: TrialLayout, rows: list[int], unit: str | None) -> Trials:
    values = given.values if rows == list(range(given.values.shape[1])) else given.values.take(rows, axis=1)
    if not np.isfinite(values).all():
        raise ValueError("The EEG contains NaN or infinity.")
    return Trials(_in_microvolts(values, unit, given.info is not None), layout, given.kept or {})


def _in_microvolts(trials: Floats, unit: str | None, from_mne: bool) -> Floats:
    unit = ("V" if from_mne else "uV") if unit is None else unit
    if not isinstance(unit, str) or unit not in _MICROVOLTS_PER_UNIT:
        raise ValueError(f"unit must be 'uV', 'mV' or 'V', not {unit!r}")
    scale = _MICROVOLTS_PER_UNIT[unit]
    spreads = np.array([trial.std(axis=1) for trial in trials])
    # A flat channel has no unit to judge. Its spread is rounding, which grows with its offset.
    varying = spreads[spreads > 1e-12 * np.abs(trials[:, :, 0])]
    spread = float(np.median(varying)) if len(varying) else None
    if spread is not None and from_mne and unit != "V" and spread < 1e-3:
        raise ValueError(f"MNE's epochs are in volts, but unit is '{unit}'. Leave it out, or pass unit='V'.")
    if spread is not None and spread * scale < _FAINTEST_EEG:
        remedy = "They look like volts, as MNE gives them: pass unit='V'." if unit != "V" else "Check their scale."
        raise ValueError(f"The trials vary by about {spread:.2g} {unit}, far too little for EEG. {remedy}")
    if spread is not None and spread * scale > _LOUDEST_EEG:
        remedy = "They look like microvolts: pass unit='uV'." if scale > 1 else "Convert raw counts to microvolts."
        raise ValueError(f"The trials vary by about {spread:.2g} {unit}, far too much for EEG. {remedy}")
    return trials if scale == 1 else trials * scale
