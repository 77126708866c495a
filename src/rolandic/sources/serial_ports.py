"""Serial ports, and what is known to go wrong with them."""

import os
from dataclasses import dataclass
from pathlib import Path

from serial.tools import list_ports

USB_SERIAL = Path("/sys/bus/usb-serial/devices")
# By USB vendor and product. Other devices use these chips too, so this is a guess.
_DONGLES = {(0x0403, 0x6015): "cyton", (0x2458, 0x0001): "ganglion"}


@dataclass(frozen=True)
class SerialPort:
    port: str
    description: str
    profile: str | None
    advice: list[str]


def serial_ports() -> list[SerialPort]:
    return [
        SerialPort(
            found.device,
            "" if found.description == "n/a" else found.description,
            profile := _DONGLES.get((found.vid, found.pid)),
            port_advice(found.device) if profile else [],
        )
        for found in sorted(list_ports.comports())
    ]


def port_advice(port: str) -> list[str]:
    advice, path = [], Path(port)
    if path.exists() and not os.access(path, os.R_OK | os.W_OK):
        advice.append(f"You may not open {port}. Install the udev rules, or join the group dialout and log in again.")
    timer = USB_SERIAL / path.resolve().name / "latency_timer"
    if timer.is_file() and (milliseconds := timer.read_text().strip()) != "1":
        advice.append(
            f"The latency timer of {port} is {milliseconds} ms, which delivers samples in lumps. "
            f"Install the udev rules, or run: echo 1 | sudo tee {timer}"
        )
    return advice
