"""Timestamps as files hold them: their unit, the rate that they imply, and clocks that are set back."""

from dataclasses import replace

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.recordings.normalise.contents import Seam
from rolandic.recordings.recording import Marker
from rolandic.timeline.rate import RESET_SECONDS, lump_seconds, measured_rate

TICKS = {1.0: "seconds", 1e3: "milliseconds", 1e6: "microseconds", 1e9: "nanoseconds"}
_FEWEST_STAMPS, _STAMPS_FOR_UNIT = 8, 50_000
_TYPICAL_RATE = 250.0
_USUAL_RATES = (100, 125, 128, 160, 200, 250, 256, 300, 500, 512, 600, 1000, 1024, 1200, 2000, 2048, 2400, 4800)


def inferred_rate(stamps: Floats) -> float | None:
    """The rate of a file that states none. Two runs of one amplifier should give the same, despite jitter and holes."""
    steps = np.diff(stamps)
    if (rate := measured_rate(stamps)) is None:
        return None
    even = steps[np.abs(steps / np.median(steps[:: len(steps) // 20_000 | 1]) - 1) < 0.6]
    if not lump_seconds(stamps) and len(even) > 0.9 * len(steps) and even.min() > 0.5 * even.max():
        rate = float(1 / even.mean())
    if not rate < 1e9:
        return rate
    if abs(rate - round(rate)) < 1e-4 * rate:
        return float(round(rate))
    return next((float(usual) for usual in _USUAL_RATES if abs(rate / usual - 1) < 0.005), float(f"{rate:.5g}"))


def ticks_per_second(stamps: Floats, rate: float | None) -> float:
    """1 for stamps in seconds, 1000 for milliseconds, and so on, going by how far they advance with each sample."""
    stamps = stamps[np.isfinite(stamps)][:_STAMPS_FOR_UNIT]
    if len(stamps) < _FEWEST_STAMPS:
        return 1.0
    # Over two seconds where there are that many, since stamps may come in lumps.
    lag = min(round(2 * (rate or _TYPICAL_RATE)) or 1, len(stamps) // 2)
    step = float(np.median(stamps[lag:] - stamps[:-lag])) / lag
    if not rate:
        return next((ticks for ticks in TICKS if 50 <= ticks / max(step, 1e-12) < 50_000), 1.0)
    if step == 1 and rate >= 50:  # they count samples
        return rate
    return next((ticks for ticks in TICKS if 0.5 < step * rate / ticks < 2), 1.0)


def name_ticks(ticks: float) -> str:
    return TICKS.get(ticks, "samples")


def fill_stamps(stamps: Floats) -> Floats | None:
    """Interpolate missing stamps. None if the stamps tell no time at all."""
    known = np.flatnonzero(np.abs(stamps) < 1e12)
    if not len(known) or (len(stamps) > 1 and np.ptp(stamps[known]) == 0):
        return None
    return stamps if len(known) == len(stamps) else np.interp(np.arange(len(stamps)), known, stamps[known])


def join_resets(
    stamps: Floats, markers: list[Marker], rate: float, notes: list[str]
) -> tuple[Floats, list[Marker], list[Seam]]:
    """Make time run on where the clock was set back, which is a seam. Each marker moves with its segment of EEG."""
    steps = np.diff(stamps)
    resets = np.flatnonzero(steps < -RESET_SECONDS) + 1
    if not len(resets):
        return stamps, markers, []
    if len(resets) * len(markers) > 100_000_000:
        raise ValueError(f"its clock runs backwards {len(resets):,} times")
    firsts, lasts = np.r_[0, resets], np.r_[resets, len(stamps)] - 1
    shifts = np.r_[0, np.cumsum(1 / rate - steps[resets - 1])]
    begins, ends = stamps[firsts] - RESET_SECONDS, stamps[lasts] + RESET_SECONDS
    # Markers that step back as often as the EEG tell their segment by their order.
    by_order = np.r_[0, np.cumsum(np.diff([marker.onset for marker in markers]) < 0)]
    moved = []
    for marker, segment in zip(markers, by_order, strict=False):
        fits = np.flatnonzero((begins <= marker.onset) & (marker.onset <= ends))
        if by_order[-1] == len(resets) and segment in fits:
            fits = np.array([segment])
        if len(fits) == 1:
            moved.append(replace(marker, onset=marker.onset + float(shifts[fits[0]])))
    note = f"The clock was set back {len(resets)} time(s), as where runs were joined."
    if lost := len(markers) - len(moved):
        note += f" Left out {lost} marker(s) that fit no single segment."
    notes.append(note)
    return stamps + np.repeat(shifts, lasts - firsts + 1), moved, list(map(Seam, resets.tolist()))
