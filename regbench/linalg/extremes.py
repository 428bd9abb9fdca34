"""Errors and weights so far from the rest that rounding would lose all else beside them.

A datum with a tiny σ is as good as exact, and an unknown with a tiny weight as good as free, long before that.
Either is told from a mere change of unit by the matrix, whose row or column would then be small too.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from .arrays import Array, Matrix, row_norms
from .cost import Bill
from .operator import Operator

EXTREME = 1e5  # times the rest


def tempered_errors(sigma: Array, matrix: Callable[[], Matrix]) -> Array:
    """σ, raised where a datum would outweigh all ordinary ones by more than `EXTREME`."""
    return sigma * np.maximum(_dominance(sigma, lambda: column_norms(matrix().T)) / EXTREME, 1)


def freed_weighting(weighting: Matrix, weights: Array, matrix: Callable[[], Matrix]) -> Matrix:
    """W, whose columns have the norms `weights`, without those that are too faint to hold their unknown."""
    faint = _dominance(weights, lambda: column_norms(matrix())) > EXTREME
    if not faint.any():
        return weighting
    stored = weighting if sparse.issparse(weighting) else Operator(weighting).dense()
    return stored @ sparse.diags_array(~faint * 1.0)


def column_norms(matrix: Matrix) -> Array:
    """Those of an operator are estimates, but exactly zero for a column of zeros."""
    if sparse.issparse(matrix):
        return np.sqrt(np.asarray(matrix.multiply(matrix).sum(axis=0)).ravel())
    if isinstance(matrix, np.ndarray):
        return row_norms(matrix.T)
    with Bill():
        probes = np.random.default_rng(0).standard_normal((8, matrix.shape[0]))
        return row_norms(Operator(matrix).adjoint(probes).T) / 8**0.5


def outliers(sizes: Array) -> Array:
    """Which sizes are zero, or beyond `EXTREME` to either side of the median of the others."""
    usual = np.median(sizes[sizes > 0]) if sizes.any() else 1.0
    return (sizes * EXTREME < usual) | (sizes > EXTREME * usual)


def count_before_cliff(values: Array, total: int) -> int:
    """How many of these falling singular values come before a drop by `EXTREME` that leaves few of `total`."""
    cliffs = np.flatnonzero(values[:-1] > EXTREME * values[1:]) + 1
    cliffs = cliffs[2 * (len(values) - cliffs) < total]
    return int(cliffs[0]) if len(cliffs) else len(values)


def _dominance(divisors: Array, norms: Callable[[], Array]) -> Array:
    """For each tiny divisor, its quotient over the largest ordinary one. Zero for the others."""
    dominance, usable = np.zeros(len(divisors)), divisors > 0
    if usable.any() and (tiny := usable & (divisors * EXTREME < np.median(divisors[usable]))).any():
        sizes, ordinary = norms(), usable & ~tiny
        dominance[tiny] = (
            sizes[tiny] / divisors[tiny] / ((sizes[ordinary] / divisors[ordinary]).max() or np.inf)
        )
    return dominance
