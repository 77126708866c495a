"""The `rolandic` command. Command modules import heavy libraries only when they run."""

import gc
import importlib
import io
import os
import sys

import typer

from rolandic import __version__
from rolandic.errors import RolandicError
from rolandic.files.printable import printable

# Each names a module in cli/commands that has a function `command`.
COMMANDS = (
    "demo",
    "demo-chair",
    "start",
    "progress",
    "simulate",
    "simulate-cyton",
    "simulate-chair",
    "devices",
    "check",
    "record",
    "inspect",
    "calibrate",
    "evaluate",
    "compare",
    "replay",
    "run",
    "listen",
    "ask",
    "dashboard",
    "pause",
    "resume",
    "status",
    "keys",
    "wheelchair",
    "game",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"rolandic {__version__}")
        raise typer.Exit


def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, is_eager=True, help="Show the version."),
) -> None:
    """Turn imagined movement in live EEG into commands. Try `rolandic demo`, then `rolandic start NAME`."""


def build_app() -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_options)
    for name in COMMANDS:
        app.command(name)(importlib.import_module(f"rolandic.cli.commands.{name.replace('-', '_')}").command)
    return app


def _set_output_encoding() -> None:
    """Write UTF-8 to pipes and files, where Windows would use a legacy code page. PYTHONIOENCODING overrides."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            # A class name must not crash a terminal that cannot show it.
            stream.reconfigure(encoding=stream.encoding if is_chosen else "utf-8", errors="backslashreplace")


def main() -> None:
    # The matrices are small: extra BLAS threads would only spin. This must precede numpy's import.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    _set_output_encoding()
    try:
        build_app()(prog_name="rolandic")
    except RolandicError as error:
        print("Error:", "\n".join(map(printable, str(error).splitlines())), file=sys.stderr)
        sys.exit(1)
    finally:
        gc.freeze()  # or the interpreter spends half a second of its exit collecting numba and SciPy
