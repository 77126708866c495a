"""Signals that are not EEG at all."""

import math
from collections.abc import Sequence

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.dsp.screening import first_faulty
from rolandic.timeline.rate import is_undecodable

REPEAT_SECONDS = 0.15  # of equal values, which real EEG never has
HISTORY_SECONDS = 2.0  # the longest buffer that a stuck driver is known to repeat
SCALE_LIMIT = 20.0  # in amplitude; days differ by far less, and units by far more
_ABSURD = 1e15  # µV
# A driver that sends one stretch twice has only stalled. It is stuck once a whole loop has come again.
RESENT = "Earlier samples are arriving again. Restart the amplifier's software if this lasts."


class FaultCheck:
    """Finds NaN, railed, flat and repeating channels and a wrong rate. Each check gives a sentence, or None."""

    def __init__(self, rate: float, channels: Sequence[str], rail: float | None) -> None:
        self._rate, self._channels = rate, channels
        self._limit = 0.999 * rail if rail else _ABSURD
        self._history = np.full((len(channels), round(HISTORY_SECONDS * rate)), np.nan)
        self._repeat_samples = max(16, math.ceil(REPEAT_SECONDS * rate))
        self._repeated = 0  # samples in a row that have come before

    def in_samples(self, block: Floats) -> str | None:
        row, lag = first_faulty(self._history, block, self._limit, self._repeat_samples)
        self._repeated = max(self._repeated + block.shape[1], self._repeat_samples) if lag else 0
        if row < 0:
            return None
        if not lag:
            if not np.abs(block[row]).max() < _ABSURD:
                return f"{self._channels[row]} has NaN or infinite values. Check the amplifier's software."
            return f"{self._channels[row]} is railed. Check its electrode, the reference and the ground."
        if lag == 1:
            return f"{self._channels[row]} is flat or railed. Check its electrode and lead."
        if self._repeated < lag:
            return RESENT
        return f"{self._channels[row]} is repeating earlier samples. Restart the amplifier's software."

    def in_rate(self, measured: float | None) -> str | None:
        if measured is None or not is_undecodable(measured, self._rate):
            return None
        return (
            f"The measured rate is {measured:.0f} Hz, not {self._rate:g} Hz. "
            "Check the radio link and the amplifier's settings."
        )

    def describe_scale(self, row: int, power_ratio: float) -> str:
        size = "larger" if power_ratio > 1 else "smaller"
        return (
            f"{self._channels[row]} has the wrong scale: over {SCALE_LIMIT:g} times {size} than at calibration. "
            "Check its electrode, and that the values are microvolts, not volts or raw counts (see --unit)."
        )
