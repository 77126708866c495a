"""Runs a command as a child of `rolandic start`: `python -m rolandic.cli.supervised wheelchair ...`.

The command ends, as on SIGTERM, when its standard input closes. So a bridge lets go of its keys on every system, and
does not outlive a parent that was killed.
"""

import contextlib
import os
import signal
import threading

from rolandic.cli.main import main


def _pass_on_input(source: int, sink: int) -> None:
    with contextlib.suppress(OSError):
        while data := os.read(source, 4096):
            os.write(sink, data)
    signal.raise_signal(signal.SIGTERM)


if __name__ == "__main__":
    from_parent = os.dup(0)
    reading_end, writing_end = os.pipe()
    os.dup2(reading_end, 0)
    threading.Thread(target=_pass_on_input, args=(from_parent, writing_end), daemon=True).start()
    main()
