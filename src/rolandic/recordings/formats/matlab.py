"""MATLAB files, in which the signal, rate, names and cues are found by their shapes and usual names.

That covers g.tec's files, the BCI competitions' and BNCI Horizon's, OpenViBE's export, and BioSig's, EEGLAB's and
FieldTrip's structures. Runs in a cell array are joined, and so are trials in an array with three axes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rolandic.channels.labels import short_list
from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError
from rolandic.recordings.formats.matlab_variables import Variable, read_variables
from rolandic.recordings.formats.text.layouts import table_contents
from rolandic.recordings.formats.text.table import Column, ParsedTable
from rolandic.recordings.normalise import limits
from rolandic.recordings.normalise.contents import Contents, Seam
from rolandic.recordings.normalise.markers import normal_code
from rolandic.recordings.normalise.patterns import seldom_changes
from rolandic.recordings.normalise.roles import names_cues
from rolandic.recordings.normalise.units import microvolts_per
from rolandic.recordings.options import ReadOptions
from rolandic.recordings.recording import Marker

_SIGNAL = r"x|y|s|cnt|(raw)?(eeg)?(data|signals?|samples)?|trials?|epochs?"
_RATE = r"f?s|sr|sf|s?rate|s?freq(uency)?|fsamp(le)?|samp(le|ling)?(rate|freq(uency)?|fs)(hz)?|hz"
_NAMES = r"clab|(ch(an(nel)?)?s?|electrodes?)?(labels?|names?)?"
_TIME = r"t|(sample)?times?|timestamps?"
_SAMPLE_NUMBERS = (
    r"pos|latency|trials?|trig(gers?)?|(event|cue|trial|marker)?(pos(itions?)?|samples?|starts?|idx|index)"
)
_ONSETS = r"(event|cue|trial|marker|stim)?(onsets?|times?)"
_CODES = r"y\w*|typ|(event|cue|trial|marker|class|true)?(types?|labels?|codes?|class(es)?|values?|y)"
_EVENT_TABLE = r"stims?|stimulations?|events?|markers?|cues?|triggers?"
_FEWEST_SAMPLES = 100


@dataclass
class _Run:
    """One run of the file."""

    samples: Floats  # (channels, samples)
    vectors: dict[str, Floats] = field(default_factory=dict)  # others with one value for each sample, by name
    cues: list[tuple[float, str, float]] = field(default_factory=list)  # place from 0, code, and seconds
    pieces: Sequence[int] = (0,)  # where each stretch of continuous samples starts


def read(path: Path, options: ReadOptions) -> Contents:
    variables, notes = read_variables(path), list[str]()
    signals = _signal_variables(variables, options.stream)
    used = {signals[0].name}
    rate = _rate(variables, options.rate, used)
    runs = [_run(signal, variables, options, rate, used, notes) for signal in signals]
    if len({len(run.samples) for run in runs}) > 1:
        raise RolandicError(
            f"the parts of {signals[0].name} have different numbers of channels. Save one of them alone."
        )
    samples, lengths = np.hstack([run.samples for run in runs]), [run.samples.shape[1] for run in runs]
    unit = _unit(variables, used)
    if not (unit or options.unit) and signals[0].name == "cnt" and signals[0].value.dtype == np.int16:
        samples, unit = samples * 0.1, "uV"
        notes.append("The whole numbers of cnt were read as tenths of a microvolt, as in the BCI competitions.")

    names = _channel_names(variables, len(samples), used)
    columns = [Column(name, unit, values) for name, values in zip(names, samples, strict=True)]
    for name in [name for name in runs[0].vectors if all(name in run.vectors for run in runs)]:
        columns.append(Column(name, "", np.concatenate([run.vectors[name] for run in runs])))
    contents = table_contents(ParsedTable(f"Sampling rate: {rate}" if rate else "", columns, notes), options)
    contents.rate = rate or contents.rate
    known_rate = contents.rate or options.rate
    starts = np.cumsum([0, *lengths[:-1]])
    contents.seams += [Seam(int(start) + at) for start, run in zip(starts, runs, strict=True) for at in run.pieces]
    if len(runs) > 1:
        contents.stamps = None if known_rate else contents.stamps  # each part may count its own time
        notes.append(f"The {len(runs)} parts of {signals[0].name} were joined, with a pause between them.")
    cues = [
        (start + at, code, seconds) for start, run in zip(starts, runs, strict=True) for at, code, seconds in run.cues
    ]
    _add_cues(contents, cues, known_rate or 1.0)
    contents.cues_were_chosen = bool(cues) and any(
        options.label_column in (name, name.rpartition(".")[2]) and name.rpartition(".")[2] not in runs[0].vectors
        for name in used
    )
    if classes := next(
        (v for v in variables if v.is_text and v.value.ndim == 1 and v.is_called("class(es|names?)")), None
    ):
        used.add(classes.name)
        notes.append(f"In the order of their codes, the classes are called: {short_list(classes.value.tolist())}.")
    if unused := list(dict.fromkeys(variable.name for variable in variables if variable.name not in used)):
        notes.append(f"Variables that were not used: {short_list(unused, most=64)}.")
    return contents


def _signal_variables(variables: list[Variable], wanted: str | None) -> list[Variable]:
    """The variable that holds the EEG, once for each run."""
    long = [v for v in variables if not v.is_text and max(v.value.shape, default=0) >= _FEWEST_SAMPLES]
    found = [v for v in long if v.value.ndim in (2, 3) and not v.is_called(_EVENT_TABLE)]
    found = found or [v for v in long if v.value.ndim == 1 and not (v.is_called(_TIME) or seldom_changes(v.value))][:1]
    if wanted:
        found = [v for v in long if v.value.ndim <= 3 and wanted.strip() in (v.name, v.name.rpartition(".")[2])]
    else:
        largest = max((v.value.size for v in found), default=0)
        names = {v.name for v in found if 10 * v.value.size > largest}  # which leaves out tables of settings
        found = [v for v in found if v.name in names]
        found = [v for v in found if v.is_called(_SIGNAL)] or found
    if len({v.name for v in found}) != 1:
        shapes = {v.name: f"{v.name} ({'×'.join(map(str, v.value.shape)) or 1})" for v in found or long or variables}
        cause = "several variables could be the EEG" if found else f"it has no {wanted or 'EEG'} among its variables"
        raise RolandicError(f"{cause}: {short_list(list(shapes.values())) or 'none'}. Name the one with --stream.")
    limits.check_shape(1, sum(v.value.size for v in found))
    return found


def _rate(variables: list[Variable], given: float | None, used: set[str]) -> float | None:
    found = [v for v in variables if not v.is_text and v.value.size == 1 and v.is_called(_RATE) and v.value > 0]
    used.update(v.name for v in found)
    rates = sorted({float(v.value) for v in found})
    if len(rates) > 1 and not given:
        raise RolandicError(f"it states the rates {short_list([f'{r:g}' for r in rates])}. Give the EEG's with --rate.")
    return rates[0] if len(rates) == 1 else None


def _unit(variables: list[Variable], used: set[str]) -> str:
    for variable in variables:
        units = (
            set(variable.value.ravel().tolist()) if variable.is_text and variable.is_called("y?units?|physdim") else ()
        )
        if len(units) == 1 and microvolts_per(unit := next(iter(units))):
            used.add(variable.name)
            return unit
    return ""


def _channel_names(variables: list[Variable], count: int, used: set[str]) -> list[str]:
    for variable in variables:
        if (
            variable.is_text
            and variable.value.size == count == len(set(variable.value.ravel()))
            and variable.is_called(_NAMES)
        ):
            used.add(variable.name)
            return [name.strip() for name in variable.value.ravel().tolist()]
    return [""] * count


def _run(
    signal: Variable,
    variables: list[Variable],
    options: ReadOptions,
    rate: float | None,
    used: set[str],
    notes: list[str],
) -> _Run:
    beside = [v for v in variables if v.run in ((), signal.run) and v is not signal]
    if signal.value.ndim == 3:
        return _joined_trials(signal, beside, options.label_column, used, notes)
    matrix = np.atleast_2d(signal.value)
    run = _Run(np.array(matrix if matrix.shape[0] < matrix.shape[1] else matrix.T, np.float64, order="C"))
    limits.check_shape(*run.samples.shape)
    for variable in beside:
        if variable.is_text or variable.value.shape != run.samples.shape[1:]:
            continue
        name = variable.name.rpartition(".")[2]
        if variable.is_called(_TIME):
            name = "time"
        elif (
            variable.is_called(rf"{_CODES}|\w*({_EVENT_TABLE})")
            and seldom_changes(variable.value)
            and name != options.label_column
        ):
            name = name if names_cues(name) else "marker"
        elif not (names_cues(name) or name == options.label_column or signal.value.ndim == 1):
            continue
        run.vectors[name] = variable.value.astype(np.float64)
        used.add(variable.name)
    if signal.value.ndim == 1:  # each channel is a variable of its own
        run.vectors, run.samples = {signal.name.rpartition(".")[2]: run.samples[0]} | run.vectors, run.samples[:0]
    short = [v for v in beside if v.value.size < run.samples.shape[1] / 2]
    run.cues = _events(short, run, rate or options.rate, options.label_column, used)
    return run


def _joined_trials(
    signal: Variable, beside: list[Variable], wanted: str | None, used: set[str], notes: list[str]
) -> _Run:
    """Trials in a row, each with its label as a cue. The labels tell which axis counts the trials."""
    shape = signal.value.shape
    labels = _codes_among([v for v in beside if v.value.ndim == 1 and shape.count(len(v.value)) == 1], wanted)
    if not labels:
        raise RolandicError(
            f"{signal.name} is cut into trials, and no variable has a label for each. "
            "Name one with --label-column, or give the continuous recording."
        )
    trial_axis = shape.index(len(labels[0].value))
    channel_axis, sample_axis = sorted({0, 1, 2} - {trial_axis}, key=lambda axis: shape[axis])
    limits.check_shape(shape[channel_axis])
    samples = signal.value.transpose(channel_axis, trial_axis, sample_axis).reshape(shape[channel_axis], -1)
    used.add(labels[0].name)
    notes.append(
        f"The {shape[trial_axis]} trials of {signal.name} were joined with pauses, each with a cue at its start."
    )
    codes = _code_texts(labels[0].value)
    starts = range(0, samples.shape[1], shape[sample_axis])
    cues = [(float(start), code, 0.0) for start, code in zip(starts, codes, strict=True)]
    return _Run(samples.astype(np.float64), cues=cues, pieces=starts)


def _codes_among(variables: list[Variable], wanted: str | None) -> list[Variable]:
    chosen = [v for v in variables if wanted in (v.name, v.name.rpartition(".")[2])]
    # Beside numbers, `classes` holds their names.
    return chosen or sorted((v for v in variables if v.is_called(_CODES)), key=lambda v: v.is_called("classes"))


def _code_texts(values: np.ndarray) -> list[str]:
    return ["" if value != value else normal_code(str(value)) for value in values.ravel().tolist()]


def _events(
    variables: list[Variable], run: _Run, rate: float | None, wanted: str | None, used: set[str]
) -> list[tuple[float, str, float]]:
    """From a list of onsets with a list of codes beside it, or from a table with a row for each event."""
    lists = [v for v in variables if v.value.ndim <= 1]
    onsets = [v for v in lists if not v.is_text and (v.is_called(_SAMPLE_NUMBERS) or v.is_called(_ONSETS))]
    for onset in sorted(onsets, key=lambda v: -v.value.size):
        partners = _codes_among([v for v in lists if v is not onset and v.value.size == onset.value.size], wanted)
        if partners := sorted(partners, key=lambda v: v.parent != onset.parent):
            used.update((onset.name, partners[0].name))
            places = _places(onset.value.ravel(), onset.is_called(_SAMPLE_NUMBERS), run, rate)
            return [(at, code, 0.0) for at, code in zip(places, _code_texts(partners[0].value), strict=True)]
    for table in variables:
        rows = np.atleast_2d(table.value)
        rows = rows if rows.shape[-1] in (2, 3) else rows.T
        if table.is_called(_EVENT_TABLE) and not table.is_text and rows.ndim == 2 and rows.shape[1] in (2, 3):
            used.add(table.name)
            # MNE's rows are sample, 0, code. OpenViBE's are seconds, code, duration.
            from_mne = rows.shape[1] == 3 and not rows[:, 1].any()
            places = _places(rows[:, 0] + from_mne, from_mne, run, rate)
            seconds = rows[:, 2] if rows.shape[1] == 3 and table.is_called("stim.*") else np.zeros(len(rows))
            return list(zip(places, _code_texts(rows[:, 1 + from_mne]), seconds.tolist(), strict=True))
    return []


def _places(onsets: np.ndarray, are_samples: bool, run: _Run, rate: float | None) -> list[float]:
    """Onsets as places from 0. They are MATLAB's sample numbers, from 1, or else seconds."""
    onsets, count = onsets.astype(np.float64), run.samples.shape[1]
    times = run.vectors.get("time")
    if are_samples or (times is None and not rate):
        return (onsets - 1).tolist()
    times = np.arange(count) / (rate or 1) if times is None else times
    if np.nanmedian(onsets) > times[-1] and np.nanmax(onsets) <= count:
        return (onsets - 1).tolist()
    period = (times[-1] - times[0]) / (count - 1)
    return (np.interp(onsets, times, np.arange(count)) + (onsets - onsets.clip(times[0], times[-1])) / period).tolist()


def _add_cues(contents: Contents, cues: list[tuple[float, str, float]], rate: float) -> None:
    places, count = np.array([at for at, _, _ in cues]), len(contents.channels[0].values)
    inside = places.clip(0, count - 1)
    onsets = inside / rate if contents.stamps is None else np.interp(inside, np.arange(count), contents.stamps)
    onsets = onsets + (places - inside) / rate
    contents.markers = [Marker(float(at), code, seconds) for at, (_, code, seconds) in zip(onsets, cues, strict=True)]
