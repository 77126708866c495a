"""`rolandic demo`"""

import math
from typing import Annotated

import typer

from rolandic.cli.demo_kernels import compiling_ahead


def command(
    seconds: Annotated[
        float | None, typer.Option(min=0, help="Ask the question after this much live EEG, and stop.")
    ] = None,
    publish: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="By default tcp://127.0.0.1:5555, or the next that is free.")
    ] = None,
) -> None:
    """Calibrate on a simulated person, decode them live over real LSL and ZeroMQ, and ask them a question."""
    from rolandic.transport.sockets import check_address

    if publish:
        check_address(publish)
    # Both before the imports, which take seconds.
    print("Calibrating on a simulated person. All EEG here is synthetic. The first run also compiles.", flush=True)
    with compiling_ahead():
        from rolandic.cli.demo_run import run_demo

        run_demo(math.inf if seconds is None else seconds, publish)
