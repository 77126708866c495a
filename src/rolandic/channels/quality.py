"""How well each electrode sits, for people to read. The decoder makes its own, per-user, checks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from rolandic.channels.labels import short_list
from rolandic.dsp.arrays import Floats

Verdict = Literal["good", "hum", "noisy", "flat", "railed", "invalid"]

WINDOW_SECONDS = 3.0
# Microvolts RMS. Waking EEG is 5-30, and a blink on the forehead must not condemn its electrode.
FLAT_BELOW, NOISY_ABOVE, HUM_ABOVE = 0.5, 75.0, 50.0
NEAR_RAIL = 0.95  # of the rail: a saturated input sits a little inside it
_REMEDIES: dict[Verdict, str] = {
    "railed": "at the amplifier's limit, so not touching the skin. Part the hair and add gel.",
    "flat": "no signal. Check that the lead is plugged in and the channel is switched on.",
    "invalid": "not numbers. Restart the amplifier or the program that streams it.",
    "noisy": "too large for EEG. Sit still, relax the jaw, press the electrode down and fix its lead.",
    "hum": "mains hum. Add gel, check the ground electrode, and move away from chargers and cables.",
}


@dataclass(frozen=True)
class Electrode:
    """The verdict on one electrode, with the levels that led to it."""

    name: Annotated[str, Field(description="Its label.")]
    verdict: Annotated[Verdict, Field(description="`good`, `hum`, `noisy`, `flat`, `railed` or `invalid`.")]
    level: Annotated[float, Field(description="Microvolts RMS from 2 to 40 Hz.")]
    hum: Annotated[float, Field(description="Microvolts RMS at 50 or 60 Hz, whichever is larger.")]


def assess(samples: Floats, rate: float, channels: Sequence[str], rail: float | None) -> list[Electrode]:
    """Judge a second or more of raw microvolts, (channels, samples)."""
    valid = np.abs(samples).max(axis=1) < 1e100  # false for NaN too
    samples = np.where(valid[:, None], samples, 0.0)
    level, *hums = _band_levels(samples, rate, [(2, 40), (48, 52), (58, 62)])
    hum = np.maximum(*hums)
    railed = (np.abs(samples) >= NEAR_RAIL * (rail or np.inf)).mean(axis=1) > 0.01
    faults: dict[Verdict, np.ndarray] = {
        "invalid": ~valid,
        "railed": railed,
        "flat": level < FLAT_BELOW,
        "noisy": level > NOISY_ABOVE,
        "hum": hum > HUM_ABOVE,
    }
    return [
        Electrode(name, next((v for v in faults if faults[v][row]), "good"), float(level[row]), float(hum[row]))
        for row, name in enumerate(channels)
    ]


def advice(electrodes: Sequence[Electrode]) -> list[str]:
    """What to do, one line for each kind of fault."""
    lines = []
    # A fault on every electrode at once has one cause, which is not the electrodes.
    if len(electrodes) > 1 and all(electrode.verdict != "good" for electrode in electrodes):
        if 1e-7 < np.median([electrode.level for electrode in electrodes]) < 0.1:
            return ["Every channel is far too small: the source may send volts. If so, give --unit V."]
        lines.append("Every channel is bad: check the reference and ground electrodes first, and the battery.")
    for verdict, remedy in _REMEDIES.items():
        if names := [electrode.name for electrode in electrodes if electrode.verdict == verdict]:
            lines.append(f"{short_list(names)}: {remedy}")
    return lines


def _band_levels(samples: Floats, rate: float, bands: Sequence[tuple[float, float]]) -> list[Floats]:
    count = samples.shape[1]
    ramp, taper = np.linspace(-1, 1, count), np.hanning(count)
    centred = samples - samples.mean(axis=1, keepdims=True)
    centred -= np.outer(centred @ ramp / (ramp @ ramp), ramp)
    power = 2 * np.abs(np.fft.rfft(centred * taper)) ** 2 / (count * (taper @ taper))
    hertz = np.fft.rfftfreq(count, 1 / rate)
    return [np.sqrt(power[:, (hertz >= low) & (hertz <= high)].sum(axis=1)) for low, high in bands]
