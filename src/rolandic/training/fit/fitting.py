"""Fitting a recipe on some trials. Everything that learns does so here, from `TrainingWindows` alone."""

from dataclasses import replace

import numpy as np

from rolandic.decoding.fitted import Fitted, FittedFeature, FittedSignal, FittedView
from rolandic.decoding.model import Model
from rolandic.decoding.online.artifacts import DECODED_BAND, GATE_SETTINGS
from rolandic.decoding.online.recentring import MEMORY_SECONDS
from rolandic.decoding.parts import Examples, RestReferencedFeature
from rolandic.dsp.arrays import Floats, Ints
from rolandic.errors import RolandicError
from rolandic.training.data.dataset import Dataset
from rolandic.training.fit.spatial import learn_reduction
from rolandic.training.fit.time_search import best_span
from rolandic.training.fit.windows import TrainingWindows, reduces_channels


def fit_model(dataset: Dataset, training: Ints) -> Model:
    """A model with no thresholds yet, from these trials alone."""
    return _Fit(dataset, training).model()


def fitted_signal(windows: TrainingWindows) -> FittedSignal:
    """What takes samples to these windows. Call it after the features have been computed."""
    dataset = windows.dataset
    power = [run.band_power[mask, DECODED_BAND] for run, mask in zip(dataset.runs, windows.allowed, strict=True)]
    return FittedSignal(
        filters=dataset.filters,
        gate=GATE_SETTINGS,
        usual_power=np.maximum(np.median(np.concatenate(power), axis=0), 1e-30),
        projection=windows.projection,
        taper=dataset.taper,
        recentring_seconds=MEMORY_SECONDS,
        whiteners=windows.whiteners.get(None),
    )


def require_trials(rows: Examples, fewest: int) -> None:
    for label, name in enumerate(rows.classes):
        if len(np.unique(rows.trials[rows.labels == label])) < fewest:
            raise RolandicError(f"A fold has too few clean trials of {name} to train on. Record more trials.")


class _Fit:
    def __init__(self, dataset: Dataset, training: Ints) -> None:
        self.dataset, self.recipe, self.windows = dataset, dataset.recipe, TrainingWindows(dataset, training)
        self.rng = np.random.default_rng(self.recipe.seed)
        self.features: dict[int, FittedFeature] = {}

    def model(self) -> Model:
        cued, recipe, windows = self.dataset.cued, self.recipe, self.windows
        require_trials(windows.rows, 2)
        if reduces_channels(self.dataset):
            self._reduce_channels(recipe.signal.components or 0)
        best_ends = None if recipe.window.search is None else self._keep_best_time(recipe.window.search)
        rows, vectors = self._features(augment=True)
        views = tuple(self._fit_view({index: vectors[index] for index in members}, rows) for members in recipe.views)
        arrays = Fitted(fitted_signal(windows), tuple(self.features.values()), views, best_ends).to_arrays()
        return Model(recipe, cued.classes, cued.rate, cued.layout, self.dataset.channels, windows.info, arrays=arrays)

    def _reduce_channels(self, count: int) -> None:
        windows = self.windows
        reduction = learn_reduction(windows.examples(whitened=False), count)
        names = tuple(f"component{number}" for number in range(1, count + 1))
        windows.project(reduction @ windows.projection, replace(windows.info, channels=names))

    def _keep_best_time(self, seconds: float) -> Floats:
        rows, vectors = self._features(augment=False)
        features = replace(rows, values=np.hstack(vectors))
        kept, best_ends = best_span(features, self.windows.seconds_after_cue(), seconds, self.recipe.window.search_step)
        self.windows.keep(kept)
        return best_ends

    def _features(self, augment: bool) -> tuple[Examples, list[Floats]]:
        """The rows, with any synthetic ones last, and each feature's vectors for them."""
        recipe, windows = self.recipe, self.windows
        augmenter = recipe.augmentation if augment else None
        real = windows.examples() if augmenter or any(feature.learns for feature in recipe.features) else windows.rows
        rows = augmenter.add_windows(real, self.rng) if augmenter else real
        vectors = []
        for index, feature in enumerate(recipe.features):
            params = feature.fit(
                windows.with_rest(real) if isinstance(feature, RestReferencedFeature) else real, windows.info
            )
            vectors.append(windows.vectors(index, params, rows.values[len(real.labels) :]))
            self.features[index] = FittedFeature(params, windows.whiteners.get(index))
        return rows, vectors

    def _fit_view(self, vectors: dict[int, Floats], rows: Examples) -> FittedView:
        recipe, features = self.recipe, replace(rows, values=np.hstack(list(vectors.values())))
        if not np.isfinite(features.values).all():
            raise RolandicError(f"The features of {recipe.name} are not all finite on this signal. Try another method.")
        names = [name for index in vectors for name in recipe.features[index].names(self.windows.info)]
        ranked = None
        if recipe.selection:
            ranked = recipe.selection.select(features, names, self.rng)
            chosen = np.sort(ranked)
            features, names = replace(features, values=features.values[:, chosen]), [names[i] for i in chosen]
            for index, block in vectors.items():
                own = chosen[(chosen >= 0) & (chosen < block.shape[1])]
                self.features[index] = replace(self.features[index], chosen=own)
                chosen = chosen - block.shape[1]
        if recipe.augmentation:
            features = recipe.augmentation.add_features(features, names, self.rng)
        return FittedView(recipe.classifier.fit(features, self.rng), ranked)
