"""Detect a jaw clench in raw EEG, without calibration.

The temporal muscles raise the power at 20-45 Hz under most electrodes at once. Each channel's log power is compared
with its own baseline, and the median of that rise over the channels must stay high for half a second.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.dsp.arrays import Floats
from rolandic.dsp.jit import kernel

BAND_HZ = (20.0, 45.0)  # above mu and most of a blink, below the mains, and within reach of a 100 Hz amplifier
MAINS_HZ = (50.0, 60.0)  # both are notched, since hum can be a hundred times larger than the EEG beside it
NOTCH_WIDTH_HZ = 10.0
# Rises of the natural log of power. A gentle clench gives about 2 and a hard one 8; hard blinking gives about 1.
ONSET_RISE, RELEASE_RISE = 1.9, 1.2
LARGEST_RISE = 2.0  # a hop counts for no more, so that a short, loud burst cannot stand in for a lasting one
ONSET_HOPS = 7  # 0.44 s are averaged: longer than most chews and syllables, and still quick enough for a brake
RELEASE_HOPS = 4  # 0.25 s, so that a wavering clench counts once
SETTLING_HOPS = 4  # the filters ring for this long after a start or a fault
BASELINE_HOPS = 16  # the baseline starts as the mean of the first second
BASELINE_STEP = 0.003  # log power a hop: the median follows the day, and hardly moves during a clench
# A baseline that was learnt on a tense jaw would hide every clench. So once a channel has been this far below it for
# about a second, which chance does not give, the baseline follows it down within seconds.
RELAXED_FALL = 0.7
FALL_LEAK = 1 / DECISIONS_PER_SECOND
FALLING_HOPS = 2 * DECISIONS_PER_SECOND  # for which it goes on following, so that it does not stop short
_ABSURD_MICROVOLTS = 1e15


class _ChannelState(NamedTuple):
    """What is kept of each channel between hops."""

    filters: Floats  # (channels, sections, 2)
    offset: Floats  # µV, subtracted so that the filters start at rest
    sound_hops: Floats  # since the channel was last NaN, railed or flat
    last_power: Floats
    baseline: Floats  # running median of the log power
    baseline_hops: Floats
    fall: Floats  # leaky average of the log power below the baseline
    falling_hops: Floats


def muscle_filter(rate: float) -> Floats:
    """A third-order Butterworth band-pass and the mains notches, as second-order sections of arbitrary gain.

    It is designed here because importing scipy.signal would add over a second to the service's start.
    """
    top = min(BAND_HZ[1], 0.45 * rate)
    low, high = np.tan(np.pi * np.array([min(BAND_HZ[0], top / 2), top]) / rate)
    complex_pole, real_pole = np.exp(2j * np.pi / 3), -1.0
    pairs = [(pole, pole.conjugate()) for pole in np.roots([1, -complex_pole * (high - low), low * high])]
    pairs.append(tuple(np.roots([1, -real_pole * (high - low), low * high])))
    sections = [[1, 0, -1, *np.poly([(1 + pole) / (1 - pole) for pole in pair]).real] for pair in pairs]
    gain = 1 / (1 + math.tan(math.pi * NOTCH_WIDTH_HZ / rate))
    for hertz in MAINS_HZ:
        if hertz < rate / 2:
            middle = -2 * math.cos(2 * math.pi * hertz / rate)
            sections.append([1, middle, 1, 1, gain * middle, 2 * gain - 1])
    return np.array(sections, dtype=float)


@kernel
def _median_rise(sos: Floats, block: Floats, limit: float, state: _ChannelState) -> float:
    """Advance `state` by one hop, and return the median over channels of the log power above its baseline."""
    rises, count = np.zeros(len(block)), 0
    for channel in range(len(block)):
        row = block[channel]
        if state.baseline_hops[channel] >= BASELINE_HOPS:
            count += 1  # it counts as quiet while it is faulty; one that never worked does not count at all
        varies, in_range = False, True
        for value in row:
            varies |= value != row[0]
            in_range &= abs(value) < limit
        if not (varies and in_range):
            state.sound_hops[channel] = 0
            continue
        memory = state.filters[channel]
        if state.sound_hops[channel] == 0:
            state.offset[channel] = row[0]
            for section in range(len(sos)):
                memory[section, 0] = memory[section, 1] = 0.0
        state.sound_hops[channel] += 1
        power = 0.0
        for sample in row:
            value = sample - state.offset[channel]
            for section in range(len(sos)):
                out = sos[section, 0] * value + memory[section, 0]
                memory[section, 0] = sos[section, 1] * value - sos[section, 4] * out + memory[section, 1]
                memory[section, 1] = sos[section, 2] * value - sos[section, 5] * out
                value = out
            power += value * value / len(row)
        log_power = math.log(power + state.last_power[channel] + 1e-30)
        state.last_power[channel] = power
        if state.sound_hops[channel] <= SETTLING_HOPS:
            continue
        state.baseline_hops[channel] += 1
        seen, rise = state.baseline_hops[channel], log_power - state.baseline[channel]
        if seen <= BASELINE_HOPS:
            state.baseline[channel] += rise / seen
        else:
            state.baseline[channel] += math.copysign(max(BASELINE_STEP, 0.5 / seen), rise)
            state.fall[channel] += FALL_LEAK * (max(-rise, -RELAXED_FALL) - state.fall[channel])
            if state.fall[channel] > RELAXED_FALL:
                state.falling_hops[channel] = FALLING_HOPS
            if state.falling_hops[channel] > 0:
                state.falling_hops[channel] -= 1
                state.baseline[channel] += FALL_LEAK * min(rise, RELAXED_FALL)
            rises[count - 1] = rise
    for end in range(1, count):  # an insertion sort, since numba takes seconds to compile np.median
        place, rise = end, rises[end]
        while place and rises[place - 1] > rise:
            rises[place] = rises[place - 1]
            place -= 1
        rises[place] = rise
    return (rises[(count - 1) // 2] + rises[count // 2]) / 2 if count else 0.0


class ClenchDetector:
    """Jaw clench detector, fed with one hop of a sixteenth of a second at a time.

    Parameters
    ----------
    rate : float
        Samples a second.
    channels : int
        How many rows each block has.
    rail : float, optional
        Where the amplifier saturates, in µV.

    Attributes
    ----------
    active : bool
        True from half a second after a clench begins until it has ended.
    count : int
        Clenches so far.
    rise : float
        The newest hop's log power above the baseline. A clench keeps it above `ONSET_RISE`.
    """

    def __init__(self, rate: float, channels: int, rail: float | None = None) -> None:
        self._sos = muscle_filter(rate)
        self._limit = 0.999 * rail if rail else _ABSURD_MICROVOLTS
        self._state = _ChannelState(np.zeros((channels, len(self._sos), 2)), *(np.zeros(channels) for _ in range(7)))
        self._rises: deque[float] = deque(maxlen=ONSET_HOPS)
        self.count = 0
        self.restart()
        self.update(np.zeros((channels, 2)))  # loads the kernel now; a flat block leaves no trace

    def restart(self) -> None:
        """The next samples do not follow the last. The baseline and the count are kept."""
        self._state.sound_hops[:] = 0
        self._rises.extend([0.0] * ONSET_HOPS)
        self.active, self.rise, self._quiet_hops = False, 0.0, 0

    def update(self, block: Floats) -> None:
        """Take the next hop: unfiltered µV, shaped (channels, samples)."""
        self.rise = _median_rise(self._sos, np.ascontiguousarray(block, dtype=float), self._limit, self._state)
        self._rises.append(min(self.rise, LARGEST_RISE))
        self._quiet_hops = self._quiet_hops + 1 if self.rise < RELEASE_RISE else 0
        if self.active:
            self.active = self._quiet_hops < RELEASE_HOPS
        elif sum(self._rises) > ONSET_RISE * ONSET_HOPS:
            self.active, self.count = True, self.count + 1


class ClenchMeter:
    """The detector for chunks of any size, outside a decoder: for a person who is trying their clench."""

    def __init__(self, rate: float, channels: int, rail: float | None = None) -> None:
        self.detector = ClenchDetector(rate, channels, rail)
        self._hop = max(2, round(rate / DECISIONS_PER_SECOND))
        self._waiting = np.zeros((channels, 0))
        self._rises = deque([0.0] * ONSET_HOPS, maxlen=ONSET_HOPS)

    def add(self, samples: Floats) -> None:
        """Take unfiltered µV, shaped (channels, samples)."""
        self._waiting = np.hstack([self._waiting, samples])
        while self._waiting.shape[1] >= self._hop:
            block, self._waiting = np.hsplit(self._waiting, [self._hop])
            self.detector.update(block)
            self._rises.append(self.detector.rise)

    @property
    def strength(self) -> float:
        """The last half second's rise in log power, as a share of what a clench needs."""
        return max(0.0, sum(self._rises) / ONSET_HOPS / ONSET_RISE)
