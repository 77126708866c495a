"""BrainVision's .vhdr with its .eeg and .vmrk, through MNE."""

import re
from dataclasses import replace
from pathlib import Path

import mne

from rolandic.recordings import limits
from rolandic.recordings.contents import Contents
from rolandic.recordings.mne_raw import header_beside, read_with_mne
from rolandic.recordings.options import ReadOptions


def read(path: Path, options: ReadOptions) -> Contents:
    header = header_beside(path, ".vhdr")
    # MNE allocates for the channels that are claimed before it sees which are there.
    for claim in re.findall(rb"NumberOfChannels\s*[=:]\s*\+?(\d+)", header.read_bytes(), re.IGNORECASE):
        limits.check_shape(int(claim))
    contents = read_with_mne(lambda: mne.io.read_raw_brainvision(header))
    # MNE joins a marker's type and description; people know their cues by the description.
    contents.markers = [
        replace(marker, code=marker.code.split("/", 1)[-1])
        for marker in contents.markers
        if not marker.code.startswith("New Segment/")
    ]
    return contents
