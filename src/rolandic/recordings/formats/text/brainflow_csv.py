"""What BrainFlow's `DataFilter.write_file` saves: a board's rows as columns, with no header or board name."""

import math
from functools import cache
from typing import Any

from rolandic.recordings.formats.text.openbci_text import CYTON_RAIL
from rolandic.recordings.formats.text.table import Column, ParsedTable
from rolandic.recordings.formats.text.table_columns import cue_channel, is_unix_time, other_channel, seconds_of
from rolandic.recordings.normalise import unicorn
from rolandic.recordings.normalise.contents import Contents, RawChannel
from rolandic.recordings.normalise.patterns import is_accelerometer, is_counter, seldom_changes
from rolandic.recordings.options import ReadOptions
from rolandic.timeline.rate import measured_rate

BoardDescription = dict[str, Any]  # as BoardShim.get_board_descr gives it

# The boards that Rolandic has profiles for. They are preferred to others of the same width and rate.
_RAILS = {"Cyton": CYTON_RAIL, "CytonDaisy": CYTON_RAIL, "Ganglion": None, "Unicorn": unicorn.RAIL, "Synthetic": None}
# A board is recognised although it lost this share of its samples.
_MOST_LOST = 0.4
_FEWEST_ROWS = 14  # a narrower table is taken for a board's only if it has the board's counter


def contents(table: ParsedTable, options: ReadOptions) -> Contents | None:
    columns = table.columns
    # The timestamps come before the markers, or last in early versions. Scripts append columns of their own.
    places = [place for place in range(3, len(columns))[-4:] if is_unix_time(columns[place])]
    if not places or (stamps := seconds_of(columns[places[0]], None)) is None:
        return None
    end, rate = places[0] + 1, options.rate or measured_rate(stamps)
    # pandas puts its own row numbers in front, each time that it saves the table.
    numbering = next((place for place, column in enumerate(columns[:3]) if not is_counter(column.values)), 2)
    for needs_counter in (True, False):
        for start in range(min(numbering, end - 1), -1, -1) if needs_counter else (0,):
            own = columns[start:end]
            is_bare = not any(column.name or (column.words and not column.is_empty) for column in own)
            if is_bare and (board := _board(own, rate, needs_counter)):
                channels = _channels(table, board, start)
                return Contents(
                    channels, board["sampling_rate"], stamps, notes=table.notes, rail=_RAILS.get(board["name"])
                )
    return None


def _board(columns: list[Column], rate: float | None, needs_counter: bool) -> BoardDescription | None:
    """The board whose rows up to the timestamps are these, unless boards of that rate disagree on which are EEG."""
    fitting = [
        board
        for board in _boards()
        if board["timestamp_channel"] + 1 == len(columns)
        and 1 - _MOST_LOST < (rate or 0) / board["sampling_rate"] < 1.25
        and (
            is_counter(columns[board["package_num_channel"]].values)
            or (not needs_counter and len(columns) >= _FEWEST_ROWS)
        )
        and not _has_no_eeg_there(columns, board)
    ]
    best = min(fitting, key=lambda board: abs(math.log((rate or 1) / board["sampling_rate"])), default=None)
    rivals = [board for board in fitting if best and board["sampling_rate"] == best["sampling_rate"]]
    rivals = [board for board in rivals if board["name"] in _RAILS] or rivals
    return rivals[0] if rivals and all(board["eeg_channels"] == rivals[0]["eeg_channels"] for board in rivals) else None


def _has_no_eeg_there(columns: list[Column], board: BoardDescription) -> bool:
    """Whether the board's EEG rows hold a counter or an accelerometer, as when a column of another board is missing."""
    values, rows = [column.values for column in columns], board["eeg_channels"]
    motion = (values[row].any() and is_accelerometer(values[row : row + 3]) for row in rows)
    return any(is_counter(values[row]) for row in rows) or any(motion)


@cache
def _boards() -> list[BoardDescription]:
    from brainflow.board_shim import BoardIds, BoardShim
    from brainflow.exit_codes import BrainFlowError

    BoardShim.disable_board_logger()
    boards = []
    for board in BoardIds:
        try:
            boards.append(BoardShim.get_board_descr(board.value))
        except BrainFlowError:
            continue  # ids such as the playback board have no rows of their own
    return [board for board in boards if board.get("eeg_channels") and "timestamp_channel" in board]


def _channels(table: ParsedTable, board: BoardDescription, start: int) -> list[RawChannel]:
    table.notes.append(f"Read as BrainFlow's {board['name']} board, going by its columns and timestamps.")
    kinds = {board["timestamp_channel"]: "time"} | ({16: "validation"} if board["name"] == "Unicorn" else {})
    rows = board["eeg_channels"]
    complete = not any(table.columns[start + row].is_empty for row in rows)
    channels = []
    for row, column in enumerate(table.columns, -start):
        if row in rows and not column.is_empty:  # each keeps its number on the board where another is missing
            channels.append(RawChannel(column.values, "" if complete else f"ch{rows.index(row) + 1}", "uV", "EEG"))
        elif row > board["timestamp_channel"] and not column.clock and seldom_changes(column.values):
            channels.append(cue_channel(column))
        else:
            channels.append(other_channel(column, kinds.get(row, "other")))
    return channels
