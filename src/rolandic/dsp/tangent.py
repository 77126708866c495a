"""Covariance matrices seen from a reference R on their manifold. A whitener is R^-1/2. All work on stacks."""

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.dsp.eigen import compose, eigenpairs
from rolandic.dsp.jit import kernel
from rolandic.dsp.logarithm import logarithm

_TINY = 1e-12


@kernel
def shrink(covariances: Floats, shrinkage: float) -> None:
    """Blend each matrix with its mean variance, in place, so that bridged channels leave it invertible."""
    size = covariances.shape[1]
    for matrix in covariances:
        floor = _TINY
        for row in range(size):
            floor += shrinkage * matrix[row, row] / size
        for row in range(size):
            for column in range(size):
                matrix[row, column] *= 1 - shrinkage
            matrix[row, row] += floor


@kernel
def write_tangent(covariances: Floats, whiteners: Floats, out: Floats, total: Floats, weight: float) -> None:
    """Put `tangent_vector` in `out`, and add it to `total` with this weight."""
    count, size, _ = covariances.shape
    position = 0
    for index in range(count):
        tangent = logarithm(whiteners[index] @ covariances[index] @ whiteners[index])
        for row in range(size):
            out[position] = tangent[row, row]
            for column in range(row + 1, size):
                out[position + column - row] = np.sqrt(2.0) * tangent[row, column]
            position += size - row
    for index in range(len(out)):
        total[index] += weight * out[index]


def tangent_vector(covariances: Floats, whiteners: Floats) -> Floats:
    """The upper triangles of log(W C W), joined. Entries off the diagonal are times √2, which keeps distances."""
    count, size, _ = covariances.shape
    if whiteners.shape != (count, size, size):
        raise ValueError(f"Whiteners shaped {whiteners.shape} do not suit covariances shaped {covariances.shape}")
    out, unused = np.zeros((2, count * size * (size + 1) // 2))
    write_tangent(covariances, whiteners, out, unused, 0.0)
    return out


@kernel
def move_whiteners(whiteners: Floats, step: Floats) -> Floats:
    """The whiteners of the references reached along the geodesics with this tangent vector."""
    count, size, _ = whiteners.shape
    out, direction = np.empty_like(whiteners), np.empty((size, size))
    position = 0
    for index in range(count):
        for row in range(size):
            direction[row, row] = step[position]
            for column in range(row + 1, size):
                direction[row, column] = direction[column, row] = step[position + column - row] / np.sqrt(2.0)
            position += size - row
        values, vectors = eigenpairs(direction)
        for row in range(size):
            values[row] = np.exp(-values[row])
        values, vectors = eigenpairs(whiteners[index] @ compose(values, vectors) @ whiteners[index])
        for row in range(size):
            values[row] = np.sqrt(abs(values[row]))
        root = compose(values, vectors)
        for row in range(size):
            for column in range(size):
                out[index, row, column] = root[row, column]
    return out


def mean_whiteners(stacks: Floats, iterations: int = 20, tolerance: float = 1e-2) -> Floats:
    """The whiteners of the Riemannian means of (windows, matrices, size, size)."""
    values, vectors = np.linalg.eigh(stacks.mean(axis=0))
    whiteners = np.ascontiguousarray(vectors / np.sqrt(values)[:, None] @ vectors.transpose(0, 2, 1))
    for _ in range(iterations):
        step = np.mean([tangent_vector(stack, whiteners) for stack in stacks], axis=0)
        whiteners = move_whiteners(whiteners, step)
        if np.abs(step).max() < tolerance:
            break
    return whiteners
