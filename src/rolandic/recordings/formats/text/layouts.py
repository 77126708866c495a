"""Recordings saved as text. Each vendor's layout looks at the table, and gives None unless it is its own."""

from pathlib import Path

from rolandic.files.text import decode_text
from rolandic.recordings.formats.text import brainflow_csv, cyton_card, openbci_text, plain_table
from rolandic.recordings.formats.text.table import ParsedTable, read_table
from rolandic.recordings.normalise import limits
from rolandic.recordings.normalise.contents import Contents, Seam
from rolandic.recordings.options import ReadOptions

LAYOUTS = (openbci_text.contents, brainflow_csv.contents)


def read(path: Path, options: ReadOptions) -> Contents:
    limits.check_bytes(path.stat().st_size, limits.MAX_TEXT_BYTES)
    notes: list[str] = []
    text = decode_text(path.read_bytes(), notes).rstrip("\0")
    if cyton_card.recognises(text):
        return cyton_card.contents(text, options)
    table = read_table(text, options.columns is not None, notes)
    if (rows := len(table.columns[0].values)) < 2:
        raise ValueError("it has fewer than two rows of samples")
    contents = table_contents(table, options)
    contents.device = path.name
    if contents.stamps is None:  # then only the header shows where one file was appended to another
        left_out = rows - len(contents.channels[0].values)
        contents.seams = [Seam(row - left_out) for row in table.restarts]
    return contents


def table_contents(table: ParsedTable, options: ReadOptions) -> Contents:
    """What the columns mean, by the first vendor's layout that fits, or else as a home-made table."""
    for layout in LAYOUTS:
        if contents := layout(table, options):
            return contents
    return plain_table.contents(table, options)
