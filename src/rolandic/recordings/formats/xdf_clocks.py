"""From each XDF stream's own clock to the recorder's."""

import io
import logging
import struct

import numpy as np
import pyxdf

from rolandic.dsp.arrays import Floats
from rolandic.recordings.formats import xdf_chunks as xdf
from rolandic.recordings.normalise.stamps import TICKS, name_ticks

# Successive clock offsets differ by well under this many seconds, unless a clock was reset.
_LARGEST_OFFSET_STEP = 0.1
# A recorder measures the offset every five seconds or so; a wait this many times the usual one is no measurement.
_LONGEST_WAIT = 10.0


def marker_ticks(stream: xdf.XdfStream, stamps: Floats, eeg_times: Floats, eeg_ticks: float) -> float:
    """How many of a marker stream's `stamps` make a second: the unit that puts most of them within the EEG."""
    first, last = np.nanmin(eeg_times), np.nanmax(eeg_times)
    offset = stream.clock_offsets[0][1] if stream.clock_offsets else 0.0

    def inside(ticks: float) -> int:
        times = stamps / ticks + offset
        # Too small a unit squeezes all the markers of another clock into a moment, which may lie within the EEG.
        if ticks not in (1, eeg_ticks) and not np.ptp(times) > max(1.0, 0.01 * (last - first)):
            return 0
        return int(np.count_nonzero((first - 1 <= times) & (times <= last + 1)))

    return max(sorted({*TICKS, eeg_ticks}), key=inside)


def synchronised_stamps(stream: xdf.XdfStream, stamps: Floats, ticks: float, notes: list[str]) -> Floats:
    """The stream's `stamps` in seconds, with its clock offsets applied. Smoothing them would hide lost samples."""
    if ticks != 1:
        notes.append(f"The timestamps of '{stream.text('name')}' count {name_ticks(ticks)}, and were converted.")
        stamps = stamps / ticks
    offsets = stream.clock_offsets
    if _last_is_corrupt(offsets, stamps):
        offsets = offsets[:-1]
        notes.append(f"The last clock offset of '{stream.text('name')}' is corrupt, and was left out.")
        if len(stamps) > 1 and stream.rate and abs(stamps[-1] - stamps[-2]) > _LONGEST_WAIT:
            stamps[-1] = stamps[-2] + 1 / stream.rate  # the same fault spoils the last stamp
    if len({offset for _, offset in offsets}) <= 1:
        return stamps + (offsets[0][1] if offsets else 0.0)
    return _fitted_by_pyxdf(stamps, offsets)


def _last_is_corrupt(offsets: list[tuple[float, float]], stamps: Floats) -> bool:
    """An outlet that closes during a recording can leave a wild last offset (pylsl issue 67).

    pyxdf repairs that only if the file has its footers. After a real reset of the clock, samples follow on the new one.
    """
    if len(offsets) < 2:
        return False
    times, values = np.array(offsets).T
    waits = np.diff(times)
    jumped_in_time = not 0 <= waits[-1] <= _LONGEST_WAIT * (np.median(waits[:-1]) if len(waits) > 1 else np.inf)
    jumped_in_value = abs(values[-1] - values[-2]) > _LARGEST_OFFSET_STEP
    if jumped_in_time and jumped_in_value:
        return int(np.count_nonzero(np.abs(stamps - times[-1]) < _LONGEST_WAIT)) < 2
    return bool(jumped_in_value or (jumped_in_time and not stamps.min() - 60 < times[-1] < stamps.max() + 60))


def _fitted_by_pyxdf(stamps: Floats, offsets: list[tuple[float, float]]) -> Floats:
    """pyxdf fits the drift robustly and finds resets. It gets a file of the offsets, and the stamps by its hook."""
    stream_id = struct.pack("<I", 1)
    info = b"<name>a</name><channel_count>1</channel_count><nominal_srate>0</nominal_srate>"
    chunks = [
        xdf.chunk(xdf.STREAM_HEADER, stream_id + b"<info>" + info + b"<channel_format>int8</channel_format></info>")
    ]
    chunks += [xdf.chunk(xdf.CLOCK_OFFSET, stream_id + struct.pack("<2d", *offset)) for offset in offsets]
    chunks.append(xdf.chunk(xdf.SAMPLES, stream_id + xdf.counted(0)))
    log = logging.getLogger("pyxdf")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        (loaded,), _ = pyxdf.load_xdf(
            io.BytesIO(b"".join([xdf.MAGIC, *chunks])),
            on_chunk=lambda _values, _stamps, header, _id: (np.zeros((len(stamps), 1), np.int8), stamps, header),
            dejitter_timestamps=False,
        )
    finally:
        log.setLevel(level)
    return loaded["time_stamps"]
