"""Pseudo-terminals, which stand in for the serial ports of simulated devices. Windows has none."""

import os
import sys
from typing import NamedTuple

from rolandic.errors import RolandicError


class PseudoTerminal(NamedTuple):
    """The two ends, as file descriptors, and the name by which a program opens the host's."""

    device: int  # does not block
    host: int
    name: str


def open_pseudo_terminal() -> PseudoTerminal:
    """A raw pseudo-terminal. The caller closes both ends."""
    if sys.platform == "win32":
        raise RolandicError("A simulated serial port needs Linux or macOS. For simulated EEG, use `rolandic simulate`.")
    else:
        import tty

        device, host = os.openpty()
        tty.setraw(host)
        os.set_blocking(device, False)
        return PseudoTerminal(device, host, os.ttyname(host))


def discard_unread(name: str) -> None:
    """Drop what the device has written and the host has not read."""
    if sys.platform != "win32":
        import termios

        host = os.open(name, os.O_RDWR | os.O_NOCTTY)
        termios.tcflush(host, termios.TCIFLUSH)
        os.close(host)
