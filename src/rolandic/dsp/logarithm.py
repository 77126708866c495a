"""The logarithm of a small positive definite matrix, without its eigenvectors.

Finding those is a long chain of square roots, and was a third of a decision. For a tridiagonal T,
log T = ∫₀¹ (T - I)(I + t(T - I))⁻¹ dt (Higham 2008, Functions of Matrices, chapter 11), and the inverses at all nodes
of a Gauss-Legendre rule come from short recurrences that run side by side.
"""

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.dsp.eigen import compose, diagonalise, tridiagonalise
from rolandic.dsp.jit import inner, kernel

_NODES = 48
_WIDEST = 1e4  # the condition number up to which the rule's error is below 1e-8
_TINY = 1e-12
_PLACES, _WEIGHTS = (np.array(values) / 2 for values in np.polynomial.legendre.leggauss(_NODES))
_PLACES += 0.5
# With these, log T = sum(w / t) I - sum(w / t² (T + (1 - t) / t I)⁻¹).
_SHIFTS, _FACTORS, _CONSTANT = (1 - _PLACES) / _PLACES, _WEIGHTS / _PLACES**2, float((_WEIGHTS / _PLACES).sum())


@inner
def _eigenvalue_bounds(diagonal: Floats, off_diagonal: Floats) -> tuple[float, float]:
    """Bounds on a tridiagonal matrix's eigenvalues: 1 / trace of its inverse, and Gershgorin's. 0 if it is singular."""
    highest = inverse_trace = before = column_norm = 0.0
    pivot = 1.0
    for row in range(len(diagonal)):
        multiplier = before / pivot
        pivot = diagonal[row] - multiplier * before
        if not pivot > _TINY:
            return 0.0, 1.0
        column_norm = 1 + multiplier**2 * column_norm
        inverse_trace += column_norm / pivot
        highest = max(highest, diagonal[row] + abs(before) + abs(off_diagonal[row]))
        before = off_diagonal[row]
    return 1 / inverse_trace, highest


@inner
def _tridiagonal_logarithm(diagonal: Floats, off_diagonal: Floats, scale: float) -> Floats:
    """The logarithm of a tridiagonal matrix whose eigenvalues lie around `scale`."""
    size = len(diagonal)
    out, ratios = np.empty((size, size)), np.empty((size, _NODES))
    inverse_pivots, corner, entry = np.zeros((size + 1, _NODES)), np.zeros(_NODES), np.empty(_NODES)
    for row in range(size):
        coupling = off_diagonal[row - 1] ** 2 if row else 0.0
        for node in range(_NODES):
            inverse = 1 / (diagonal[row] + scale * _SHIFTS[node] - coupling * inverse_pivots[row, node])
            inverse_pivots[row + 1, node] = inverse
            ratios[row, node] = -off_diagonal[row] * inverse
    for column in range(size - 1, -1, -1):
        total = 0.0
        for node in range(_NODES):
            corner[node] = inverse_pivots[column + 1, node] + ratios[column, node] ** 2 * corner[node]
            entry[node] = -scale * _FACTORS[node] * corner[node]
            total += entry[node]
        out[column, column] = total + _CONSTANT + np.log(scale)
        for row in range(column - 1, -1, -1):
            total = 0.0
            for node in range(_NODES):
                entry[node] *= ratios[row, node]
                total += entry[node]
            out[row, column] = out[column, row] = total
    return out


@kernel
def logarithm(matrix: Floats) -> Floats:
    """The matrix logarithm. Overwrites `matrix`. Eigenvalues below 1e-12 count as that."""
    size = len(matrix)
    diagonal, off_diagonal = np.empty(size), np.empty(size)
    rotation = tridiagonalise(matrix, diagonal, off_diagonal)
    lowest, highest = _eigenvalue_bounds(diagonal, off_diagonal)
    if highest < _WIDEST * lowest:
        return rotation.T @ (_tridiagonal_logarithm(diagonal, off_diagonal, np.sqrt(lowest * highest)) @ rotation)
    diagonalise(diagonal, off_diagonal, rotation)
    for row in range(size):
        diagonal[row] = np.log(max(diagonal[row], _TINY))
    return compose(diagonal, rotation)
