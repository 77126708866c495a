"""Changes of level: a gain that changes on one, several or all channels.

A gain moves the power at 1-5, 6-30 and 30-45 Hz by the same ratio. Imagery moves only the middle band, and blinks
and muscles move the three by very different ratios.
"""

from collections.abc import Sequence

import numpy as np

from rolandic.channels.labels import short_list
from rolandic.decoding.online.artifacts import BANDS, DECODED_BAND
from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.dsp.arrays import Floats
from rolandic.dsp.jit import kernel

# Shifts are in the natural log of power: a gain of 2 is a shift of 1.39.
_RECENT_SECONDS, _USUAL_SECONDS, _NOISE_SECONDS = 1.0, 30.0, 60.0
# Between these bounds, the limit of a shift follows how noisy that shift has been.
_LEAST_FOR_ALL, _LEAST_FOR_ONE, _MOST_LIMIT = 0.5, 0.65, 1.3
_NOISE_MARGIN = 5.0
_FIRST_NOISE = 0.16  # until it is measured, as in restless real EEG
_RISE_MARGIN = 1.3  # a rise must be larger, and more alike in the bands, since every artifact is one
_MEASURING_HOPS = round(2.5 * DECISIONS_PER_SECOND)
_SMALL_SHIFT = 0.45  # less than this is within what 2.5 s can measure
_DAYS_DIFFER = 1.6  # a session that starts further than this from the calibration's level has another gain
_AFTER_FALSE_ALARM = 1.5  # times the noise's power, so that a restless person is not interrupted again and again
_FALSE_ALARM = 0.6  # of the limit: a suspicion that falls below this is dropped


@kernel
def _largest_shift(power: Floats, usual: Floats, recent: Floats, noise: Floats, hops: int, learn: bool) -> float:
    """The largest shift that all bands share, as a multiple of its limit. The last column is the channels' mean."""
    bands, channels = power.shape
    usual_rate = 1 / min(hops, _USUAL_SECONDS * DECISIONS_PER_SECOND) if learn else 0.0
    noise_rate = 1 / min(hops + 10 * DECISIONS_PER_SECOND, _NOISE_SECONDS * DECISIONS_PER_SECOND) if learn else 0.0
    for band in range(bands):
        recent[band, channels] = 0.0
        for channel in range(channels):
            shift = np.log(power[band, channel] + 1e-30) - usual[band, channel]
            usual[band, channel] += usual_rate * min(1.0, max(-1.0, shift))
            step = min(4.0, max(-4.0, shift)) - recent[band, channel]
            recent[band, channel] += step / (_RECENT_SECONDS * DECISIONS_PER_SECOND)
            recent[band, channels] += recent[band, channel] / channels
    largest = 0.0
    for column in range(channels + 1):
        low = min(recent[0, column], recent[1, column], recent[2, column])
        high = max(recent[0, column], recent[1, column], recent[2, column])
        fall = -high - (high - low) / 2
        rise = low / _RISE_MARGIN - (high - low)
        shared = max(0.0, fall, rise)
        least = _LEAST_FOR_ALL if column == channels else _LEAST_FOR_ONE
        limit = min(_MOST_LIMIT, max(least, _NOISE_MARGIN * noise[column] ** 0.5))
        noise[column] += noise_rate * (2 * min(shared, limit) ** 2 - noise[column])
        largest = max(largest, shared / limit)
    return largest


def load_level_kernel() -> None:
    """Load or compile the kernel, which a session would first need after three seconds."""
    power = np.ones((len(BANDS), 1))
    _largest_shift(power, power.copy(), np.zeros((len(BANDS), 2)), np.ones(2), 1, False)


