"""How a person's classes look over two seconds, as a question needs to know. Calibration measures it."""

import math
from typing import Self

import numpy as np
from pydantic import BaseModel, ConfigDict, model_validator

from rolandic.dsp.arrays import Floats, Ints

OBSERVATION_SECONDS = 2.0
_LEAST_DEVIATION = 0.12  # of the distance between the furthest classes: no day is as clean as an easy calibration


def log_odds(log_probabilities: Floats) -> Floats:
    """The log odds of each class but the last against the last, along the last axis."""
    return log_probabilities[..., :-1] - log_probabilities[..., -1:]


class ClassResponses(BaseModel):
    """One Gaussian for each class, with a common covariance, over the mean `log_odds` of held-out trials."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    means: tuple[tuple[float, ...], ...]  # (classes, classes - 1)
    covariance: tuple[tuple[float, ...], ...]
    trials: tuple[float, ...]  # of each class

    @model_validator(mode="after")
    def _check(self) -> Self:
        size = len(self.trials) - 1
        if np.shape(self.means) != (size + 1, size) or np.shape(self.covariance) != (size, size):
            raise ValueError("the shapes disagree")
        if min(self.trials) <= 0 or np.linalg.eigvalsh(self.covariance).min() < -1e-9:
            raise ValueError("the counts or the covariance are impossible")
        return self

    @classmethod
    def of(cls, means: Floats, covariance: Floats, trials: Floats) -> Self:
        return cls(means=means.tolist(), covariance=covariance.tolist(), trials=trials.tolist())

    @classmethod
    def fit(cls, observations: Floats, labels: Ints) -> Self | None:
        """From each trial's mean log odds (trials, classes - 1). None unless every class has two trials."""
        counts = np.bincount(labels, minlength=observations.shape[1] + 1)
        if counts.min() < 2:
            return None
        means = np.array([observations[labels == label].mean(axis=0) for label in range(len(counts))])
        residuals = observations - means[labels]
        return cls.of(means, residuals.T @ residuals / (len(labels) - len(counts)), counts.astype(float))

    def standardised(self) -> tuple[Floats, Floats]:
        """A matrix that makes the noise white, and the classes' means after it.

        Means from few trials lie apart by luck. So each direction's spread is shrunk by what luck would give it, and
        classes that look alike fall together.
        """
        means, trials = np.array(self.means), np.array(self.trials)
        classes, size = means.shape
        floor = (_LEAST_DEVIATION * np.ptp(means, axis=0).max()) ** 2 + 1e-12
        covariance = np.array(self.covariance) * (1 + (size + 2) / trials.sum()) + floor * np.eye(size)
        whitener = np.linalg.inv(np.linalg.cholesky(covariance))
        white = means @ whitener.T
        centre = white.mean(axis=0)
        left, spreads, right = np.linalg.svd(white - centre, full_matrices=False)
        by_luck = math.sqrt(classes * size) * np.mean(1 / trials)
        return whitener, centre + left * np.sqrt(np.maximum(0, spreads**2 - by_luck)) @ right
