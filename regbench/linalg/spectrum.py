"""Singular value decompositions, whole or of a projected problem."""

from dataclasses import dataclass

import numpy as np

from . import dense
from .arrays import Array, Matrix, ratio
from .operator import Operator
from .system import System
from .tridiagonal import tridiagonal_eigenvectors, tridiagonalize

# Below this share of the largest singular value, rounding would decide what a rule picks.
RESOLUTION = 1e-10
GRAM_RESOLUTION = 1e-7


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Singular values, largest first. The vectors are the rows of a product of factors, never formed."""

    values: Array
    left: tuple[dense.Factor, ...] | None  # None where they were too large to keep
    right: tuple[dense.Factor, ...]
    resolution: float = RESOLUTION


def svd_spectrum(matrix: Array) -> Spectrum:
    left, values, right = dense.svd(matrix)
    return Spectrum(values, (left,), (right,))


def gram_spectrum(matrix: Array) -> Spectrum:
    """From the eigenvalues of AAᵀ or AᵀA: several times faster than the SVD, but blind to small values."""
    wide = matrix.shape[0] <= matrix.shape[1]
    short = matrix if wide else matrix.T
    diagonal, below, reflections = tridiagonalize(dense.gram(short), np.ones(len(short)))
    values, vectors = resolved_roots(diagonal, below[1:])
    own, others = (vectors, reflections), (vectors / values[:, None], reflections, short)
    left, right = (own, others) if wide else (others, own)
    return Spectrum(values, left, right, GRAM_RESOLUTION)


def resolved_roots(diagonal: Array, below: Array) -> tuple[Array, Array]:
    """The singular values that a tridiagonal Gram matrix resolves, and their vectors as rows."""
    squares, vectors = tridiagonal_eigenvectors(diagonal, below)
    rank = int(np.sum(squares > GRAM_RESOLUTION**2 * squares[0]))
    return np.sqrt(squares[:rank]), vectors[:rank]


def largest_singular_value(system: System) -> float:
    """Of the standard form, by a few power iterations."""
    rows, value = np.random.default_rng(0).standard_normal((1, system.n_data)), np.zeros(1)
    for _ in range(10):
        solutions = system.adjoint(dense.scaled(rows, ratio(np.ones(1), dense.norms(rows))))
        rows, value = system.apply(solutions), dense.norms(solutions)
    return float(value[0])


def leading_singular_values(matrix: Matrix, count: int = 200) -> Array:
    """All the singular values of a small matrix, or the first `count` of a large one, to a figure's accuracy."""
    operator = Operator(matrix)
    rows, columns = operator.shape
    if rows * columns <= 3e6:
        return np.linalg.svd(operator.dense(), compute_uv=False)
    if operator.is_stored and min(rows, columns) <= 1500:
        gram = matrix @ matrix.T if rows <= columns else matrix.T @ matrix
        squares = np.linalg.eigvalsh(Operator(gram).dense())[::-1]
        return np.sqrt(squares[squares > GRAM_RESOLUTION**2 * squares[0]])
    # Randomized subspace iteration, on a block twice as wide as what is kept.
    width = int(min(2 * count, rows, columns, max(4, 2e7 // (rows + columns))))
    block = np.random.default_rng(0).standard_normal((width, rows))
    for _ in range(3):
        block = np.linalg.qr(operator.apply(np.linalg.qr(operator.adjoint(block).T)[0].T).T)[0].T
    return np.linalg.svd(operator.adjoint(block), compute_uv=False)[: max(1, width // 2)]
