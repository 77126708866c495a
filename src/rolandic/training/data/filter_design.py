"""The front end's filters and the window's taper. A model stores them, so the live service designs none."""

import numpy as np
from scipy import signal

from rolandic.decoding.online.artifacts import BANDS
from rolandic.decoding.online.frontend import Filters
from rolandic.decoding.recipe import Preprocessing, Window
from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError

LOWEST_RATE = 96.0  # Hz; the muscle band must lie below the Nyquist frequency
MAINS = (50.0, 60.0)
_MAINS_QUALITY = 8  # wide, so that the notch settles within a hop
_ALIAS_WIDTH = 1.0  # Hz; narrow, as it lies among the rhythms
_ABOVE_MU = 14.0  # Hz; a notch in the narrow mu rhythm would take more than the hum adds


def aliased_harmonics(rate: float, highest: float) -> list[float]:
    """Where the second and third harmonics of the mains fold into the decoded band: 25 Hz, at a rate of 125 Hz."""
    harmonics = [order * hertz for hertz in MAINS for order in (2, 3)]
    aliases = {round(abs(hertz - rate * round(hertz / rate)), 1) for hertz in harmonics}
    return sorted(hertz for hertz in aliases if _ABOVE_MU < hertz <= min(highest, 0.49 * rate))


def design_filters(settings: Preprocessing, rate: float) -> Filters:
    """The front end's filters for a recipe and a sampling rate."""
    if rate < max(LOWEST_RATE, 2.05 * settings.band[1]):
        raise RolandicError(f"{rate:g} Hz is too slow for this method's band. Record at 125 Hz or more.")
    decimation = max(1, int(rate // settings.rate))
    slow = rate / decimation
    broad = [signal.butter(2, min(1.0, settings.band[0]), "high", fs=rate, output="sos")]
    broad += [signal.tf2sos(*signal.iirnotch(hertz, _MAINS_QUALITY, fs=rate)) for hertz in MAINS if hertz < 0.49 * rate]
    for hertz in aliased_harmonics(rate, settings.band[1]):
        broad.append(signal.tf2sos(*signal.iirnotch(hertz, hertz / _ALIAS_WIDTH, fs=rate)))
    broad += [signal.butter(6 if decimation > 1 else 4, min(0.4 * settings.rate, 0.45 * rate), fs=rate, output="sos")]
    return Filters(
        decimation=decimation,
        broad=np.vstack(broad),
        band=signal.butter(settings.order, settings.band, "band", fs=slow, output="sos"),
        bursts=np.array([signal.butter(3, band.hertz, "band", fs=slow, output="sos") for band in BANDS]),
    )


def design_taper(window: Window, rate: float) -> Floats:
    """The window's amplitude weights: a Tukey window, times the root of an exponential where it has a `memory`."""
    samples = round(window.seconds * rate)
    taper = signal.windows.tukey(samples + 2, window.taper)[1:-1]
    if window.memory is None:
        return taper
    taper = taper * np.exp(-np.arange(samples)[::-1] / (2 * window.memory * rate))
    return taper / np.sqrt(np.mean(taper**2))
