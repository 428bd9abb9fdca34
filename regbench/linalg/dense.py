"""Dense kernels that count their flops. Vectors are rows, so that a batch of them is a matrix."""

from collections.abc import Iterable

import numpy as np
import scipy.linalg

from ..arrays import Array, row_norms
from ..cost import spend
from .tridiagonal import Reflections

Factor = Array | Reflections

EPSILON = float(np.finfo(float).eps)


def multiply(rows: Factor, *factors: Factor) -> Array:
    assert isinstance(rows, np.ndarray)
    for factor in factors:
        spend(2 * rows.size * factor.shape[-1])
        rows = rows @ factor
    return rows


def norms(rows: Array) -> Array:
    spend(2 * rows.size)
    return row_norms(rows)


def dots(first: Array, second: Array) -> Array:
    spend(2 * first.size)
    return np.einsum("...i,...i->...", first, second)


def scaled(rows: Array, weights: Array) -> Array:
    spend(rows.size)
    return rows * weights[..., None]


def add_scaled(rows: Array, weights: Array, others: Array) -> Array:
    """rows + weights · others, with one weight a row."""
    spend(2 * rows.size)
    result = others * weights[..., None]
    result += rows
    return result


def project_out(rows: Array, bases: Iterable[Array]) -> None:
    """Remove from each row, in place, its part in the span of its own orthonormal basis."""
    for row, basis in zip(rows, bases, strict=True):
        row -= multiply(basis @ row, basis)
        spend(2 * basis.size)


def svd(matrix: Array) -> tuple[Array, Array, Array]:
    """Left vectors, values and right vectors, all as rows, without the values that are lost in rounding."""
    short, long = sorted(matrix.shape)
    if short == 0:
        return np.empty((0, matrix.shape[0])), np.empty(0), np.empty((0, matrix.shape[1]))
    spend(min(14 * long * short**2 + 8 * short**3, 6 * long * short**2 + 20 * short**3))
    wide = matrix.shape[0] < matrix.shape[1]  # LAPACK is faster on tall matrices
    tall = matrix.T if wide else matrix
    try:
        left, values, right = np.linalg.svd(tall, full_matrices=False)
    except np.linalg.LinAlgError:
        left, values, right = scipy.linalg.svd(tall, full_matrices=False, lapack_driver="gesvd")
    rank = int(np.sum(values > EPSILON * long * values.max(initial=0)))
    left, right = (right, left.T) if wide else (left.T, right)
    return left[:rank], values[:rank], right[:rank]


def gram(matrix: Array) -> Array:
    """matrix @ matrix.T, of which BLAS computes one triangle."""
    spend(len(matrix) * matrix.size)
    return matrix @ matrix.T
