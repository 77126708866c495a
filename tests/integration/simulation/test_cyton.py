"""The emulator, read by BrainFlow's real Cyton and Daisy drivers."""

import contextlib
import time

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim, BrainFlowError, BrainFlowInputParams

from rolandic.simulation.cyton import CytonEmulator, Faults, wearer


def driver(emulator, board_id):
    BoardShim.disable_board_logger()
    params = BrainFlowInputParams()
    params.serial_port = emulator.port
    return BoardShim(board_id, params)


def read_rows(emulator, board_id, samples):
    with contextlib.closing(emulator):
        board = driver(emulator, board_id)
        board.prepare_session()
        try:
            board.start_stream()
            deadline = time.monotonic() + 30
            while board.get_board_data_count() < samples and time.monotonic() < deadline:
                time.sleep(0.02)
            return board.get_board_data(samples)
        finally:
            board.release_session()


def test_a_daisy_carries_the_person_imagining_the_cue():
    rows = read_rows(CytonEmulator(wearer(daisy=True), cue=lambda: "left"), BoardIds.CYTON_DAISY_BOARD, 40)
    twin = wearer(daisy=True)
    twin.imagine("left")
    np.testing.assert_allclose(rows[1:17], twin.read(40), atol=0.02)
    assert set(np.diff(rows[0])) == {2}


def test_lost_packets_leave_holes_in_a_cytons_counter():
    emulator = CytonEmulator(wearer(), Faults(lose=0.2, flat=[7], railed=[8]))
    rows = read_rows(emulator, BoardIds.CYTON_BOARD, 80)
    counter = rows[0].astype(int)
    assert 8 < counter[-1] + 1 - len(counter) <= emulator.lost_packets
    np.testing.assert_allclose(rows[1:7], wearer().read(256)[:6, counter], atol=0.02)
    np.testing.assert_allclose(rows[7:9].T, [[0, 187_500]] * 80, atol=0.02)


def test_a_board_that_is_off_is_not_ready():
    emulator = CytonEmulator(wearer(), Faults(board_off=True))
    with contextlib.closing(emulator), pytest.raises(BrainFlowError, match="BOARD_NOT_READY"):
        driver(emulator, BoardIds.CYTON_BOARD).prepare_session()
