"""Dense kernels that count their flops. Vectors are rows, so that a batch of them is a matrix."""

from collections.abc import Iterable

import numpy as np
import scipy.linalg

from .arrays import Array, row_norms
from .cost import spend
from .tridiagonal import Reflections

Factor = Array | Reflections

EPSILON = float(np.finfo(float).eps)
QR_BLOCK = 32
LEAST_FOR_QR = 100  # on the shorter side; below it, a QR of our own gains nothing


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
    qr_pays = short >= LEAST_FOR_QR and long >= 3 * short
    left, values, right = _svd_after_qr(tall) if qr_pays else _lapack_svd(tall)
    rank = int(np.sum(values > EPSILON * long * values.max(initial=0)))
    left, right = (right, left.T) if wide else (left.T, right)
    return left[:rank], values[:rank], right[:rank]


def _lapack_svd(matrix: Array) -> tuple[Array, Array, Array]:
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:
        return scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")


def _svd_after_qr(tall: Array) -> tuple[Array, Array, Array]:
    """As LAPACK does it, but with the faster, recursive QR, and without forming Q."""
    columns = tall.shape[1]
    reflectors, blocks, _ = scipy.linalg.lapack.dgeqrt(QR_BLOCK, tall)
    left = np.zeros(tall.shape, order="F")
    left[:columns], values, right = _lapack_svd(np.triu(reflectors[:columns]))
    return scipy.linalg.lapack.dgemqrt(reflectors, blocks, left, overwrite_c=True)[0], values, right


def gram(matrix: Array) -> Array:
    """matrix @ matrix.T, of which BLAS computes one triangle."""
    spend(len(matrix) * matrix.size)
    return matrix @ matrix.T
