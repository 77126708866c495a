"""The OpenBCI GUI's text files, versions 2 to 6: a sample index, the EEG, extras, and times at the end."""

import re

from rolandic.recordings.contents import Contents, Trace
from rolandic.recordings.options import ReadOptions
from rolandic.recordings.plain_table import stated_rate
from rolandic.recordings.table import Table
from rolandic.recordings.table_columns import cue_trace, is_unix_time, other_trace, seconds_of, without_coarse
from rolandic.recordings.traces import names_cues

CYTON_RAIL = 187_500.0


def contents(table: Table, options: ReadOptions) -> Contents | None:
    columns = table.columns
    named = sum(bool(re.fullmatch(r"exg channel \d+", column.name.casefold())) for column in columns)
    if not re.search(r"%\s*openbci raw", table.title, re.IGNORECASE):
        return None
    stated = re.search(r"number of channels\W{1,4}(\d+)", table.title, re.IGNORECASE)
    # The earliest versions do not say; they add at most six columns to the board's 4, 8 or 16.
    count = named or (int(stated[1]) if stated else max(n for n in (0, 4, 8, 16) if n < len(columns)))
    if not 0 < count < len(columns) or any(column.words is not None for column in columns[1 : count + 1]):
        raise ValueError(f"its header claims {count} channels, which its {len(columns)} columns do not hold")
    if not any(column.values[0] for column in columns[: count + 1]):
        for column in columns:  # version 5 opens with a row of zeros
            column.values = column.values[1:]

    rate = stated_rate(table.title)
    extras = columns[count + 1 :]
    # Not among the first three, where an accelerometer or an analogue input may hold any number.
    times = [column for column in extras[3:] if is_unix_time(column)] + [column for column in extras if column.clock]
    stamps, _ = without_coarse(seconds_of(times[0], rate) if times else None)
    traces = [other_trace(columns[0])] + [Trace(column.values, unit="uV") for column in columns[1 : count + 1]]
    traces += [cue_trace(column) if names_cues(column.name) else other_trace(column) for column in extras]
    cyton = count >= 8 and not re.search("synthetic|playback", table.title, re.IGNORECASE)
    return Contents(traces, rate, stamps, notes=table.notes, rail=CYTON_RAIL if cyton else None)
