"""Autoregressive models, and the covariance that determines a multichannel one."""

import numpy as np

from rolandic.arrays import Floats
from rolandic.dsp.jit import kernel

# A narrow band is predicted almost perfectly after a few steps. Below this share of its power, only rounding is left.
_PREDICTED = 1e-12


@kernel
def _reflect(forward: Floats, backward: Floats, reflection: float) -> None:
    for index in range(len(forward)):
        ahead, behind = forward[index], backward[index]
        forward[index] = ahead - reflection * behind
        backward[index] = behind - reflection * ahead


@kernel
def _moments(forward: Floats, backward: Floats) -> tuple[float, float]:
    product, energy = 0.0, 0.0
    for index in range(len(forward)):
        product += forward[index] * backward[index]
        energy += forward[index] ** 2 + backward[index] ** 2
    return product, energy


@kernel
def burg(rows: Floats, order: int) -> tuple[Floats, Floats]:
    """Burg's coefficients (rows, order), with x[n] ~ sum of c[k] x[n - 1 - k], and each centred row's power."""
    count, samples = rows.shape
    coefficients, powers = np.zeros((count, order)), np.empty(count)
    forward, backward, earlier = np.empty(samples), np.empty(samples), np.empty(order)
    for row in range(count):
        values, fitted = rows[row], coefficients[row]
        mean, total = 0.0, 0.0
        for index in range(samples):
            mean += values[index]
        mean /= samples
        for index in range(samples):
            forward[index] = backward[index] = values[index] - mean
            total += (values[index] - mean) ** 2
        powers[row] = total / samples
        for step in range(order):
            ahead, behind = forward[step + 1 :], backward[: samples - step - 1]
            product, energy = _moments(ahead, behind)
            if not energy > _PREDICTED * total:
                break
            reflection = 2 * product / energy
            for lag in range(step):
                earlier[lag] = fitted[step - 1 - lag]
            for lag in range(step):
                fitted[lag] -= reflection * earlier[lag]
            fitted[step] = reflection
            if step + 1 < order:
                _reflect(ahead, behind, reflection)
    return coefficients, powers


@kernel
def delay_covariance(window: Floats, copies: int, step: int) -> Floats:
    """The covariance of the window stacked on copies delayed by multiples of `step` samples, (1, size, size)."""
    channels, samples = window.shape
    length = samples - (copies - 1) * step
    stacked = np.empty((copies * channels, length))
    for copy in range(copies):
        for channel in range(channels):
            source, target = window[channel, (copies - 1 - copy) * step :], stacked[copy * channels + channel]
            for index in range(length):
                target[index] = source[index]
    return (stacked @ stacked.T / length).reshape(1, len(stacked), len(stacked))
