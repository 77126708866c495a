"""Bringing models of earlier formats up to the present one. Their probabilities do not change."""

import math
from typing import Any

import numpy as np

from rolandic.decoding.online.artifacts import MEASURES, NEVER, SLOW_BAND
from rolandic.decoding.online.thresholds import THRESHOLD, TIME_CONSTANT, LeadStatistics
from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.decoding.parts import REST, Params

Manifest = dict[str, Any]
_LEAST_SEPARATION = 0.05


def migrate(manifest: Manifest, arrays: Params) -> tuple[Manifest, Params]:
    """The manifest and arrays of a model of any released version, as the present version has them."""
    if manifest["version"] <= 1:
        manifest, arrays = _from_version_1(manifest, arrays)
    if manifest["version"] <= 2:
        manifest, arrays = _from_version_2(manifest, arrays)
    return manifest, arrays


def _from_version_1(manifest: Manifest, arrays: Params) -> tuple[Manifest, Params]:
    """Spell out what version 1 implied: no weighting, and a gate that lasts a whole window."""
    window_hops = round(manifest["recipe"]["window"]["seconds"] * DECISIONS_PER_SECOND) + 1
    implied = {
        "burst_knees": np.full(len(MEASURES), NEVER),
        "burst_holds": np.array([3 if measure.band == SLOW_BAND else window_hops for measure in MEASURES]),
        "recentring_seconds": np.array(300.0),
    }
    return manifest | {"info": manifest["montage"]}, arrays | implied


def _from_version_2(manifest: Manifest, arrays: Params) -> tuple[Manifest, Params]:
    """Derive the lead's statistics from each class's typical scores, and an onset no lower than the old threshold.

    Calibrated log odds whose means lie d apart have the variance d, and lie d/2 either side of the prior odds.
    """
    thresholds = {name: value for name, value in manifest["thresholds"].items() if name != "rule"}
    classes, typical = manifest["classes"], arrays["typical_scores"]
    if typical.shape != (len(classes), len(classes)):
        raise ValueError("the arrays do not match the manifest")
    if REST in classes:
        leads = (typical[:, :-1].mean(axis=1) - typical[:, -1]) / thresholds["temperature"]
        separation = max(_LEAST_SEPARATION, float(leads[:-1].mean() - leads[-1]))
        rest = math.log(len(classes) - 1) - separation / 2
        lead = LeadStatistics(
            rest=rest, imagery=rest + separation, overall=rest - leads[-1], deviation=math.sqrt(separation)
        )
        thresholds |= {"lead": lead, "time_constant": TIME_CONSTANT}
        if (old := thresholds["threshold"]) < 1:
            onset = max(lead.onset_for(1.0, len(classes) - 1), math.log(old / (1 - old)) - rest)
            thresholds |= {"threshold": THRESHOLD, "onset": onset}
    kept = {name: array for name, array in arrays.items() if not name.startswith(("typical_scores", "rest_counts/"))}
    return manifest | {"thresholds": thresholds}, kept
