"""What a selector chose, and what choosing more or fewer wavelet features would have given."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from rolandic.channels.labels import short_list
from rolandic.decoding.classifiers.svm import SvmVote
from rolandic.decoding.features.modwt import Modwt
from rolandic.decoding.model import Model
from rolandic.decoding.parts import Examples
from rolandic.decoding.recipe import Recipe
from rolandic.decoding.selectors.stepwise import Stepwise, extend_curve, scores_by_count
from rolandic.dsp.arrays import Floats, Ints
from rolandic.dsp.stepwise import forward_selection
from rolandic.training.data.dataset import Dataset
from rolandic.training.evaluate.figures import Record
from rolandic.training.evaluate.folds import Split
from rolandic.training.fit.windows import allowed_hops, compute_shared

# Those of Velasco et al. 2023. Their la6, which is sym3, is the same filter as db3.
WAVELETS = ("haar", "db2", "db3", "db4", "coif1")
_BAND = re.compile(r"[\d.]+(?:-[\d.]+)? Hz|\bimf\d+")


class Selection(Record):
    """The features that a method chose."""

    features: list[str] = Field(description="Their names, the best first.")
    electrodes: dict[str, int] = Field(description="How many use each electrode.")
    bands: dict[str, int] = Field(description="How many use each band.")


def selects(recipe: Recipe) -> bool:
    """Whether the recipe keeps only some of its features."""
    return recipe.selection is not None or isinstance(recipe.classifier, SvmVote)


def chosen_names(model: Model) -> list[str]:
    """The names of the features that were kept, the best first. Empty if the recipe selects nothing."""
    if not selects(model.recipe):
        return []
    chosen = []
    for members, view in zip(model.recipe.views, model.fitted.views, strict=True):
        names = [name for index in members for name in model.recipe.features[index].names(model.info)]
        ranked = np.arange(len(names)) if view.ranked is None else view.ranked
        if isinstance(model.recipe.classifier, SvmVote):
            svms = range(len(model.recipe.classifier.kernels))
            uses = np.sum([view.classifier[f"machine{index}/mask"] for index in svms], axis=0)
            ranked = np.sort(ranked)[np.argsort(-uses, kind="stable")[: np.count_nonzero(uses)]]
        chosen += [names[column] for column in ranked]
    return chosen


def summarise_selection(model: Model) -> Selection | None:
    """The chosen features, and how many of them use each electrode and band. None if the recipe selects nothing."""
    if not (names := chosen_names(model)):
        return None
    bands = Counter(band for name in names for band in _BAND.findall(name))
    return Selection(features=names, electrodes=electrode_counts(model), bands=dict(bands.most_common()))


def describe_selection(selection: Selection) -> str:
    """One line about the result of `summarise_selection`."""
    text = f"Features chosen: {len(selection.features)}."
    for title, found in (("Electrodes", selection.electrodes), ("Bands", selection.bands)):
        if counts := [f"{name} ({count})" for name, count in found.items()]:
            text += f" {title}: {short_list(counts, 8)}."
    return text


def electrode_counts(model: Model) -> dict[str, int]:
    """How many chosen features use each recorded channel, the commonest first. A spatial component is no channel."""
    rows = model.info.channels
    if rows != model.channels and rows != model.recipe.signal.electrodes:
        return {}
    # A row may bear the name of the electrode that the recipe asked for, and come from the nearest.
    sources = [model.channels[column] for column in model.fitted.signal.projection.argmax(axis=1)]
    counts: Counter[str] = Counter()
    for name in chosen_names(model):
        counts.update(sorted({source for row, source in zip(rows, sources, strict=True) if _is_about(name, row, rows)}))
    return dict(counts.most_common())


def _is_about(name: str, row: str, rows: Sequence[str]) -> bool:
    """Whether a feature's name has this row's name as whole words, other than within a longer row's name."""
    for longer in (other for other in rows if other != row and f" {row} " in f" {other} "):
        name = f" {name} ".replace(f" {longer} ", "  ")
    return f" {row} " in f" {name} "


def has_wavelet_curves(recipe: Recipe) -> bool:
    """Whether the recipe is stepwise selection of MODWT features, for which `accuracy_by_count` works."""
    return (
        len(recipe.features) == 1 and isinstance(recipe.features[0], Modwt) and isinstance(recipe.selection, Stepwise)
    )


def accuracy_by_count(
    dataset: Dataset, split: Split, wavelets: Sequence[str] = WAVELETS, most: int = 60
) -> dict[str, Floats]:
    """For each wavelet, the held-out accuracy of LDA on the first 1 to `most` features that each fold chose.

    It scores training windows, with no replay, artifact gate or spatial reduction. Empty for other recipes than modwt.
    """
    if not has_wavelet_curves(dataset.recipe):
        return {}
    curves, among = {}, np.concatenate(split)
    for wavelet in wavelets:
        features, origins = _all_windows(dataset, wavelet)
        outcomes = [_fold_outcomes(dataset, features, origins, np.setdiff1d(among, fold), fold, most) for fold in split]
        curves[wavelet] = np.concatenate(outcomes).mean(axis=0)
    return curves


def _all_windows(dataset: Dataset, wavelet: str) -> tuple[Examples, Ints]:
    """The features of every trial's windows, and each window's (recording, hop)."""
    cued, feature = dataset.cued, dataset.recipe.features[0].model_copy(update={"wavelet": wavelet})
    variant = replace(dataset, recipe=dataset.recipe.model_copy(update={"features": (feature,)}), computed={})
    rows = [(i, trial.recording, hop) for i, trial in enumerate(cued.trials) for hop in dataset.training_hops(trial)]
    table, blocks = np.array(rows), []
    for recording in np.unique(table[:, 1]):
        hops, values = compute_shared(variant, 0, int(recording))
        blocks.append(values[np.searchsorted(hops, table[table[:, 1] == recording, 2])])
    return Examples(np.concatenate(blocks), cued.labels[table[:, 0]], table[:, 0], cued.classes), table[:, 1:]


def _fold_outcomes(
    dataset: Dataset, features: Examples, origins: Ints, training: Ints, fold: Ints, most: int
) -> Floats:
    """(trials of imagery in the fold, counts): 1 where the trial's windows together name its class."""
    allowed, commands = allowed_hops(dataset, training), len(dataset.cued.compared_classes)
    training_rows = np.isin(features.trials, training) & np.array(
        [allowed[recording][hop] for recording, hop in origins]
    )
    sizes = np.bincount(features.labels[training_rows], minlength=len(features.classes))
    if not sizes.all():
        return np.empty((0, most))
    weights = training_rows / sizes[features.labels]
    ranked = forward_selection(features.values, features.labels, weights, most)
    rows = np.flatnonzero(np.isin(features.trials, fold) & (features.labels < commands))
    scores, trial_of_row = scores_by_count(features, weights, ranked, rows)[:, :, :commands], features.trials[rows]
    correct = [
        scores[:, trial_of_row == t].sum(axis=1).argmax(axis=1) == dataset.cued.labels[t]
        for t in np.unique(trial_of_row)
    ]
    return np.array([extend_curve(curve, most) for curve in correct], dtype=float).reshape(-1, most)
