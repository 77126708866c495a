"""The matrix that turns a model's channels into the rows that its features see."""

import numpy as np
from scipy.linalg import eigh

from rolandic.arrays import Floats
from rolandic.decoding.parts import Examples
from rolandic.training.dataset import Dataset


def fixed_projection(dataset: Dataset) -> tuple[Floats, tuple[str, ...]]:
    """The reference and the electrodes that the recipe asks for, with the rows' names."""
    settings, channels = dataset.recipe.signal, dataset.channels
    projection = np.eye(len(channels)) - settings.average_reference / len(channels)
    if not settings.electrodes:
        return projection, channels
    return projection[[channels.index(label) for label in dataset.picked]], settings.electrodes


def learn_reduction(windows: Examples, rate: float, components: int) -> Floats:
    covariances = windows.values @ windows.values.transpose(0, 2, 1)
    covariances /= np.trace(covariances, axis1=1, axis2=2)[:, None, None]
    means = [covariances[windows.labels == label].mean(axis=0) for label in range(len(windows.classes))]
    total = np.mean(means, axis=0)
    ridge = 0.05 * np.eye(len(total)) / len(total)
    found = [eigh(mean - total, total + ridge) for mean in means]
    values, vectors = np.concatenate([f[0] for f in found]), np.hstack([f[1] for f in found])
    return np.linalg.qr(vectors[:, np.argsort(values)[:components]])[0].T
