"""`rolandic inspect`."""

import json
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rolandic.cli.options import reading
from rolandic.files.printable import printable

if TYPE_CHECKING:
    from rolandic.recordings.summary import RecordingSummary

_MOST_CODES = 40


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording in any supported format.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    rate: reading.RateOption = None,
    unit: reading.UnitOption = None,
    channels: reading.ChannelsOption = None,
    columns: reading.ColumnsOption = None,
    label_column: reading.LabelColumnOption = None,
    stream: reading.StreamOption = None,
    events: reading.EventsOption = None,
) -> None:
    """Show a recording's rate, EEG channels and markers, and what was assumed in reading it."""
    from rolandic.recordings.reading import read_recording
    from rolandic.recordings.summary import summarise

    options = reading.read_options(rate, unit, channels, columns, label_column, stream, events)
    summary = summarise(read_recording(file, options))
    print(json.dumps(summary.model_dump()) if as_json else "\n".join(map(printable, _lines(summary))))
    for note in summary.notes:
        typer.echo(f"Note: {note}", err=True)


def _lines(summary: "RecordingSummary") -> list[str]:
    levels = [level for level in summary.microvolts if level]
    facts = {
        "Rate": f"{summary.rate:g} Hz",
        "Length": f"{summary.seconds:,.1f} s, {summary.samples:,} samples",
        "Lost": f"{summary.lost_samples:,} samples" if summary.lost_samples else "",
        "Channels": f"{len(summary.channels)}: {', '.join(summary.channels)}",
        "Level": f"{min(levels):.3g} to {max(levels):.3g} µV, unfiltered" if levels else "",
        "Flat": ", ".join(summary.flat),
        "Markers": f"{sum(summary.markers.values()) or 'none'}",
    }
    lines = [summary.name]
    for name, text in facts.items():
        lines += textwrap.wrap(text, 100, initial_indent=f"{name:<10}", subsequent_indent=" " * 10)
    for code, count in list(summary.markers.items())[:_MOST_CODES]:
        seconds = summary.marker_seconds[code]
        lines.append(f"{count:>12} × {code[:70]}" + (f" ({seconds:g} s)" if seconds else ""))
    if (more := len(summary.markers) - _MOST_CODES) > 0:
        lines.append(f"{'':10}and {more} more codes; --json lists them all")
    return lines
