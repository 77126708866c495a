"""The search for the time after the cue at which this person's classes differ most. It sees training rows only."""

import numpy as np

from rolandic.decoding.parts import REST, Examples
from rolandic.decoding.selectors.inner import held_out_error
from rolandic.dsp.arrays import Bools, Floats

_MOST_SPANS = 80  # bounds the search when cues are long


def best_span(features: Examples, ends: Floats, seconds: float, step: float) -> tuple[Bools, Floats]:
    """Find the span of window ends, `seconds` long, on which LDA does best on held-out training trials.

    The spans tried are `step` apart. `ends` is the time after its cue at which each row's window ends.
    Returns a mask of the rows to train on, and the span's first and last end. Rest has no best time, and keeps all its
    rows.
    """
    resting = np.array([name == REST for name in features.classes])[features.labels]
    first, last = ends[~resting].min(), ends[~resting].max()
    count = int(np.clip(round((last - first - seconds) / step) + 1, 1, _MOST_SPANS))
    best, least = (np.ones(len(ends), dtype=bool), np.array([first, last])), np.inf
    for start in np.linspace(first, max(first, last - seconds), count):
        kept = resting | (np.abs(ends - start - seconds / 2) <= seconds / 2 + step / 4)
        if _keeps_most_trials(features, kept) and (error := held_out_error(features.take(kept))) < least:
            best, least = (kept, np.array([start, min(last, start + seconds)])), error
    return best


def _keeps_most_trials(features: Examples, kept: Bools) -> bool:
    """Whether half of each class's trials remain. A late span that only a few long cues reach could win by luck."""
    for label in range(len(features.classes)):
        members = features.labels == label
        if len(np.unique(features.trials[members & kept])) < max(2, len(np.unique(features.trials[members])) / 2):
            return False
    return True
