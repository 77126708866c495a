"""Updating a model from a few new trials, without its old recordings.

The model's features and classifier stay as they are. A ridge logistic regression, started from the model's own scores,
learns a linear correction from the new trials; the ridge holds it near what the earlier days taught. Corrections add
up into one matrix, so the model does not grow, and any classifier can be corrected.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from rolandic.decoding.fitted import FittedFeature, FittedView
from rolandic.decoding.model import Model
from rolandic.decoding.online.pipeline import view_predictor
from rolandic.decoding.parts import Examples, Params
from rolandic.decoding.recipe import Recipe
from rolandic.dsp.arrays import Floats, Ints
from rolandic.training.data.dataset import Dataset
from rolandic.training.fit.fitting import fitted_signal, require_trials
from rolandic.training.fit.windows import TrainingWindows

TODAY_WEIGHT = 5.0  # a new trial counts as this many old ones
_PENALTY = 8.0  # the default method's ridge
_CLIP = 2.0  # standard deviations, beyond which a feature corrects no further


def top_up_model(dataset: Dataset, training: Ints, old: Model) -> Model:
    """The old model, re-centred on these trials and corrected by them. Its thresholds are still the old ones."""
    windows = TrainingWindows(dataset, training)
    require_trials(windows.rows, 1)
    windows.project(old.fitted.signal.projection, old.info)
    views = []
    for members, view in zip(old.recipe.views, old.fitted.views, strict=True):
        values = np.hstack([_chosen_vectors(windows, index, old.fitted.features[index]) for index in members])
        views.append(replace(view, top_up=_corrected(old, view, replace(windows.rows, values=values))))
    features = tuple(
        replace(feature, whiteners=windows.whiteners.get(index)) for index, feature in enumerate(old.fitted.features)
    )
    fitted = replace(old.fitted, signal=fitted_signal(windows), features=features, views=tuple(views))
    return replace(old, arrays=fitted.to_arrays())


def _chosen_vectors(windows: TrainingWindows, index: int, feature: FittedFeature) -> Floats:
    vectors = windows.vectors(index, feature.params)
    return vectors if feature.chosen is None else vectors[:, feature.chosen]


def _corrected(old: Model, view: FittedView, features: Examples) -> Params:
    """The view's earlier correction, if it has one, plus today's."""
    values = np.ascontiguousarray(features.values)
    temperature = old.thresholds.temperature
    earlier = view.top_up or _no_correction(features)
    bounds = earlier["bounds"]
    centre, scale = bounds.mean(axis=0), _scale(old.recipe, (bounds[1] - bounds[0]) / (2 * _CLIP))
    logits = view_predictor(old.recipe, view)(values) / temperature
    weights, offsets = _fit_residual((np.clip(values, *bounds) - centre) / scale, logits, features)
    weights = temperature * weights / scale[:, None]
    offsets = temperature * offsets - centre @ weights
    return {"weights": earlier["weights"] + weights, "offsets": earlier["offsets"] + offsets, "bounds": bounds}


def _no_correction(features: Examples) -> Params:
    mean, spread = features.values.mean(axis=0), np.maximum(features.values.std(axis=0), 1e-12)
    return {
        "weights": np.zeros((len(mean), len(features.classes))),
        "offsets": np.zeros(len(features.classes)),
        "bounds": np.array([mean - _CLIP * spread, mean + _CLIP * spread]),
    }


def _scale(recipe: Recipe, spread: Floats) -> Floats:
    """The scaling that `Logistic` uses, so that its penalty means the same here."""
    common = np.full_like(spread, np.sqrt(np.mean(spread**2)))
    return (spread if getattr(recipe.classifier, "standardise", True) else common) * len(spread) ** 0.25


def _fit_residual(values: Floats, logits: Floats, features: Examples) -> tuple[Floats, Floats]:
    """Ridge logistic regression on top of given logits, which scikit-learn's cannot take."""
    design = np.column_stack([values, np.ones(len(values))])
    targets = np.eye(len(features.classes))[features.labels]
    row_weights = features.weights()[:, None] * TODAY_WEIGHT / _PENALTY

    def loss(flat: Floats) -> tuple[float, Floats]:
        weights = flat.reshape(design.shape[1], -1)
        log_probabilities = log_softmax(logits + design @ weights, axis=1)
        gradient = design.T @ (row_weights * (np.exp(log_probabilities) - targets)) + weights
        return float(flat @ flat / 2 - (row_weights * targets * log_probabilities).sum()), gradient.ravel()

    fitted = minimize(loss, np.zeros(design.shape[1] * targets.shape[1]), jac=True, method="L-BFGS-B").x
    weights = fitted.reshape(design.shape[1], -1)
    return weights[:-1], weights[-1]
