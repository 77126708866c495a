"""What both bridges do with their terminal."""

import contextlib
import signal
import sys
import time
from collections.abc import Iterator

from rolandic.files.printable import printable


def say(line: str) -> None:
    """Print a line with the time. A terminal that has gone must not end the bridge before it has let go."""
    with contextlib.suppress(OSError):
        print(f"{time.strftime('%H:%M:%S')}  {printable(line)}", file=sys.stderr, flush=True)


@contextlib.contextmanager
def ending_on_hangup() -> Iterator[None]:
    """Make a closed terminal, Ctrl-Z, Ctrl-\\ and Ctrl-Break act like SIGTERM, so that no command is left standing."""
    numbers = [getattr(signal, name) for name in ("SIGHUP", "SIGTSTP", "SIGQUIT", "SIGBREAK") if hasattr(signal, name)]
    earlier = {number: signal.signal(number, signal.getsignal(signal.SIGTERM)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
