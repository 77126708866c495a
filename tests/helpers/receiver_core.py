"""The receiver's protocol in C, built for this computer, and its test vectors."""

import ctypes
import shutil
import subprocess
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[2] / "hardware" / "chair_receiver"


class Order(ctypes.Structure):
    _fields_ = (("mode", ctypes.c_char), ("speed", ctypes.c_int16), ("turn", ctypes.c_int16))


def vectors(name):
    return [line.split("\t") for line in (FOLDER / name).read_text().splitlines() if line[:1] not in ("", "#")]


def compiled(source, folder):
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    path = folder / f"{source.stem}.so"
    strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-O2", "-shared", "-fPIC"]
    subprocess.run(["cc", *strict, source, "-o", path], check=True)
    return ctypes.CDLL(str(path))
