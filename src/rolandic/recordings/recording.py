"""A recording in memory: what every reader returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.recordings.normalise.markers import normal_code
from rolandic.timeline.limits import PAUSE_SECONDS

if TYPE_CHECKING:
    import mne


@dataclass(frozen=True)
class Marker:
    """A cue or another event in a recording.

    Parameters
    ----------
    onset : float
        Seconds, on the clock of `Recording.times`.
    code : str
        What happened, such as ``"left"`` or ``"769"``. A number becomes its text.
    duration : float
        Seconds, or 0 where the file gives none.
    """

    onset: float
    code: str
    duration: float = 0.0

    def __post_init__(self) -> None:
        if type(self.code) is not str:
            object.__setattr__(self, "code", normal_code(str(self.code)))


def is_bad_span(marker: Marker) -> bool:
    """Whether the marker says that its stretch of EEG is not to be used. MNE's rule: its code begins with `bad`."""
    return marker.code[:3].casefold() == "bad"


@dataclass(frozen=True, eq=False)
class Recording:
    """Continuous EEG with its timestamps and markers.

    Parameters
    ----------
    name : str
        What messages call it, usually the file's name.
    signal : ndarray, shape (channels, samples)
        The EEG channels alone, in microvolts.
    rate : float
        The nominal sampling rate in hertz.
    channels : tuple of str
        A different name for each channel; ``ch1``, ``ch2`` and so on where the file has none.
    times : ndarray, shape (samples,)
        Seconds from the first sample, by the source's own timestamps and not smoothed. Lost samples, pauses and
        joins leave a gap.
    markers : tuple of Marker
        The cues and other events, in order of onset.
    notes : tuple of str
        What the reader assumed, converted or left out, in sentences for the user.
    rail : float or None
        The microvolts at which the amplifier saturates, if known.
    lost_samples : int
        How many never arrived, counted as `check`, `record` and `run` count them.
    """

    name: str
    signal: Floats
    rate: float
    channels: tuple[str, ...]
    times: Floats
    markers: tuple[Marker, ...] = ()
    notes: tuple[str, ...] = ()
    rail: float | None = None
    lost_samples: int = 0

    def to_mne(self) -> "mne.io.RawArray":
        """Copy the recording into an MNE ``Raw``, with its markers as annotations.

        MNE has no timestamps, so gaps are closed and each marker stays with the sample at which it fell.
        Each pause is annotated as ``BAD boundary`` and ``EDGE boundary``, so that MNE's epochs and filters stop there.

        Returns
        -------
        mne.io.RawArray
            EEG channels in volts.
        """
        import mne

        info = mne.create_info(list(self.channels), self.rate, "eeg")
        raw = mne.io.RawArray(self.signal * 1e-6, info, verbose="error")
        rising, even = np.maximum.accumulate(self.times), np.arange(len(self.times)) / self.rate
        onsets = np.interp([marker.onset for marker in self.markers], rising, even)
        durations, codes = [marker.duration for marker in self.markers], [marker.code for marker in self.markers]
        annotations = mne.Annotations(onsets, durations, codes)
        for sample in np.flatnonzero(np.diff(rising) > PAUSE_SECONDS) + 1:
            annotations.append([even[sample]] * 2, 0.0, ["BAD boundary", "EDGE boundary"])
        return raw.set_annotations(annotations, emit_warning=False)
