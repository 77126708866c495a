"""What `rolandic inspect` says about a recording."""

from collections import Counter

import numpy as np
from pydantic import BaseModel, Field

from rolandic.dsp.arrays import Floats
from rolandic.recordings.normalise.units import typical_swing
from rolandic.recordings.recording import Recording
from rolandic.timeline.rate import measured_rate


class RecordingSummary(BaseModel):
    """What `rolandic inspect --json` prints."""

    name: str = Field(description="The file's.")
    rate: float = Field(description="In hertz.")
    measured_rate: float | None = Field(description="By the timestamps.")
    samples: int = Field(description="In the file.")
    lost_samples: int = Field(description="Missing from it.")
    seconds: float = Field(description="Its length.")
    channels: list[str] = Field(description="Those of EEG.")
    microvolts: list[float] = Field(description="Each channel's typical swing.")
    flat: list[str] = Field(description="The channels that stand still.")
    markers: dict[str, int] = Field(description="The count of each code.")
    marker_seconds: dict[str, float] = Field(description="The median length of each code.")
    notes: list[str] = Field(description="What was assumed or left out in reading.")


def summarise(recording: Recording) -> RecordingSummary:
    """Measure a recording, and count its markers."""
    lengths: dict[str, list[float]] = {}
    for marker in recording.markers:
        lengths.setdefault(marker.code, []).append(marker.duration)
    counts = Counter(marker.code for marker in recording.markers)
    with np.errstate(all="ignore"):
        levels = [0.0 if _is_flat(row) else typical_swing(row[None], recording.rate) for row in recording.signal]
    measured = measured_rate(recording.times)
    return RecordingSummary(
        name=recording.name,
        rate=recording.rate,
        measured_rate=measured and round(measured, 2),
        samples=len(recording.times),
        lost_samples=recording.lost_samples,
        seconds=round(float(recording.times.max()) + 1 / recording.rate, 3),
        channels=list(recording.channels),
        microvolts=[float(f"{level:.4g}") for level in levels],
        flat=[name for name, level in zip(recording.channels, levels, strict=True) if not level],
        markers={
            code: counts[code]
            for code in sorted(
                counts, key=lambda code: (not code.isdecimal(), code.zfill(16) if code.isdecimal() else code)
            )
        },
        marker_seconds={code: round(float(np.median(seconds)), 3) for code, seconds in lengths.items()},
        notes=list(recording.notes),
    )


def _is_flat(values: Floats) -> bool:
    """Whether the channel stands still, but for a stray sample or so."""
    return int(np.count_nonzero(np.diff(values))) < 0.01 * len(values)
