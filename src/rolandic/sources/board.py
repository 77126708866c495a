"""EEG from an amplifier that BrainFlow drives."""

import contextlib
import os
import re
import time
import warnings
from collections.abc import Sequence

import numpy as np
from brainflow.board_shim import BoardShim, BrainFlowInputParams
from brainflow.exit_codes import BrainFlowError

from rolandic.channels.labels import numbered_labels
from rolandic.errors import RolandicError
from rolandic.recordings.normalise import unicorn
from rolandic.recordings.normalise.units import given_factor
from rolandic.sources.board_advice import (
    GANGLION_DONGLE,
    GANGLION_NATIVE,
    advice_for,
    check_library,
    claim_port,
    serial_ports,
)
from rolandic.sources.losses import LossTracker
from rolandic.sources.profiles import Board, Profile, name_rows
from rolandic.sources.source import Chunk, Layout, lsl_clock

_BUFFER_SECONDS = 60
_SHORTEST_POLL, _LONGEST_POLL = 0.001, 0.01  # seconds
_UNICORN, _UNICORN_VALIDITY_ROW = 8, 16


class _Shim(BoardShim):
    def __del__(self) -> None:
        """Collecting a BoardShim would release whichever live session has the same parameters."""


def _input_params(board: Board, port: str | None, name: str) -> BrainFlowInputParams:
    params = BrainFlowInputParams()
    if board.id in (GANGLION_DONGLE, GANGLION_NATIVE):
        params.other_info = "fw:auto"  # or BrainFlow silently decodes firmware 2 as if it were 3
    for key, value in board.params.items():
        if not isinstance(getattr(params, key, None), type(value)):
            known = ", ".join(f"{field} ({type(default).__name__})" for field, default in vars(params).items())
            raise RolandicError(f"BrainFlow has no parameter {key} = {value!r}. In the profile, use: {known}.")
        setattr(params, key, value)
    if port:
        is_mac = re.fullmatch(r"(\w\w:){5}\w\w", port)
        setattr(params, board.port_is or ("mac_address" if is_mac else "serial_port"), port)
    elif board.port_is == "serial_port" and not params.serial_port:
        raise RolandicError(f"{name} needs its dongle's serial port (present: {serial_ports()}). Give it as --port.")
    return params


class BoardSource:
    """The Source for a profile with a `[brainflow]` table."""

    def __init__(self, profile: Profile, port: str | None = None, channels: Sequence[str] | None = None) -> None:
        assert profile.brainflow is not None
        self._profile, self._board = profile, profile.brainflow
        self.name = (profile.description or f"BrainFlow board {self._board.id}") + (f" on {port}" if port else "")
        self._params = _input_params(self._board, port, self.name)
        try:
            with warnings.catch_warnings(action="ignore"):  # BrainFlow imports the deprecated pkg_resources
                BoardShim.disable_board_logger()
            self._shim = _Shim(self._board.id, self._params)
            described = BoardShim.get_board_descr(self._shim.get_board_id())
        except BrainFlowError as error:
            if self._board.id == GANGLION_DONGLE:  # BrainFlow means to remove it
                raise RolandicError(
                    "This BrainFlow no longer reads a Ganglion by its dongle. Use --device ganglion-native."
                ) from error
            raise RolandicError(
                f"BrainFlow knows no board {self._board.id}, or needs its master_board. See `rolandic devices`."
            ) from error
        except OSError as error:
            raise RolandicError("BrainFlow's library does not run on this system. Build it from source.") from error
        rows = profile.eeg_rows or described.get("eeg_channels", [])
        self._counter_row = profile.counter.row if profile.counter else None
        is_unicorn = self._shim.get_board_id() == _UNICORN
        self._validity_row = _UNICORN_VALIDITY_ROW if is_unicorn else None
        self._repeats_rail = unicorn.RAIL if is_unicorn else None
        if not rows or max(*rows, self._counter_row or 0) >= described["num_rows"]:
            raise RolandicError(f"{self.name} has no EEG, or not in the profile's rows. Check --device.")
        if self._counter_row is None:
            self._counter_row = described.get("package_num_channel", 0)
        own = described.get("eeg_names", "").split(",")
        if profile.eeg_rows or len(own) != len(rows):
            own = numbered_labels(len(rows))
        self._rows, names = name_rows(rows, channels or profile.channels or own, self.name)
        self._time_row = described["timestamp_channel"]
        self._scale = given_factor(profile.unit or "uV")
        self._layout = Layout(self.name, float(described["sampling_rate"]), names, profile.rail)
        self._claim: int | None = None
        self._prepared = False

    def open(self) -> Layout:
        check_library(self._board.linux_library, self.name)
        if self._params.serial_port:
            self._claim = claim_port(self._params.serial_port)
        try:
            self._shim.prepare_session()
            self._prepared = True
            for command in self._board.commands:
                self._shim.config_board(command)
            self._shim.start_stream(round(_BUFFER_SECONDS * self._layout.rate))
        except BrainFlowError as error:
            self.close()
            raise advice_for(error.exit_code, self.name, self._board.id) from error
        self._losses = LossTracker(self._layout.rate, self._profile.counter, self._repeats_rail)
        return self._layout

    def read(self, timeout: float, wanted: int = 1) -> Chunk:
        try:
            self._wait(timeout, wanted)
            table = self._shim.get_board_data()
        except BrainFlowError as error:
            raise advice_for(error.exit_code, self.name, self._board.id) from error
        # BrainFlow stamps each sample with the Unix time of its arrival.
        times = table[self._time_row] + (lsl_clock() - time.time())
        samples = np.ascontiguousarray(table[self._rows] * self._scale)
        counts = table[self._counter_row] if self._profile.counter else None
        validity = None if self._validity_row is None else table[self._validity_row]
        return self._losses.chunk(samples, times, counts, validity)

    def close(self) -> None:
        if self._prepared:
            self._prepared = False
            # This also stops the stream, and unlike stop_stream it works on an unplugged board.
            with contextlib.suppress(BrainFlowError):
                self._shim.release_session()
        if self._claim is not None:
            os.close(self._claim)
            self._claim = None

    def _wait(self, timeout: float, wanted: int) -> None:
        """BrainFlow can only be polled: sleep until the samples are due, then look ever less often."""
        deadline, pause = time.monotonic() + timeout, _SHORTEST_POLL
        while (missing := wanted - self._shim.get_board_data_count()) > 0 and (now := time.monotonic()) < deadline:
            due = min((missing - 1) / self._layout.rate, 2 * _LONGEST_POLL)
            time.sleep(min(max(due, pause), deadline - now))
            pause = min(pause * 1.2, _LONGEST_POLL)
