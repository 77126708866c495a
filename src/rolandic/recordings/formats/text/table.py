"""A text table as columns, however it was saved."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError
from rolandic.recordings.formats.text.cells import MISSING, may_group_thousands, number, time_of_day, with_other_mark
from rolandic.recordings.formats.text.reshaping import with_samples_as_rows, without_brackets
from rolandic.recordings.formats.text.table_shape import TableShape, find_shape, is_data, is_remark, split
from rolandic.recordings.formats.text.titles import name_and_unit, names_electrode
from rolandic.recordings.normalise import limits
from rolandic.recordings.normalise.markers import normal_code
from rolandic.recordings.normalise.patterns import are_codes, seldom_changes
from rolandic.recordings.normalise.roles import names_cues
from rolandic.recordings.normalise.units import microvolts_per

# Rows are read in blocks of this many cells: by numpy, or one by one if the block holds anything unusual.
_BLOCK_CELLS = 30_000
_WRAPPED = re.compile(r"(\D*?)([+-]?\d+(?:\.\d*)?(?:[eE][+-]?\d+)?)(\D*)")  # `12.5uV`, `EEG: 12.5` or `12.5;`
_DAY = 86_400
_BLANKS = ' \t,;|"\u00a0\ufeff\0'


@dataclass(eq=False)
class Column:
    """One column of a table, with its title split into name and unit."""

    name: str
    unit: str
    values: Floats  # numbers, seconds for a time of day, or places in `words`
    words: list[str] | None = None  # words[0] is the empty cell
    clock: bool = False  # holds a time of day

    @property
    def is_empty(self) -> bool:
        return self.words is not None and not self.values.any()


@dataclass
class ParsedTable:
    """The columns of a table, and the text above them."""

    title: str
    columns: list[Column]
    notes: list[str] = field(default_factory=list)
    restarts: list[int] = field(default_factory=list)  # the rows before which the header stands again


def read_table(text: str, by_number: bool, notes: list[str]) -> ParsedTable:
    """Every line and cell of `text` is read, or named in `notes`. `by_number` says that the user chose the columns."""
    ends_cleanly = not text[text.rfind("\n") + 1 :].strip(_BLANKS)
    plain = [line for line in text.split("\n") if line.strip(_BLANKS)]
    lines = with_samples_as_rows(without_brackets(plain), notes)
    shape = find_shape(lines, by_number, notes)
    limits.check_shape(1, len(shape.names) * len(lines))
    ends_cleanly |= (lines is not plain and plain[-1].rstrip(_BLANKS)[-1] in "])}") or len(lines) > 2 * len(plain)
    heading = set(lines[: shape.first_row])
    del plain, lines[: shape.first_row]
    if len(lines) > 1 and _last_is_cut(lines[-200:], shape, ends_cleanly):
        notes.append("Its last line is cut short, and was left out.")
        lines.pop()
    repeated = [place for place, line in enumerate(lines) if line in heading] if heading else []
    restarts = sorted({place - earlier for earlier, place in enumerate(repeated)})
    skipped = [line for line in lines if line == shape.numeric_header] if shape.numeric_header else []
    lines = [line for line in lines if line != shape.numeric_header] if skipped else lines
    readers = [_ColumnReader(place, shape, len(lines)) for place in range(len(shape.names))]
    step = _BLOCK_CELLS // len(readers)
    for start in range(0, len(lines), step):
        if not _read_with_numpy(lines[start : start + step], shape, readers):
            skipped += _read_row_by_row(lines[start : start + step], shape, readers)
    if skipped:
        notes.append(f"Left out {len(skipped):,} line(s) that are no rows of the table, such as '{skipped[0][:60]}'.")
    columns = [reader.column() for reader in readers]
    if odd := [reader for reader in readers if reader.stray]:
        places = ", ".join(str(reader.place + 1) for reader in odd)
        notes.append(
            f"Cells such as '{odd[0].stray[:30]}' in column {places} are no numbers, and were read as missing."
        )
    while len(columns) > 1 and not columns[-1].name and columns[-1].is_empty:
        columns.pop()  # left by a separator at the end of each line
    return ParsedTable(shape.title, columns, notes, restarts)


def _last_is_cut(lines: list[str], shape: TableShape, ends_cleanly: bool) -> bool:
    """Whether the last line is incomplete. A file may just lack its final line end, so the cut must show in a cell."""
    *before, last = ([cell.strip() for cell in split(line, shape.separator)] for line in lines)
    if not is_data(last, shape.numeric) and last[0][:1].isalpha():
        return False
    if len(last) < min(map(len, before)):
        return True
    earlier = {row[len(last) - 1] for row in before if len(row) >= len(last)}
    if ends_cleanly or last[-1] in earlier or not earlier:
        return False
    if len(last) - 1 not in shape.numeric:
        return any(cell.startswith(last[-1]) for cell in earlier) or (
            len(last) - 1 in shape.clocks and len(last[-1]) < min(map(len, earlier))
        )
    decimals = {len(cell.partition(shape.decimal)[2]) for cell in earlier}
    fewer = len(last[-1].partition(shape.decimal)[2]) < min(decimals) - (len(decimals) > 1)
    shorter = all(len(last[-1]) < len(cell) - 2 for cell in earlier)
    return fewer or shorter or number(last[-1], shape.decimal) is None


def _starts_number(cell: str) -> bool:
    return cell.lstrip(" -+")[:1].isdigit()


def _read_with_numpy(lines: list[str], shape: TableShape, readers: list["_ColumnReader"]) -> bool:
    """Read a block of regular rows quickly. Returns False, having read nothing, for any other."""
    separator, comma = shape.separator.strip(" ") or None, shape.decimal == ","
    if comma:
        text = "\n".join(lines)
        if separator == "," or "." in text:
            return False
        lines = text.replace(",", ".").split("\n")
    converters: dict[int | str, Callable[[str], float]] = {
        reader.place: reader.converter(comma) for reader in readers if reader.is_text or reader.is_clock
    }
    # A separator at the end of each line makes one more, empty, cell.
    if separator and lines[0].count(separator) == len(readers) and '"' not in lines[0]:
        converters[len(readers)] = _nothing
    try:
        block = np.loadtxt(lines, delimiter=separator, comments=None, quotechar='"', converters=converters, ndmin=2)
    except ValueError:
        return False
    if block.shape != (len(lines), len(readers) + (len(readers) in converters)):
        return False
    for reader, values in zip(readers, block.T, strict=False):
        reader.add_values(values)
    return True


def _nothing(cell: str) -> float:
    if cell.strip():
        raise ValueError(cell)
    return 0.0


def _read_row_by_row(lines: list[str], shape: TableShape, readers: list["_ColumnReader"]) -> list[str]:
    """Read a block whose rows may be ragged or oddly spelt. Returns the lines that are no rows."""
    first, middle = min(shape.numeric), sorted(shape.numeric)[len(shape.numeric) // 2]
    rows, skipped = [], []
    for line in lines:
        row, width = split(line, shape.separator), len(readers)
        usual = (
            len(row) == width and line[0] not in "#%/" and _starts_number(row[first]) and _starts_number(row[middle])
        )
        if not usual and not is_data(row, shape.numeric):
            skipped.append(line)
        elif usual or not "".join(row[width:]).strip():
            rows.append(row)
        elif readers[-1].is_text and width - 1 not in shape.numeric:  # a last word that holds the separator
            rows.append([*row[: width - 1], shape.separator.join(row[width - 1 :])])
        elif len(row) == width + 1 and _is_appended_cue(row, shape):
            readers.append(readers[-1].next_column())
            rows.append(row)
        else:
            raise RolandicError(
                f"the line '{line[:60]}' has {len(row)} cells where others have {width}. "
                "Correct that line, or give every column a name in a header."
            )
    width = len(readers)
    padded = (row if len(row) == width else (row + [""] * width)[:width] for row in rows)
    for reader, cells in zip(readers, zip(*padded, strict=True), strict=False):
        reader.add_cells(cells)
    return skipped


def _is_appended_cue(row: list[str], shape: TableShape) -> bool:
    """Whether the spare last cell is a word, or a whole number after a fraction, and so no sample that slid along."""
    value = number(row[-1], shape.decimal)
    return value is None or (value.is_integer() and shape.decimal in row[-2] and shape.decimal not in row[-1])


class _ColumnReader:
    """Collects one column's values. A column of text or cues keeps each different word once."""

    def __init__(self, place: int, shape: TableShape, most_rows: int) -> None:
        self.place = place
        self._odd_cells: dict[int, str] = {}  # text among numbers, by row
        self._other_mark_values: dict[int, float] = {}  # by row, in case the column mixes decimal marks
        self._mixes_marks = False
        titled = place < len(shape.names)
        self._name, self._unit = name_and_unit(shape.names[place], shape.units[place]) if titled else ("", "")
        self._shape, self.is_clock = shape, place in shape.clocks
        self.is_text = not self.is_clock and (place not in shape.numeric or names_cues(self._name))
        self._words = [""]
        self._places: dict[str, int] = {"": 0}
        self._values, self._rows = np.zeros(most_rows), 0

    @property
    def stray(self) -> str:
        """The first cell that should have been a number, if any."""
        return next(iter(self._odd_cells.values()), "")

    def next_column(self) -> "_ColumnReader":
        """A reader for a further column, which was empty until now."""
        reader = _ColumnReader(self.place + 1, self._shape, len(self._values))
        reader._rows = self._rows
        return reader

    def converter(self, commas_replaced: bool) -> Callable[[str], float]:
        """From a cell to its value, for numpy. Each different cell of a block is converted once."""

        @cache
        def convert(cell: str) -> float:
            if (self.place == 0 and is_remark(cell)) or '"' in cell:
                raise ValueError(cell)
            cell = cell.replace(".", ",") if commas_replaced else cell
            return time_of_day(cell) if self.is_clock else self._place_of(cell)

        return time_of_day if self.is_clock and self.place else convert

    def add_values(self, values: Floats) -> None:
        self._values[self._rows : self._rows + len(values)] = values
        self._rows += len(values)

    def add_cells(self, cells: tuple[str, ...]) -> None:
        if self.is_text:
            places = {cell: self._place_of(cell) for cell in dict.fromkeys(cells)}
            self.add_values(np.array([places[cell] for cell in cells], dtype=np.float64))
        elif self.is_clock:
            self.add_values(np.array([time_of_day(cell) for cell in cells]))
        else:
            self.add_values(self._numbers(cells))

    def column(self) -> Column:
        values = self._values[: self._rows]
        if self.is_text and not names_cues(self._name) and (wrapped := self._wrapped_numbers(values)):
            return wrapped
        if self._odd_cells and not names_electrode(self._name) and are_codes(values):  # cues, mostly as numbers
            numbers, places = np.unique(np.nan_to_num(values), return_inverse=True)
            values = np.array([self._place_of(f"{number:.0f}") for number in numbers], float)[places]
            values[list(self._odd_cells)] = [self._place_of(cell) for cell in self._odd_cells.values()]
            self.is_text, self._odd_cells = True, {}
        elif self._mixes_marks:
            values[list(self._other_mark_values)] = list(self._other_mark_values.values())
            self._odd_cells = {row: cell for row, cell in self._odd_cells.items() if row not in self._other_mark_values}
        if self.is_clock:
            known = np.isfinite(values)
            values[known] = np.unwrap(values[known], period=_DAY)
        return Column(self._name, self._unit, values, self._words if self.is_text else None, self.is_clock)

    def _wrapped_numbers(self, places: Floats) -> Column | None:
        """The column as numbers, if it changes as a signal does and each cell has the same text around its number."""
        if seldom_changes(places) or not all(found := [_WRAPPED.fullmatch(word) for word in self._words[1:]]):
            return None
        parts = [match.groups() for match in found if match]
        if len(parts) < 16 or len({(before, after) for before, _, after in parts}) > 1:
            return None
        numbers = np.array([math.nan, *(float(digits) for _, digits, _ in parts)])
        unit = parts[0][2] if microvolts_per(parts[0][2]) else self._unit
        return Column(self._name, unit, numbers[places.astype(int)])

    def _numbers(self, cells: tuple[str, ...]) -> Floats:
        decimal = self._shape.decimal
        try:
            if decimal == ".":
                return np.array(cells, dtype=np.float64)
            if "." not in (joined := "\n".join(cells)):
                return np.array(joined.replace(",", ".").split("\n"), dtype=np.float64)
        except ValueError:
            pass
        values = [number(cell, decimal) for cell in cells]
        for row, (cell, value) in enumerate(zip(cells, values, strict=True), self._rows):
            if value is None and cell.strip().casefold() not in MISSING:
                self._odd_cells[row] = cell.strip()
            if (other := with_other_mark(cell, decimal)) is not None:
                self._other_mark_values[row] = other
                self._mixes_marks |= not may_group_thousands(cell)
        return np.array([math.nan if value is None else value for value in values])

    def _place_of(self, cell: str) -> int:
        """The cell's place among the words. Those that differ only in case or spacing are one word."""
        # In a cell of cues, `769,770` and `769 770` are two codes and no number with its thousands grouped.
        several = re.fullmatch(r"\d{3}[, ]\d{3}" if self._shape.decimal == "." else r"\d{3} \d{3}", cell.strip())
        value = None if several else number(cell, self._shape.decimal)
        word = normal_code(cell if value is None else repr(value))
        key = "" if word.casefold() in MISSING else unicodedata.normalize("NFKC", word).casefold()
        if key not in self._places:
            self._places[key] = len(self._words)
            self._words.append(word)
        return self._places[key]