class LevelGuard:
    """Notices a change of level, measures it, and gives the gains that undo it.

    `calibration_power` is each channel's power in the decoded band at calibration, if it is known.

    Attributes
    ----------
    gains : array, shape (channels, 1), or None
        The factors by which samples must be multiplied. None while there has been no change.
    reason : str or None
        Set while a change is suspected and measured. Nothing may be decoded meanwhile.
    """

    def __init__(self, channels: Sequence[str], calibration_power: Floats | None) -> None:
        self._channels = channels
        self._calibration_power = calibration_power
        self._usual = np.zeros((len(BANDS), len(channels)))  # log power, after the gains
        self._recent = np.zeros((len(BANDS), len(channels) + 1))  # the shift from that
        self._noise = np.full(len(channels) + 1, _FIRST_NOISE**2)
        self._measured: list[Floats] = []
        self._hops = 0  # that the usual level rests on
        self.gains: Floats | None = None
        self.reason: str | None = None

    def restart(self) -> None:
        """Forget the latest samples. The usual level is kept, since a gain may change during a gap."""
        self._recent[:] = 0
        self._measured = []
        self.reason = None

    def update(self, power: Floats) -> bool:
        """Take one hop's power (bands, channels), after the gains. Returns whether the gains have just changed."""
        if not self._hops:
            return self._begin_session(power)
        self._hops += 1
        shift = _largest_shift(power, self._usual, self._recent, self._noise, self._hops, self.reason is None)
        if shift < (_FALSE_ALARM if self.reason else 1):
            if self.reason:
                np.minimum(_AFTER_FALSE_ALARM * self._noise, (_MOST_LIMIT / _NOISE_MARGIN) ** 2, out=self._noise)
                self._measured, self.reason = [], None
            return False
        self.reason = self.reason or self._describe()
        self._measured.append(power.copy())
        if len(self._measured) < _MEASURING_HOPS:
            return False
        shifts = self._measured_level() - self._usual
        undone = self._undo(_rounded(np.median(shifts, axis=0)))
        if not undone:
            self._usual += shifts
        self.restart()
        return undone

    def _begin_session(self, power: Floats) -> bool:
        """Find the usual level. Days differ channel by channel, so only a gain that all share is undone."""
        self._measured.append(power.copy())
        common = 0.0
        if self._calibration_power is not None:
            decoded = np.median([hop[DECODED_BAND] for hop in self._measured], axis=0)
            common = float(np.median(np.log(decoded / self._calibration_power + 1e-30)))
        differs = abs(common) > _DAYS_DIFFER and len(self._measured) > _MEASURING_HOPS // 5
        self.reason = "The signal's level differs from the calibration's. Adjusting to it." if differs else None
        if len(self._measured) < _MEASURING_HOPS:
            return False
        self._usual[:] = self._measured_level() - common * differs
        self._hops = _MEASURING_HOPS
        self.restart()
        return self._undo(np.full(len(self._channels), common * differs))

    def _measured_level(self) -> Floats:
        """The measured log power, averaged as the usual level is: with outliers clipped."""
        logs = np.log(np.array(self._measured) + 1e-30)
        median = np.median(logs, axis=0)
        return np.clip(logs, median - 1, median + 1).mean(axis=0)

    def _undo(self, shifts: Floats) -> bool:
        if not shifts.any():
            return False
        total = shifts if self.gains is None else shifts - 2 * np.log(self.gains[:, 0])
        total = np.where(np.abs(total) < _SMALL_SHIFT, 0.0, total)  # a level that comes back is the old one exactly
        self.gains = np.exp(-total / 2)[:, None] if total.any() else None
        return True

    def _describe(self) -> str:
        shared = np.abs(np.median(self._recent[:, :-1], axis=0))
        changed = [label for label, shift in zip(self._channels, shared, strict=True) if shift > shared.max() / 2]
        where = "most channels" if 2 * len(changed) > len(self._channels) else short_list(changed)
        return f"The signal's level has changed on {where}. Adjusting to the new gain."


def _rounded(shifts: Floats) -> Floats:
    """Each channel's shift without its noise: none if it is small, and one for all channels that moved alike."""
    common = np.median(shifts)
    if abs(common) < _SMALL_SHIFT:
        return np.where(np.abs(shifts) < _SMALL_SHIFT, 0.0, shifts)
    alike = np.abs(shifts - common) < 2 * _SMALL_SHIFT
    unchanged = np.abs(shifts) < min(_SMALL_SHIFT, abs(common) / 3)
    return np.where(unchanged, 0.0, np.where(alike, common, shifts))
