"""Functions of small symmetric matrices. `make bench` shows what they gain over LAPACK."""

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.dsp.jit import inner, kernel

_MAX_SWEEPS = 60  # for one eigenvalue, which usually takes two


@inner
def tridiagonalise(matrix: Floats, diagonal: Floats, off_diagonal: Floats) -> Floats:
    """Householder reduction that overwrites `matrix`. Returns the rotation Q, for which Q A Qᵀ is tridiagonal."""
    size = len(matrix)
    rotation, image, scales = np.zeros((size, size)), np.empty(size), np.zeros(size)
    for row in range(size):
        rotation[row, row] = 1.0
    for last in range(size - 1, 0, -1):
        diagonal[last] = matrix[last, last]
        normal = 0.0
        for column in range(last):
            normal += matrix[last, column] ** 2
        corner = matrix[last, last - 1]
        off_diagonal[last - 1] = corner
        if last == 1 or normal == 0:
            continue
        off_diagonal[last - 1] = -np.copysign(np.sqrt(normal), corner)
        scale = scales[last] = 1 / (normal - corner * off_diagonal[last - 1])
        matrix[last, last - 1] -= off_diagonal[last - 1]
        reflector, along = matrix[last], 0.0
        for row in range(last):
            total = 0.0
            for column in range(last):
                total += matrix[row, column] * reflector[column]
            image[row] = scale * total
            along += image[row] * reflector[row]
        for row in range(last):
            image[row] -= 0.5 * scale * along * reflector[row]
        for row in range(last):
            first, second = reflector[row], image[row]
            for column in range(last):
                matrix[row, column] -= first * image[column] + second * reflector[column]
    diagonal[0], off_diagonal[size - 1] = matrix[0, 0], 0.0
    for last in range(2, size):
        for row in range(last):
            total = 0.0
            for column in range(last):
                total += rotation[row, column] * matrix[last, column]
            total *= scales[last]
            for column in range(last):
                rotation[row, column] -= total * matrix[last, column]
    return rotation


@inner
def _ql_step(diagonal: Floats, off_diagonal: Floats, vectors: Floats, first: int, last: int) -> None:
    """One implicit QL step with Wilkinson's shift."""
    gap = (diagonal[first + 1] - diagonal[first]) / (2 * off_diagonal[first])
    pivot = diagonal[last] - diagonal[first] + off_diagonal[first] / (gap + np.copysign(np.sqrt(gap * gap + 1), gap))
    sine, cosine, moved = 1.0, 1.0, 0.0
    for row in range(last - 1, first - 1, -1):
        bulge, kept = sine * off_diagonal[row], cosine * off_diagonal[row]
        radius = off_diagonal[row + 1] = np.sqrt(bulge * bulge + pivot * pivot)
        if radius == 0:
            diagonal[row + 1] -= moved
            off_diagonal[last] = 0.0
            return
        sine, cosine = bulge / radius, pivot / radius
        pivot = diagonal[row + 1] - moved
        radius = (diagonal[row] - pivot) * sine + 2 * cosine * kept
        moved = sine * radius
        diagonal[row + 1] = pivot + moved
        pivot = cosine * radius - kept
        above, below = np.uint64(row), np.uint64(row + 1)
        for column in range(vectors.shape[1]):
            upper, lower = vectors[above, column], vectors[below, column]
            vectors[above, column] = cosine * upper - sine * lower
            vectors[below, column] = sine * upper + cosine * lower
    diagonal[first] -= moved
    off_diagonal[first], off_diagonal[last] = pivot, 0.0


@kernel
def eigenpairs(matrix: Floats) -> tuple[Floats, Floats]:
    """Eigenvalues in no order, and the eigenvectors as rows. Overwrites `matrix`."""
    size = len(matrix)
    diagonal, off_diagonal = np.empty(size), np.empty(size)
    vectors = tridiagonalise(matrix, diagonal, off_diagonal)
    diagonalise(diagonal, off_diagonal, vectors)
    return diagonal, vectors


@inner
def diagonalise(diagonal: Floats, off_diagonal: Floats, vectors: Floats) -> None:
    """Turn a tridiagonal matrix's diagonal into its eigenvalues, and rotate the rows of `vectors` along."""
    size = len(diagonal)
    for first in range(size):
        for _ in range(_MAX_SWEEPS):
            last = first
            while last < size - 1 and abs(off_diagonal[last]) > 1e-14 * (abs(diagonal[last]) + abs(diagonal[last + 1])):
                last += 1
            if last == first:
                break
            _ql_step(diagonal, off_diagonal, vectors, first, last)


@kernel
def compose(values: Floats, vectors: Floats) -> Floats:
    """The symmetric matrix with these eigenvalues, and these rows as eigenvectors."""
    scaled = np.empty_like(vectors)
    for row in range(len(vectors)):
        for column in range(len(vectors)):
            scaled[row, column] = values[row] * vectors[row, column]
    return scaled.T @ vectors
