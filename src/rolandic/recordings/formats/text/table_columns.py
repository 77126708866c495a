"""What a table's time and cue columns mean."""

import math
import re

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.recordings.formats.text.table import Column
from rolandic.recordings.normalise.contents import RawChannel
from rolandic.recordings.normalise.patterns import ENOUGH_SAMPLES
from rolandic.recordings.normalise.stamps import fill_stamps
from rolandic.recordings.normalise.triggers import names_classes
from rolandic.timeline.rate import measured_rate

_TIME_UNITS = {
    1.0: r"s|secs?|seconds?",
    1e-3: r"ms|msecs?|millis\w*",
    1e-6: r"[uµμ]s|[uµμ]secs?|micros\w*",
    1e-9: r"ns|nanos\w*",
}
_TIME_NAME = re.compile(r"\b(t|ts|\w*time\w*|zeit|temps|tiempo|elapsed|s|secs?|seconds|ms|millis\w*|micros)\b")


def _words(column: Column) -> str:
    return " ".join(re.findall(r"[^\W_]+", f"{column.name} {column.unit}".casefold()))


def names_time(column: Column) -> bool:
    return column.clock or bool(_TIME_NAME.search(_words(column)))


def _typical(values: Floats) -> float:
    return float(np.nanmedian(values[:: len(values) // ENOUGH_SAMPLES + 1]))


def is_unix_time(column: Column) -> bool:
    """Whether its values are a date between 1998 and 2103, in seconds or any of their thousandths."""
    typical = 0.0 if column.clock or column.words is not None else _typical(column.values)
    return any(0.9 < typical * unit / 1e9 < 4.2 for unit in _TIME_UNITS)


def seconds_of(column: Column, rate: float | None) -> Floats | None:
    """The column in seconds, by its name, its size or the rate. None if it tells no time."""
    stamps = column.values
    if column.words is not None or np.count_nonzero(np.isfinite(stamps)) < 2:
        return None
    # A row of zeros among the samples has no time, and is no clock that was set back.
    blank = np.flatnonzero(stamps == 0)
    if not is_unix_time(column):
        blank = blank[(blank > 0) & (blank < len(stamps) - 1)]
        blank = blank[(stamps[blank - 1] > 0) & (stamps[blank + 1] >= stamps[blank - 1])]
    if len(blank):
        stamps = stamps.copy()
        stamps[blank] = np.nan
    steps = np.diff(stamps[np.isfinite(stamps)][: 4 * ENOUGH_SAMPLES])
    if not len(steps):
        return None
    step = float(np.mean(steps[(steps >= np.percentile(steps, 0.5)) & (steps <= np.percentile(steps, 99.5))]))
    if np.mean(steps < 0) > 0.2 or not np.any(steps > 0):
        return None
    named = [unit for unit, name in _TIME_UNITS.items() if re.search(rf"\b({name})\b", _words(column))]
    if column.clock:
        unit = 1.0
    elif is_unix_time(column):
        unit = min(_TIME_UNITS, key=lambda unit: abs(math.log(_typical(stamps) * unit / 2e9)))
    elif named:
        unit = named[0]
    elif step <= 0 or np.mean(steps == 1) > 0.9:
        return None  # may as well count samples
    else:
        # No EEG is sampled a thousand times faster or slower than this.
        unit = min(_TIME_UNITS, key=lambda unit: abs(math.log(step) + math.log(unit * (rate or 1000))))
    return fill_stamps(stamps * unit)


def without_coarse(stamps: Floats | None) -> tuple[Floats | None, float | None]:
    """The stamps, or only their rate if they are whole seconds, which would pass for gaps."""
    ticks = np.flatnonzero(np.diff(stamps)) + 1 if stamps is not None else np.zeros(0, int)
    if (
        stamps is None
        or not len(ticks)
        or len(ticks) > len(stamps) / 20
        or np.median(np.diff(stamps)[ticks - 1]) < 0.99
    ):
        return stamps, None
    rate = measured_rate(stamps[ticks[0] : ticks[-1] + 1])
    return None, float(round(rate)) if rate else None


def cue_channel(column: Column) -> RawChannel:
    """The column as a trigger. 0 is "no cue", but among class labels that are held row after row it is a class."""
    values, words = column.values, column.words
    if words and "0" in words:
        zero = values == words.index("0")
        cued = ~zero & (values > 0)
        held = np.count_nonzero(cued) > 50 * np.count_nonzero(np.diff(values))
        if not (held and names_classes(column.name)):
            values = np.where(zero, 0, values)
    return RawChannel(values, column.name, kind="trigger", words=words)


def other_channel(column: Column, kind: str = "other") -> RawChannel:
    """The column as something that is not EEG. The `kind` "time" says that it was used."""
    return RawChannel(column.values, column.name, kind=kind, words=column.words)
