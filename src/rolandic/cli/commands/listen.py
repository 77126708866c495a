"""`rolandic listen`"""

import contextlib
import math
import sys
import time
from typing import Annotated

import typer

from rolandic.cli.options.connecting import AddressArgument, KeysOption
from rolandic.files.printable import printable
from rolandic.transport.messages import DEFAULT_ADDRESS, Message

_LINE_SECONDS = 1.0


def describe(message: Message) -> str:
    """The message as one line for people."""
    probabilities = "  ".join(f"{name} {value:.2f}" for name, value in (message.probabilities or {}).items())
    line = f"{message.t:8.2f} s  {message.state:<10}  {message.command or '-':<8}  {message.reason or probabilities}"
    line += "  (jaw clench)" if message.clench else ""
    return printable(line).rstrip()


def command(
    address: AddressArgument = DEFAULT_ADDRESS,
    as_json: Annotated[bool, typer.Option("--json", help="Print every message, one a line.")] = False,
    seconds: Annotated[float | None, typer.Option(min=0, help="Stop after this long.")] = None,
    keys: KeysOption = None,
) -> None:
    """Show what a running service publishes: every change, and a line each second."""
    from rolandic.client import Client

    start = time.monotonic()
    end = math.inf if seconds is None else start + seconds
    previous, shown, shown_at, warned = None, None, start, False
    with contextlib.suppress(KeyboardInterrupt), Client(address, keys) as client:
        while (now := time.monotonic()) < end:
            message = client.receive()
            if message is None and not warned and (previous or now > start + 1):
                question = "Is `rolandic run` running" + ("?" if previous else ", and does it need --keys?")
                print(f"No fresh message from {address}, so no command. {question}", file=sys.stderr)
                warned = True
            if message is None or message is previous:
                continue
            previous, warned = message, False
            gist = (message.state, message.command, message.command_id, message.clench)
            if as_json or gist != shown or now >= shown_at + _LINE_SECONDS:
                print(message.model_dump_json() if as_json else describe(message), flush=True)
                shown, shown_at = gist, now
