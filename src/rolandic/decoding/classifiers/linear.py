"""Classifiers that come down to one matrix and one offset."""

import numpy as np
from pydantic import Field

from rolandic.decoding.parts import Classifier, Examples, Params, Predictor


class LinearClassifier(Classifier):
    """Its parameters are `weights` (features, classes) and `offsets` (classes,), with any scaling folded in."""

    def predictor(self, params: Params) -> Predictor:
        weights, offsets = params["weights"], params["offsets"]
        return lambda features: features @ weights + offsets


class Logistic(LinearClassifier):
    penalty: float = Field(default=1.0, gt=0)  # the ridge, against a loss in which each trial counts once
    standardise: bool = True

    def fit(self, features: Examples, rng: np.random.Generator) -> Params:
        from sklearn.linear_model import LogisticRegression

        mean, spread = features.values.mean(axis=0), features.values.std(axis=0)
        # Scaled to a fixed total variance, so that one penalty suits any number of features.
        scale = spread if self.standardise else np.full_like(spread, np.sqrt(np.mean(spread**2)))
        scale = np.where(scale > 1e-12, scale, 1) * len(scale) ** 0.25
        fitted = LogisticRegression(C=1 / self.penalty, max_iter=1000)
        fitted.fit((features.values - mean) / scale, features.labels, sample_weight=features.weights())
        weights, offsets = fitted.coef_.T / scale[:, None], fitted.intercept_
        if len(features.classes) == 2:
            weights, offsets = weights * [-0.5, 0.5], offsets * [-0.5, 0.5]
        return {"weights": np.ascontiguousarray(weights), "offsets": offsets - mean @ weights}
