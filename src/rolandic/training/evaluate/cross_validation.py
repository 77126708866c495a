"""Fit without each fold, and replay that fold."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rolandic.decoding.model import Model
from rolandic.decoding.recipe import Recipe
from rolandic.dsp.arrays import Ints
from rolandic.training.data.cued_recordings import CuedRecordings
from rolandic.training.data.dataset import Dataset, prepare
from rolandic.training.evaluate.folds import Split
from rolandic.training.evaluate.held_out import FoldPredictions, replay_trials
from rolandic.training.fit.fitting import fit_model
from rolandic.training.fit.windows import SHARED_SECONDS, precompute, reduces_channels
from rolandic.training.workers import Workers

Fit = Callable[[Dataset, Ints], Model]


def ready_dataset(cued: CuedRecordings, recipe: Recipe, workers: Workers) -> Dataset:
    """The dataset, with the features that no fold changes already computed."""
    workers.progress("Filtering", 0, 1)
    return share_features(prepare(cued, recipe, workers.say), workers)


def share_features(dataset: Dataset, workers: Workers) -> Dataset:
    """Fill `dataset.computed`, once."""
    if not dataset.computed and not reduces_channels(dataset):
        jobs = [partial(precompute, dataset, int(index)) for index in np.unique(dataset.cued.recording_of_trial)]
        for entries in workers.run(f"Features of {dataset.recipe.name}", jobs):
            entries[SHARED_SECONDS] += dataset.computed.get(SHARED_SECONDS, 0.0)
            dataset.computed.update(entries)
    return dataset


def fit_and_replay(dataset: Dataset, training: Ints, testing: Ints, fold: int, fit: Fit) -> list[FoldPredictions]:
    began = time.thread_time()
    model = fit(dataset, training)
    seconds = (
        time.thread_time()
        - began
        + dataset.computed.get(SHARED_SECONDS, 0.0) * len(training) / len(dataset.cued.trials)
    )
    return [replace(run, fit_seconds=seconds) for run in replay_trials(model, dataset.cued, testing, fold)]


def fold_jobs(dataset: Dataset, split: Split, fit: Fit = fit_model) -> list[partial[Any]]:
    among: Ints = np.concatenate(split)
    return [partial(fit_and_replay, dataset, np.setdiff1d(among, fold), fold, i, fit) for i, fold in enumerate(split)]


def cross_validate(dataset: Dataset, splits: Sequence[Split], workers: Workers) -> list[list[FoldPredictions]]:
    """For each split, the replays of all its folds."""
    jobs = [job for split in splits for job in fold_jobs(dataset, split)]
    folds = iter(workers.run(f"Testing {dataset.recipe.name}", jobs))
    return [[predicted for _ in split for predicted in next(folds)] for split in splits]
