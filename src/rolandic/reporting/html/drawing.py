"""What every chart shares: its style, safe labels, and its encoding for the page."""

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from rolandic.decoding.parts import REST
from rolandic.files.printable import printable

# Okabe and Ito's colours, which people with colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
BLUE, RED, GREY, PALE, INK = COLOURS[0], COLOURS[1], "#6b7280", "#e5e7eb", "#1f2937"
_DASHES = ("-", "--", ":")
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a class may be called $x$
    "svg.fonttype": "none",  # the browser has fonts for every script
    "svg.hashsalt": "rolandic",
    "font.size": 10.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.titlesize": "medium",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 2,
    "figure.constrained_layout.use": True,
}


@contextmanager
def report_style() -> Iterator[None]:
    """Apply the report's style to the charts drawn inside, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(_STYLE, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def new_chart(width: float = 5.4, height: float = 3.8) -> tuple[Figure, Axes]:
    figure = Figure((width, height))
    return figure, figure.add_subplot()


def axis_label(name: str, most: int = 18) -> str:
    """A user's name, short enough for an axis. Its end stays, since that is where file names differ."""
    name = printable(name)
    return name if len(name) <= most else f"{name[: most // 3]}…{name[-(most - most // 3 - 1) :]}"


def line_style(index: int, name: str = "") -> dict[str, Any]:
    if name == REST:
        return {"color": GREY, "linestyle": "--"}
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index // len(COLOURS) % len(_DASHES)]}


def add_legend(figure: Figure, handles: Sequence[Any], names: Sequence[str]) -> None:
    columns = 2 if max(map(len, names)) > 14 else 4
    # The space keeps matplotlib from dropping a name that starts with an underscore.
    figure.legend(handles, [f" {name}" for name in names], loc="outside lower center", ncols=columns)


def in_percent(*axes: Any) -> None:
    for axis in axes:
        axis.set_major_formatter(PercentFormatter(1, decimals=0))


def svg_data_uri(figure: Figure) -> str:
    """The chart as a data URI for an <img>, in which a browser runs no script and loads nothing."""
    drawn = io.BytesIO()
    figure.savefig(drawn, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
    return "data:image/svg+xml;base64," + base64.b64encode(drawn.getvalue()).decode()
