import pytest

from rolandic.bridges.chair_protocol import Frame, Receiver, decode


def bitwise_crc(data):
    """CRC-16/CCITT-FALSE as docs/chair-protocol.md describes it."""
    crc = 0xFFFF
    for byte in data:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ 0x1021 if crc & 0x8000 else crc << 1) & 0xFFFF
    return crc


def test_the_wire_format_is_the_documented_one():
    assert bitwise_crc(b"123456789") == 0x29B1
    body = b"RW1,412,D,300,-150,200"
    assert Frame(412, "D", 300, -150).encode() == b"$%s*%04X\n" % (body, bitwise_crc(body))


def test_no_flipped_bit_gives_another_frame():
    line = Frame(412, "D", 300, -150).encode()
    assert decode(b"noise" + line) == Frame(412, "D", 300, -150)
    for bit in range(8 * len(line) - 8):
        damaged = bytearray(line)
        damaged[bit // 8] ^= 1 << bit % 8
        assert decode(bytes(damaged)) is None


@pytest.mark.parametrize("frame", [Frame(1, "D", 1001), Frame(1, "S", 1), Frame(1, "E", 0, -1)])
def test_motion_out_of_range_or_in_a_stop_frame_is_refused(frame):
    assert decode(frame.encode()) is None


def driving(seq=10):
    receiver = Receiver()
    receiver.receive(Frame(seq - 1, "D").encode(), 0)
    receiver.receive(Frame(seq, "D", 300).encode(), 0)
    assert receiver.output(0.19).speed == 300
    return receiver


def test_after_silence_the_chair_must_be_told_to_stand_before_it_moves():
    receiver = driving()
    assert receiver.output(0.2) is None
    receiver.receive(Frame(11, "D", 300).encode(), 0.3)
    assert receiver.output(0.3) is None
    receiver.receive(Frame(0, "S").encode(), 0.4)
    receiver.receive(Frame(1, "D", 100).encode(), 0.45)
    assert receiver.output(0.5).speed == 100


def test_repeated_and_late_frames_do_not_keep_it_moving():
    receiver = driving()
    receiver.receive(Frame(10, "D", 300).encode(), 0.15)
    receiver.receive(Frame(9, "D", 900).encode(), 0.15)
    assert receiver.output(0.16).speed == 300
    assert receiver.output(0.21) is None


def test_a_late_stop_is_obeyed_and_the_count_wraps():
    receiver = driving(65_536)
    receiver.receive(Frame(65_000, "E").encode(), 0.1)
    assert receiver.output(0.1).speed == 0
