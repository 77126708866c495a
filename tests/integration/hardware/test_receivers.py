"""The receivers of version 1, in C and in Python, on the same test vectors."""

import ctypes
import random

import pytest
from receiver_core import FOLDER, Order, compiled, vectors

from rolandic.bridges.chair_protocol import Frame, Ranges, Receiver

ROWS = vectors("test_vectors.txt")


class InPython:
    def __init__(self):
        self.reset()

    def reset(self):
        self.receiver = Receiver()

    def order(self, data, milliseconds):
        for line in data.split(b"\n")[:-1]:
            self.receiver.receive(line, milliseconds / 1000)
        frame = self.receiver.output(milliseconds / 1000)
        return f"{frame.mode} {frame.speed} {frame.turn}" if frame else "- 0 0"

    def ranges(self, seq, *millimetres):
        return Ranges(*(each / 1000 for each in millimetres)).encode(seq)


class InC:
    def __init__(self, library, clock_start=0):
        self.library, self.clock_start, self.receiver = library, clock_start, ctypes.create_string_buffer(128)
        self.reset()

    def reset(self):
        self.library.chair_reset(self.receiver)

    def order(self, data, milliseconds):
        now = ctypes.c_uint32(self.clock_start + milliseconds)
        for byte in data:
            self.library.chair_receive(self.receiver, byte, now)
        order = self.library.chair_order(self.receiver, now)
        return f"{order.mode.decode()} {order.speed} {order.turn}"

    def ranges(self, seq, *millimetres):
        line = ctypes.create_string_buffer(48)
        length = self.library.chair_encode_ranges(line, seq, (ctypes.c_uint16 * 4)(*millimetres))
        return line.raw[:length]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    library = compiled(FOLDER / "chair_protocol.c", tmp_path_factory.mktemp("receiver"))
    library.chair_order.restype, library.chair_encode_ranges.restype = Order, ctypes.c_uint8
    return library


@pytest.fixture(params=["Python", "C", "C with a clock that wraps"])
def receiver(request):
    if request.param == "Python":
        return InPython()
    return InC(request.getfixturevalue("library"), 2**32 - 100 if "wraps" in request.param else 0)


def test_the_vectors(receiver):
    assert len(ROWS) > 60
    for kind, *fields in ROWS:
        if kind == "case":
            case = fields[0]
            receiver.reset()
        elif kind == "ranges":
            assert receiver.ranges(*map(int, fields[0].split())) == f"{fields[1]}\n".encode()
        else:
            data = b"" if fields[0] == "-" else fields[0].replace("<CR>", "\r").encode() + b"\n"
            assert receiver.order(data, int(kind)) == fields[1], f"{case}, at {kind} ms"


def test_both_agree_on_a_long_damaged_stream(library):
    rng, ours, theirs, now, orders = random.Random(0), InPython(), InC(library), 0, set()
    for seq in range(65_000, 75_000):
        speed = rng.choice([0, 0, rng.randint(-1100, 1100)])
        frame = Frame(seq + rng.choice([0, 0, 0, -3, 40_000]), rng.choice("DDDSE"), speed, -speed // 2)
        line = bytearray(frame.encode())
        if rng.random() < 0.2:
            line[rng.randrange(len(line) - 1)] = rng.randrange(256)
        now += rng.choice([3, 42, 42, 42, 150])  # never exactly the timeout, where seconds as floats may round
        orders.add(order := ours.order(bytes(line), now))
        assert theirs.order(bytes(line), now) == order
    assert len(orders) > 500 and "- 0 0" in orders
