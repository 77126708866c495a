"""Serial ports, and what is known to go wrong with them."""

import contextlib
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

USB_SERIAL = Path("/sys/bus/usb-serial/devices")
_FTDI_DEVICES = r"SYSTEM\CurrentControlSet\Enum\FTDIBUS"
# By USB vendor and product. Other devices use these chips too, so this is a guess.
_DONGLES = {(0x0403, 0x6015): "cyton", (0x2458, 0x0001): "ganglion"}


@dataclass(frozen=True)
class SerialPort:
    """A port, the profile that its USB chip suggests, and what is wrong with it."""

    port: Annotated[str, Field(description="For `--port`.")]
    description: Annotated[str, Field(description="The system's, if it has one.")]
    profile: Annotated[str | None, Field(description="A guess for `--device`.")]
    advice: Annotated[list[str], Field(description="A sentence for each fault.")]


def comports() -> list[Any]:
    """pyserial's description of each port, by name."""
    from serial.tools import list_ports  # on Windows this binds system libraries, which only a listing should need

    return sorted(list_ports.comports())


def serial_ports() -> list[SerialPort]:
    return [
        SerialPort(
            found.device,
            "" if found.description == "n/a" else found.description,
            profile := _DONGLES.get((found.vid, found.pid)),
            port_advice(found.device) if profile else [],
        )
        for found in comports()
    ]


def port_advice(port: str) -> list[str]:
    """What is wrong with the port's permissions or its FTDI latency timer, and how to mend it."""
    advice, path = [], Path(port)
    if sys.platform != "win32" and path.exists() and not os.access(path, os.R_OK | os.W_OK):
        remedy = "Install the udev rules, or join the group dialout and log in again."
        advice.append(f"You may not open {port}. {remedy if sys.platform == 'linux' else 'Check who owns it.'}")
    timer = USB_SERIAL / path.resolve().name / "latency_timer"
    if sys.platform == "win32":
        milliseconds, remedy = _latency_timer_on_windows(port), latency_remedy()
    else:
        milliseconds = timer.read_text().strip() if timer.is_file() else None
        remedy = f"Install the udev rules, or run: echo 1 | sudo tee {timer}"
    if milliseconds not in (None, "1"):
        advice.append(f"The latency timer of {port} is {milliseconds} ms, which delivers samples in lumps. {remedy}")
    return advice


def latency_remedy() -> str:
    """How to set an FTDI dongle's latency timer on this system."""
    if sys.platform == "win32":
        return (
            "Set the FTDI latency timer to 1 ms in Device Manager, under the port's Port Settings, Advanced. "
            "BrainFlow can set it only when run as administrator."
        )
    if sys.platform == "darwin":
        return "BrainFlow sets the FTDI latency timer itself; if lumps remain, plug the dongle in without a hub."
    return "Set an FTDI dongle's latency timer to 1 ms, as the udev rules do."


def _latency_timer_on_windows(port: str) -> str | None:
    """The FTDI driver keeps it in the registry, which anyone may read."""
    if sys.platform == "win32":
        import winreg

        with contextlib.suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, _FTDI_DEVICES) as devices:
            for index in range(winreg.QueryInfoKey(devices)[0]):
                name = rf"{winreg.EnumKey(devices, index)}\0000\Device Parameters"
                with contextlib.suppress(OSError), winreg.OpenKey(devices, name) as settings:
                    if winreg.QueryValueEx(settings, "PortName")[0].upper() == port.upper().rpartition("\\")[2]:
                        return str(winreg.QueryValueEx(settings, "LatencyTimer")[0])
    return None
