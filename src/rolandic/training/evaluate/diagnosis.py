"""Two questions behind a verdict: would a switch work where two movements do not, and is it the brain at all?"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from rolandic.decoding.online.artifacts import DECODED_BAND, MUSCLE_BAND, SLOW_BAND
from rolandic.decoding.online.status import NO_REST
from rolandic.dsp.arrays import Floats, Ints
from rolandic.training.data.dataset import Dataset
from rolandic.training.evaluate.figures import Figures, Switch
from rolandic.training.evaluate.outcomes import REACTION
from rolandic.training.evaluate.validation import USABLE_P, TrialResults

SWITCH_CLASS = "move"
_TOLD_APART = 0.7  # the accuracy below which two movements are of no use for steering
# A band is suspect when its power alone ranks this share of the pairs of trials rightly, at this significance.
_SUSPECT_AUC, _SUSPECT_P = 0.75, 0.001
_FILTERED_OUT = 0.03  # of the decoded band's power: a band with less holds only what leaks from that one
_SOURCES = {SLOW_BAND: ("1-5 Hz", "the eyes or the head move"), MUSCLE_BAND: ("30-45 Hz", "muscles tense")}


class _TrialPower(NamedTuple):
    """Log power, shaped (trials, bands, channels)."""

    centred: Floats  # less each recording's mean
    relative: Floats  # less the decoded band's
    labels: Ints


def suggest_switch(results: TrialResults, figures: Figures) -> Switch | None:
    """The movements to merge into one, if they are not told apart but are told from rest. Else None."""
    cued = results.cued
    if len(cued.commands) < 2 or cued.rest_index == NO_REST:
        return None
    if figures.accuracy >= max(_TOLD_APART, figures.chance) and figures.usable:
        return None
    movements = list(range(len(cued.commands)))
    groups = [movements, *([label] for label in movements)]
    for group in groups:
        accuracy, p = _against_rest(results, group)
        if p < USABLE_P / len(groups):
            codes = [code for label in group for code in cued.codes[cued.classes[label]]]
            return Switch(classes={SWITCH_CLASS: codes}, accuracy=accuracy)
    return None


def _against_rest(results: TrialResults, movements: list[int]) -> tuple[float, float]:
    """The balanced accuracy of these movements against rest, and Fisher's one-sided p."""
    probabilities, labels, rest = results.class_probabilities, results.cued.labels, results.cued.rest_index
    known, moved = np.isfinite(probabilities[:, 0]), probabilities[:, movements].mean(axis=1) > probabilities[:, rest]
    imagery, resting = moved[known & np.isin(labels, movements)], moved[known & (labels == rest)]
    if not (len(imagery) and len(resting)):
        return 0.5, 1.0
    table = [[trials.sum(), (~trials).sum()] for trials in (imagery, resting)]
    return float(imagery.mean() + 1 - resting.mean()) / 2, float(stats.fisher_exact(table, "greater").pvalue)


def artifact_warnings(dataset: Dataset) -> list[str]:
    """A sentence for each sign that the classes differ by eyes or muscle. No fit or figure depends on this.

    Imagery weakens rhythms. Eyes and muscles add power, and most of all outside the decoded band.
    """
    power, cued, warnings = _trial_power(dataset), dataset.cued, []
    for band, (hertz, cause) in _SOURCES.items():
        found = [
            (auc, louder, quieter)
            for louder in range(len(cued.commands))
            for quieter in range(len(cued.classes))
            if (auc := _added_power(power, louder, quieter, band)) > _SUSPECT_AUC
        ]
        if found:
            _, louder, quieter = max(found)
            warnings.append(
                f"Warning: {cued.classes[louder]} has more power at {hertz} than {cued.classes[quieter]}, as when "
                f"{cause}. Part of what tells the classes apart may not be the brain. Look at one spot, and keep the "
                "face, neck and hands relaxed."
            )
    return warnings


def _trial_power(dataset: Dataset) -> _TrialPower:
    rows, labels, sources = [], [], []
    for trial in dataset.cued.trials:
        run = dataset.runs[trial.recording]
        hops = np.arange(run.hop_after(trial.onset + 2 * REACTION), run.hop_after(trial.onset + trial.duration))
        if len(hops := hops[run.whole[hops]]):
            rows.append(np.log(run.band_power[hops] + 1e-12).mean(axis=0))
            labels.append(trial.label)
            sources.append(trial.recording)
    power = np.array(rows)
    relative = power - power[:, [DECODED_BAND]]
    for source in set(sources):
        power[np.equal(sources, source)] -= power[np.equal(sources, source)].mean(axis=0)
    return _TrialPower(power, relative, np.array(labels))


def _added_power(trials: _TrialPower, louder_class: int, quieter_class: int, band: int) -> float:
    """The AUC of the channel where one class most exceeds the other in this band, or 0.5 if nothing is beyond luck."""
    power, louder, quieter = trials.centred, trials.labels == louder_class, trials.labels == quieter_class
    if not (louder.any() and quieter.any()) or (louder & quieter).any():
        return 0.5
    # A rhythm leaks into the neighbouring bands, so what it explains there does not count.
    rhythm = np.maximum(0, power[louder, DECODED_BAND].mean(axis=0) - power[quieter, DECODED_BAND].mean(axis=0))
    rise = power[louder, band].mean(axis=0) - power[quieter, band].mean(axis=0)
    test = stats.mannwhitneyu(power[louder, band], power[quieter, band], alternative="greater")
    present = trials.relative[louder, band].mean(axis=0) > np.log(_FILTERED_OUT)
    suspect = present & (test.pvalue < _SUSPECT_P / power.shape[2]) & (rise > rhythm)
    return float(np.max(test.statistic[suspect] / (louder.sum() * quieter.sum()), initial=0.5))
