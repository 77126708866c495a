"""Why a BrainFlow board cannot be opened, in words that say what to do."""

import ctypes
import errno
import os
import sys

from rolandic.channels.labels import short_list
from rolandic.sources.serial_ports import comports
from rolandic.sources.source import SourceError

GANGLION_DONGLE, GANGLION_NATIVE = 1, 46  # BrainFlow's board ids
_BUSY = "is in use. Close the OpenBCI GUI, another Rolandic or whatever else has it open."
_PACKAGES = {"libbluetooth.so.3": "libbluetooth3", "libdbus-1.so.3": "libdbus-1-3"}
_BY_EXIT_CODE = {
    1: _BUSY,
    2: "cannot be opened: the port is wrong or in use. Close other programs that use it; see `rolandic devices`.",
    3: "is on a port that cannot be set up. Check --port against `rolandic devices`.",
    4: "stopped taking commands. Plug its dongle in again.",
    5: "gave a garbled answer. Switch it off and on, and check that --port is its port.",
    6: "did not greet as this board does. Switch it off and on, and check --device and --port.",
    7: "does not answer: it is switched off, or this is the wrong port. Switch it on, charge it, and check --port.",
    13: "lacks a setting that BrainFlow needs. Give --port, or [brainflow.params] in a profile.",
    14: "is not supported by BrainFlow on this system. Use the maker's LSL program with --lsl.",
    16: _BUSY,
    17: "has a driver that failed to load or to find it. Check that Bluetooth is installed and on, and pair it.",
    18: "did not start in time. Switch it off and on, and bring it nearer.",
}


def advice_for(exit_code: int, board: str, board_id: int) -> SourceError:
    advice = _BY_EXIT_CODE.get(exit_code, "failed. Switch it off and on, and plug its dongle in again.")
    if (board_id, exit_code) == (GANGLION_NATIVE, 2):  # it has no port
        advice = "cannot be reached: no Bluetooth adapter was found. Plug one in, or switch Bluetooth on."
    return SourceError(f"{board} {advice} (BrainFlow code {exit_code})")


def serial_ports() -> str:
    return short_list([port.device for port in comports()]) or "none"


def check_library(library: str | None, board: str) -> None:
    if library and sys.platform == "linux":
        try:
            ctypes.CDLL(library)
        except OSError as error:
            hint = f" (Debian and Ubuntu: sudo apt install {_PACKAGES[library]})" if library in _PACKAGES else ""
            raise SourceError(f"{board} needs the Bluetooth library {library}. Install it{hint}.") from error


def claim_port(port: str) -> int | None:
    """Lock a serial port until the returned descriptor is closed.

    BrainFlow has one code for every cause, and would share a port, each reader getting part of the packets.
    """
    if sys.platform == "win32":
        return None
    import fcntl

    descriptor = None
    try:
        descriptor = os.open(port, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        if not os.isatty(descriptor):
            raise OSError(errno.ENOTTY, "not a terminal")
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if descriptor is not None:
            os.close(descriptor)
        if isinstance(error, PermissionError):
            advice = f"You have no permission to open {port}. Join the group dialout, or install the udev rules."
        elif error.errno in (errno.EBUSY, errno.EAGAIN):
            advice = f"The port {port} {_BUSY}"
        else:
            advice = f"There is no serial port {port} (present: {serial_ports()}). Plug the dongle in, or check --port."
        raise SourceError(advice) from error
    return descriptor
