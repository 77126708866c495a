"""Compiles the receiver's sketch as the Arduino IDE would, and runs it under simavr in simulated time."""

import ctypes
import shutil
import subprocess
from pathlib import Path

from receiver_core import FOLDER as SKETCH

ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
CORE = ARDUINO / "cores" / "arduino"
CORE_FILES = ("main.cpp", "HardwareSerial.cpp", "HardwareSerial0.cpp", "Print.cpp", "abi.cpp", "hooks.c", "wiring.c")
CORE_FILES += ("wiring_analog.c", "wiring_digital.c")
UNO = ("-mmcu=atmega328p", "-DF_CPU=16000000L", "-Os", "-ffunction-sections", "-fdata-sections")
SWITCHES = ("forward", "reverse", "left", "right", "enable")
SIDES = ("ahead", "left", "right", "behind")
ECHOES = {"stuck high": -1, "stuck low": -2, "nothing in reach": 38_000}
PWM_REGISTERS = (0x88, 0x8A)  # OCR1A and OCR1B, for pins 9 and 10


def missing_tools():
    """The Debian packages that are needed and not there."""
    present = {
        "gcc": shutil.which("cc"),
        "gcc-avr": shutil.which("avr-g++"),
        "avr-libc": Path("/usr/lib/avr/include/avr/io.h").exists(),
        "arduino-core-avr": CORE.is_dir(),
        "libsimavr-dev": Path("/usr/include/simavr/sim_avr.h").exists(),
        "libelf-dev": Path("/usr/include/libelf.h").exists(),
    }
    return [package for package, found in present.items() if not found]


class Workshop:
    """Builds in `folder`: the simulator and Arduino's core once, and the sketch once for each set of settings."""

    def __init__(self, folder):
        self._folder = folder
        library = folder / "simulated_uno.so"
        source = Path(__file__).with_suffix(".c")
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", source, "-o", library, "-lsimavr", "-lelf"], check=True)
        self._library = ctypes.CDLL(str(library))
        self._library.uno_open.restype = ctypes.c_void_p
        self._library.uno_microseconds.restype = ctypes.c_uint64
        self._objects = [self._compile(CORE / name, "-w") for name in CORE_FILES]
        self._objects += [self._compile(path, "-Wall", "-Wextra", "-Werror") for path in SKETCH.glob("*.c")]

    def uno(self, **settings):
        """A board with the sketch on it. `settings` overrule those of settings.h."""
        defines = [f"-D{name}={value}" for name, value in settings.items()]
        program = self._folder / f"sketch{''.join(defines)}.elf"
        if not program.exists():
            sketch = self._compile(SKETCH / "chair_receiver.ino", "-Wall", "-Wextra", "-Werror", *defines)
            subprocess.run(["avr-gcc", *UNO, "-Wl,--gc-sections", sketch, *self._objects, "-o", program], check=True)
        return Uno(self._library, program)

    def _compile(self, source, *options):
        language = ["-std=gnu11"] if source.suffix == ".c" else ["-std=gnu++11", "-fno-exceptions", "-x", "c++"]
        includes = ["-I", CORE, "-I", ARDUINO / "variants" / "standard"]
        out = self._folder / f"{source.name}.o"
        subprocess.run(["avr-gcc", "-c", *UNO, *includes, *options, *language, source, "-o", out], check=True)
        return out


class Uno:
    def __init__(self, library, program):
        self._library = library
        self._handle = ctypes.c_void_p(library.uno_open(str(program).encode()))
        assert self._handle
        for side in SIDES:
            self.set_echo(side, "nothing in reach")

    @property
    def seconds(self):
        return self._library.uno_microseconds(self._handle) / 1e6

    @property
    def closed(self):
        """The outputs that are driven high."""
        return _names(self._library.uno_switches(self._handle))

    @property
    def ever_closed(self):
        """Each combination of them that there has been, if only for one instruction."""
        seen = self._library.uno_switch_states_seen(self._handle)
        return [_names(state) for state in range(32) if seen >> state & 1]

    @property
    def duties(self):
        return tuple(self._library.uno_register(self._handle, address) for address in PWM_REGISTERS)

    def run(self, seconds, data=b""):
        """Send `data`, let the time pass, and return what the board sent."""
        out = ctypes.create_string_buffer(4096)
        length = self._library.uno_run(self._handle, round(1e6 * seconds), data, len(data), out)
        assert length >= 0, "the program crashed"
        return out.raw[:length]

    def set_echo(self, side, echo):
        """`echo` is a distance in metres, or a name in ECHOES."""
        microseconds = ECHOES[echo] if echo in ECHOES else round(2e6 * echo / 343)
        self._library.uno_set_echo(self._handle, SIDES.index(side), microseconds)

    def press_stop(self, pressed=True):
        self._library.uno_set_stop_button(self._handle, not pressed)

    def reset(self):
        self._library.uno_reset(self._handle)

    def hang(self):
        self._library.uno_hang(self._handle)

    def close(self):
        self._library.uno_close(self._handle)


def _names(state):
    return {name for bit, name in enumerate(SWITCHES) if state >> bit & 1}
