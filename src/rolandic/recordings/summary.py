"""What `rolandic inspect` says about a recording."""

from collections import Counter
from typing import Any

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.recordings.normalise.units import typical_swing
from rolandic.recordings.recording import Recording
from rolandic.timeline.rate import measured_rate


def summarise(recording: Recording) -> dict[str, Any]:
    """Plain values only, ready for JSON."""
    lengths: dict[str, list[float]] = {}
    for marker in recording.markers:
        lengths.setdefault(marker.code, []).append(marker.duration)
    counts = Counter(marker.code for marker in recording.markers)
    with np.errstate(all="ignore"):
        levels = [0.0 if _is_flat(row) else typical_swing(row[None], recording.rate) for row in recording.signal]
    measured = measured_rate(recording.times)
    return {
        "name": recording.name,
        "rate": recording.rate,
        "measured_rate": measured and round(measured, 2),
        "samples": len(recording.times),
        "lost_samples": recording.lost_samples,
        "seconds": round(float(recording.times.max()) + 1 / recording.rate, 3),
        "channels": list(recording.channels),
        "microvolts": [float(f"{level:.4g}") for level in levels],
        "flat": [name for name, level in zip(recording.channels, levels, strict=True) if not level],
        "markers": {
            code: counts[code]
            for code in sorted(
                counts, key=lambda code: (not code.isdecimal(), code.zfill(16) if code.isdecimal() else code)
            )
        },
        "marker_seconds": {code: round(float(np.median(seconds)), 3) for code, seconds in lengths.items()},
        "notes": list(recording.notes),
    }


def _is_flat(values: Floats) -> bool:
    """Whether the channel stands still, but for a stray sample or so."""
    return int(np.count_nonzero(np.diff(values))) < 0.01 * len(values)
