"""Artifacts: bursts of power in three bands are measured, weighted down, and gated where they hide the EEG."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.dsp.arrays import Floats, Ints
from rolandic.dsp.filters import sos_filter
from rolandic.dsp.jit import kernel
from rolandic.dsp.screening import excess_power, smooth_power


class Band(NamedTuple):
    hertz: tuple[float, float]
    floor: float  # µV² added to its power, so that a band which was filtered away shows no bursts
    cause: str


# Eyes and cables show below the decoded band, electrode pops within it, and muscles above it.
BANDS = (
    Band((1.0, 5.0), 25.0, "a blink or movement"),
    Band((6.0, 30.0), 1.0, "an electrode pop or movement"),
    Band((30.0, 45.0), 1.0, "muscle activity"),
)
SLOW_BAND, DECODED_BAND, MUSCLE_BAND = range(len(BANDS))
NEVER = 1000.0  # a log power that no burst reaches


class BurstMeasure(NamedTuple):
    """One measure of a burst: the natural log of a band's power over its usual level."""

    band: int
    channels: str  # "largest" or "mean"
    knee: float  # above it, samples are weighted down; 1-5% of real EEG is
    limit: float  # above it, the EEG is hidden and commands stop at once


# In the order in which `BurstMeter` gives them.
MEASURES = (
    BurstMeasure(SLOW_BAND, "largest", 5.0, NEVER),
    BurstMeasure(SLOW_BAND, "mean", 3.0, NEVER),
    BurstMeasure(DECODED_BAND, "largest", 2.8, NEVER),
    BurstMeasure(DECODED_BAND, "mean", 1.4, 3.0),
    BurstMeasure(MUSCLE_BAND, "largest", 3.3, NEVER),
    BurstMeasure(MUSCLE_BAND, "mean", 1.7, 2.5),
)
GATED_SECONDS = 0.25  # after a limit was last passed, so that the state does not flicker within one burst
LEAST_WEIGHT = 0.2  # a window that keeps less of its weight than this is hidden too
FULL_WEIGHT = 0.7  # one that keeps less is noisy: its scores are scaled down, and re-centring does not learn from it
_SMOOTHING_SECONDS = 0.08  # about one cycle of the mu rhythm
_SLOWEST_TRACKING, _FIRST_TRACKING = 0.08, 3.0  # log power a second by which the usual level may move


class GateSettings(NamedTuple):
    """A value for each of `MEASURES`. A model stores them, so that it keeps the behaviour that was validated."""

    knees: Floats
    limits: Floats
    holds: Ints  # hops for which the gate stays shut


GATE_SETTINGS = GateSettings(
    knees=np.array([measure.knee for measure in MEASURES]),
    limits=np.array([measure.limit for measure in MEASURES]),
    holds=np.full(len(MEASURES), round(GATED_SECONDS * DECISIONS_PER_SECOND)),
)


@kernel
def _follow_power(filters: Floats, samples: Floats, state: Floats, power: Floats, smoothing: float) -> None:
    for band in range(len(filters)):
        smooth_power(sos_filter(filters[band], samples, state[band]), power[band], smoothing)


class BurstMeter:
    """Measures bursts. It needs no calibration: the usual levels are found quickly at first, then move slowly."""

    def __init__(self, filters: Floats, rate: float, channels: int) -> None:
        self._filters, self._smoothing = filters, 1 / (_SMOOTHING_SECONDS * rate)
        self._state = np.zeros((len(BANDS), channels, filters.shape[1], 2))
        self._floors = np.array([band.floor for band in BANDS])
        self.power = np.zeros((len(BANDS), channels))  # µV²
        self._usual_log_power = np.zeros_like(self.power)
        self._bursts, self._learnt_seconds = np.zeros(len(MEASURES)), 0.0

    def restart(self) -> None:
        self._state[:] = 0
        self.power[:] = 0

    def forget_usual(self) -> None:
        """Find the usual levels anew."""
        self._learnt_seconds = 0.0

    def add(self, samples: Floats) -> None:
        _follow_power(self._filters, samples, self._state, self.power, self._smoothing)

    def bursts(self) -> list[float]:
        """The value of each of `MEASURES`. Call it once a hop."""
        if not self._learnt_seconds:
            self._usual_log_power[:] = np.log(self.power + self._floors[:, None])
        self._learnt_seconds += 1 / DECISIONS_PER_SECOND
        step = max(_SLOWEST_TRACKING, _FIRST_TRACKING / (1 + self._learnt_seconds)) / DECISIONS_PER_SECOND
        excess_power(self.power, self._floors, self._usual_log_power, step, self._bursts)
        return self._bursts.tolist()


class ArtifactGate:
    """Decides how much each hop's samples count, and whether the EEG is hidden altogether."""

    def __init__(self, settings: GateSettings) -> None:
        self._knees = settings.knees.tolist()
        self._limits = settings.limits.tolist()
        self._holds = settings.holds.tolist()
        self._gated_hops, self._band = 0, DECODED_BAND

    def weigh(self, bursts: Sequence[float]) -> float:
        """The weight of this hop's samples. It falls as the square of the burst, so the worst bursts add least."""
        self._gated_hops, excess = max(0, self._gated_hops - 1), 0.0
        for index, burst in enumerate(bursts):
            if burst > self._limits[index] and self._holds[index] > self._gated_hops:
                self._gated_hops, self._band = self._holds[index], MEASURES[index].band
            if burst - self._knees[index] > excess:
                excess = burst - self._knees[index]
                self._band = self._band if self._gated_hops else MEASURES[index].band
        return math.exp(-2 * excess)

    @property
    def gated(self) -> bool:
        return self._gated_hops > 0

    @property
    def reason(self) -> str:
        """What the latest burst looked like."""
        return f"The signal shows {BANDS[self._band].cause}."
