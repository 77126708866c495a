"""A home-made table: a row for each sample, perhaps with a time column and a column of cues."""

import re
from dataclasses import replace

import numpy as np

from rolandic.channels.labels import are_electrode_names, short_list
from rolandic.dsp.arrays import Floats
from rolandic.recordings.formats.text.table import Column, ParsedTable
from rolandic.recordings.formats.text.table_columns import (
    cue_channel,
    is_unix_time,
    names_time,
    other_channel,
    seconds_of,
    without_coarse,
)
from rolandic.recordings.formats.text.titles import names_electrode
from rolandic.recordings.normalise.contents import Contents, RawChannel
from rolandic.recordings.normalise.patterns import ENOUGH_SAMPLES, are_codes, seldom_changes
from rolandic.recordings.normalise.roles import may_hold_cues, names_cues
from rolandic.recordings.normalise.units import microvolts_per
from rolandic.recordings.options import ReadOptions

_RATE = re.compile(
    r"(?:sampl\w{0,3}[ _]?(?:rate|freq\w{0,6})|\b(?:fs|s?rate|sfreq)|time:)"
    r"\W{0,4}(?:hz\W{0,4})?(\d+(?:[.,]\d+)?) ?(k?)",
    re.IGNORECASE,
)
_UNIT = re.compile(r"\bunits?\W{1,4}?([^\s,;\"]{1,12})", re.IGNORECASE)
_MOST_SETTINGS = 16  # different values in a column that is no signal


def stated_rate(text: str) -> float | None:
    """The rate in a text such as `Sampling rate: 250 Hz`."""
    found = _RATE.search(text)
    if not found:
        return None
    # A comma before three zeros groups thousands; any other is a decimal mark.
    return float(found[1].replace(",000", "000").replace(",", ".")) * (1000 if found[2] else 1) or None


def contents(table: ParsedTable, options: ReadOptions) -> Contents:
    rate_column, rate = _rate_column(table)
    rate = rate or stated_rate("\n".join([table.title, table.columns[0].name]))
    time, stamps = _time(table, options.rate or rate)
    stamps, coarse_rate = without_coarse(stamps)
    if coarse_rate and not (rate or options.rate):
        table.notes.append(f"No rate is stated; its timestamps give about {coarse_rate:g} Hz (--rate overrides).")
    cues, doubtful = _cue_columns(table, (time, rate_column), options)
    unit = next((found for found in _UNIT.findall(table.title) if microvolts_per(found)), "")
    channels = []
    for column in table.columns:
        if column in cues:
            channels.append(cue_channel(column))
        elif column in (time, rate_column):
            channels.append(other_channel(column, "time"))
        elif column.words is not None or names_time(column) or column in doubtful:
            channels.append(other_channel(column))
        else:
            channels.append(RawChannel(column.values, column.name, column.unit or unit))
    return Contents(_without_settings(channels), rate or coarse_rate, stamps, notes=table.notes)


def _rate_column(table: ParsedTable) -> tuple[Column | None, float | None]:
    """OpenViBE's older files have a column `Sampling Rate`, with the rate in its first row alone."""
    for column in table.columns:
        first = column.words[int(column.values[0])] if column.words else f"{column.values[0]:g}"
        if (
            not re.search(r"\d", column.name)
            and (rate := stated_rate(f"{column.name} {first}"))
            and ":" not in column.name
        ):
            return column, rate
    return None, None


def _time(table: ParsedTable, rate: float | None) -> tuple[Column | None, Floats | None]:
    columns = table.columns
    candidates = sorted(filter(names_time, columns), key=lambda column: column.clock)
    candidates += [column for column in columns if column.words is None and is_unix_time(column)]
    for column in columns[:2]:
        steps = np.diff(column.values[:ENOUGH_SAMPLES])
        if (
            column.words is None
            and not names_electrode(column.name)
            and np.all(steps > 0)
            and np.std(steps) < np.mean(steps)
        ):
            candidates.append(column)
    for column in candidates:
        if (stamps := seconds_of(column, rate)) is not None:
            return column, stamps
    return None, None


def _cue_columns(
    table: ParsedTable, taken: tuple[Column | None, ...], options: ReadOptions
) -> tuple[list[Column], list[Column]]:
    """The columns that hold the cues, and those of which any one might."""
    named = [column for column in table.columns if names_cues(column.name)]
    if any(not column.is_empty for column in named):
        return named, []
    ends = (table.columns[0], table.columns[-1])
    likely = [
        column
        for column in table.columns
        if column not in taken
        and may_hold_cues(RawChannel(column.values, column.name))
        and _looks_like_cues(column, column in ends)
    ]
    if len(likely) > 1 and not options.label_column:
        names = [column.name or str(table.columns.index(column) + 1) for column in likely]
        table.notes.append(f"The cues could be in column {short_list(names)}. Choose one with --label-column.")
    return (named + likely, []) if len(likely) == 1 else (named, likely)


def _looks_like_cues(column: Column, at_an_end: bool) -> bool:
    values = column.values
    # A value in the first row alone belongs to the header.
    if not seldom_changes(values) or not np.diff(np.nan_to_num(values[1:])).any():
        return False
    if column.words is not None:
        return not names_electrode(column.name)
    named_otherwise = are_electrode_names([column.name]) and not names_electrode(column.name)
    return are_codes(values) and (named_otherwise or (at_an_end and not column.name))


def _without_settings(channels: list[RawChannel]) -> list[RawChannel]:
    """Beside columns that are named as EEG, one without a title is not, nor one of a few repeated values."""

    def says_eeg(label: str) -> bool:
        return not are_electrode_names([label]) or names_electrode(label) or bool(re.search(r"\d|eeg", label, re.I))

    if sum(names_electrode(channel.label) for channel in channels) >= sum(not c.label and not c.kind for c in channels):
        channels = [c if c.label or c.kind else replace(c, kind="other") for c in channels]
    if not any(says_eeg(channel.label) for channel in channels if not channel.kind):
        return channels
    return [
        replace(channel, kind="other")
        if not (channel.kind or says_eeg(channel.label)) and len(np.unique(channel.values)) <= _MOST_SETTINGS
        else channel
        for channel in channels
    ]
