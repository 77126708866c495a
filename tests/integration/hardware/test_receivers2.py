"""The receivers of version 2, in C and in Python, on the same test vectors."""

import ctypes
import random

import pytest
from receiver_core import FOLDER, Order, compiled, vectors

from rolandic.bridges.chair_protocol import Ranges
from rolandic.bridges.chair_protocol2 import Cause, Frame2, Output, Receiver2, decode_report


class InPython:
    def start(self, emergency):
        self.receiver = Receiver2(0, emergency)

    def receive(self, data, now):
        for line in data.split(b"\n")[:-1]:
            self.receiver.receive(line, now)

    def press_stop(self, now):
        self.receiver.hold_emergency(Cause.BUTTON, now)

    def motion(self, now):
        self.receiver.advance(now)
        return self.receiver.speed, self.receiver.turn

    def report(self, now, output="S", millimetres=()):
        ranges = Ranges(*(each / 1000 for each in millimetres)) if millimetres else None
        return self.receiver.report(now, Output(output), ranges).encode()


class InC:
    def __init__(self, library):
        self.library = library
        self.receiver = ctypes.create_string_buffer(128)

    def start(self, emergency):
        self.library.chair2_start(self.receiver, emergency, 0)

    def receive(self, data, now):
        for byte in data:
            self.library.chair2_receive(self.receiver, byte, ctypes.c_uint32(now))

    def press_stop(self, now):
        self.library.chair2_press_stop(self.receiver, ctypes.c_uint32(now))

    def motion(self, now):
        order = self.library.chair2_order(self.receiver, ctypes.c_uint32(now))
        return order.speed, order.turn

    def report(self, now, output="S", millimetres=()):
        line = ctypes.create_string_buffer(56)
        distances = (ctypes.c_uint16 * 4)(*millimetres) if millimetres else None
        length = self.library.chair2_encode_report(line, self.receiver, ord(output), distances, ctypes.c_uint32(now))
        return line.raw[:length]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    library = compiled(FOLDER / "chair_protocol2.c", tmp_path_factory.mktemp("receiver"))
    library.chair2_order.restype = Order
    library.chair2_encode_report.restype = ctypes.c_uint8
    return library


def state_of(receiver, now):
    report = decode_report(receiver.report(now))
    return " ".join(map(str, (report.state, report.cause, report.bridge, *receiver.motion(now))))


@pytest.mark.parametrize("language", ["Python", "C"])
def test_the_vectors(language, request):
    receiver = InPython() if language == "Python" else InC(request.getfixturevalue("library"))
    rows = vectors("test_vectors2.txt")
    assert len(rows) > 60
    for kind, *fields in rows:
        if kind in ("case", "held"):
            case = fields[0]
            receiver.start(emergency=kind == "held")
        elif kind == "report":
            now, output, *millimetres = fields[0].split()
            assert receiver.report(int(now), output, list(map(int, millimetres))) == f"{fields[1]}\n".encode()
        else:
            if fields[0] == "button":
                receiver.press_stop(int(kind))
            elif fields[0] != "-":
                receiver.receive(fields[0].replace("<CR>", "\r").encode() + b"\n", int(kind))
            assert state_of(receiver, int(kind)) == fields[1], f"{case}, at {kind} ms"


def test_both_agree_on_a_long_damaged_stream_from_two_bridges(library):
    rng = random.Random(0)
    receivers = InPython(), InC(library)
    for receiver in receivers:
        receiver.start(emergency=False)
    now = 2**32 - 100_000
    states = set()
    for seq in range(60_000, 70_000):
        now += rng.choice([3, 40, 40, 40, 150])
        (mode,) = rng.choices("DSRE", [60, 25, 14, 1])
        speed = rng.randint(-1100, 1100) if mode == "D" else 0
        token = (now - rng.choice([10, 30, 60, 249, 250, -5])) % 2**32
        frame = Frame2(rng.choice([7, 7, 7, 65_535]), seq + rng.choice([0, 0, 0, -3]), token, mode, speed, -speed // 2)
        line = bytearray(frame.encode())
        if rng.random() < 0.2:
            line[rng.randrange(len(line) - 1)] = rng.randrange(256)
        for receiver in receivers:
            receiver.receive(bytes(line), now)
        ours, theirs = (state_of(receiver, now) for receiver in receivers)
        assert ours == theirs
        states.add(ours[:3])
    assert states >= {"H T", "H L", "H R", "S -", "D -", "E O"}
