"""Pauses and joins that a file marks though its samples run on. Each becomes a gap that no filter or window crosses."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rolandic.dsp.arrays import Bools, Floats
from rolandic.recordings.normalise.contents import Seam
from rolandic.recordings.recording import Marker, is_bad_span
from rolandic.timeline.limits import PAUSE_SECONDS

SEAM_SECONDS = 2 * PAUSE_SECONDS  # the gap where the file does not say how long the pause was
# MNE's, EEGLAB's, BrainVision's and GDF's markers for one, which live on in files converted from these.
_SEAM_CODE = re.compile(r"(comment/)?((bad |edge )?boundary|new segment(/.*)?|32766(\.0*)?)", re.IGNORECASE)
_NOT_ACQUIRED = "BAD_ACQ_SKIP"  # MNE's name for a stretch that it filled in


def marked_seams(markers: Sequence[Marker], times: Floats, rate: float) -> tuple[list[Seam], list[Marker]]:
    """The seams among the markers, and the other markers."""
    marks: list[Marker] = []
    others: list[Marker] = []
    for marker in markers:
        (marks if _SEAM_CODE.fullmatch(marker.code.strip()) else others).append(marker)
    # EEGLAB puts its boundary half a sample early, and gives the length of what was cut out there.
    samples = _samples_at(times, [mark.onset for mark in marks], 0.25 / rate)
    return [Seam(sample, mark.duration) for sample, mark in zip(samples, marks, strict=True)], others


def biosemi_status(status: Floats) -> tuple[Floats, list[Seam]]:
    """The trigger codes in BioSemi's `Status`, and where its bit 16 rises as recording goes on after a pause."""
    bits = status.astype(np.int64)
    rises = np.flatnonzero(np.diff(bits >> 16 & 1) > 0) + 1
    # Above bit 15 is the amplifier's state. Those of the trigger lines 9 to 16 that are not wired stay high.
    codes = bits & 0xFFFF & ~(np.bitwise_and.reduce(bits) & 0xFF00)
    return codes.astype(np.float64), list(map(Seam, rises.tolist()))


def not_acquired(markers: Sequence[Marker], times: Floats, rate: float, notes: list[str]) -> Bools:
    """Which samples only stand in for a pause, or pad the last record."""
    filled = np.zeros(len(times), bool)
    for marker in markers:
        if marker.code.endswith(_NOT_ACQUIRED):
            first, stop = _samples_at(times, [marker.onset, marker.onset + marker.duration], 0.5 / rate)
            filled[first:stop] = True
    if filled.any():
        notes.append(f"{filled.sum():,} sample(s) are marked as not acquired, and were left out.")
    return filled


def open_seams(
    times: Floats, markers: list[Marker], seams: Sequence[Seam], rate: float, notes: list[str]
) -> tuple[Floats, list[Marker]]:
    """Put a gap into the times at each seam that has none yet. Every marker stays with its sample."""
    pauses: dict[int, float] = {}
    for seam in seams:
        if 0 < seam.sample < len(times) and times[seam.sample] - times[seam.sample - 1] < PAUSE_SECONDS:
            stated = seam.seconds if PAUSE_SECONDS < seam.seconds < math.inf else 0.0
            pauses[seam.sample] = max(pauses.get(seam.sample, 0.0), stated)
    if not pauses:
        return times, markers
    shifts = np.zeros(len(times))
    shifts[list(pauses)] = [seconds or SEAM_SECONDS for seconds in pauses.values()]
    shifts = shifts.cumsum()
    last = len(times) - 1
    firsts = np.minimum(_samples_at(times, [marker.onset for marker in markers], 0.5 / rate), last)
    lasts = np.minimum(_samples_at(times, [marker.onset + marker.duration for marker in markers], 1.5 / rate), last)
    moved = []
    for marker, first, end in zip(markers, firsts, lasts, strict=True):
        # A cue ends with the pause, but a bad span goes on after it.
        longer = max(float(shifts[end] - shifts[first]), 0.0) if is_bad_span(marker) else 0.0
        moved.append(replace(marker, onset=marker.onset + float(shifts[first]), duration=marker.duration + longer))
    notes.append(f"It was paused or joined at {len(pauses):,} place(s). Decoding starts anew after each gap.")
    return times + shifts, moved


def _samples_at(times: Floats, onsets: Sequence[float], slack: float) -> list[int]:
    """The first sample at or after each onset, or at most `slack` seconds before it."""
    if not onsets:
        return []
    return np.searchsorted(np.maximum.accumulate(times), np.array(onsets) - slack).tolist()
