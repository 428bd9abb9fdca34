"""The weighting of one pass: new weights on the terms, and some unknowns held where they are."""

from functools import cached_property

import numpy as np
import scipy.linalg
from scipy import sparse
from scipy.linalg.lapack import dpbtrf, dtbtrs
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ...linalg.arrays import Array
from ...linalg.cost import Bill, spend
from ...linalg.weighting import Weighting, factor_weighting
from .terms import Terms

SHIFTS = (0.0, 1e-14, 1e-11, 1e-8)  # of the diagonal, tried in turn where rounding breaks the factorization


class Bands:
    """An order of the unknowns that keeps Gᵀ B G near its diagonal. It serves every pass and every draw."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        with Bill():
            rows, columns, _ = terms.normal(terms.diagonal_blocks(np.ones(terms.count)) + 1)
        pattern = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(terms.n_model,) * 2)
        orders = np.arange(terms.n_model), reverse_cuthill_mckee(pattern, symmetric_mode=True)
        widths = [
            int(np.abs((at := np.argsort(order))[rows] - at[columns]).max(initial=0)) for order in orders
        ]
        self.order, self.width = orders[int(np.argmin(widths))], min(widths)
        self.position = np.argsort(self.order)

    @cached_property
    def null_space(self) -> Array:
        """Weights above zero do not change it."""
        terms = self.terms
        constant = np.full(terms.n_model, terms.n_model**-0.5)
        with Bill():
            if self._joins_all_by_differences(constant):
                return constant[None]
            return factor_weighting(terms.matrix).null_space

    def _joins_all_by_differences(self, constant: Array) -> bool:
        matrix = self.terms.matrix
        if np.diff(matrix.indptr).max() > 2 or np.abs(matrix @ constant).max() > 1e-14 * abs(matrix).max():
            return False
        return sparse.csgraph.connected_components(matrix.T @ matrix, return_labels=False) == 1


class BandFactor:
    """L, with L Lᵀ = Gᵀ B G + diag(extra) among the `free` unknowns, and the identity among the others."""

    def __init__(
        self, bands: Bands, blocks: Array, free: Array, extra: Array | float = 0.0, shift: float = 0.0
    ) -> None:
        self._bands, self._free = bands, free
        rows, columns, values = bands.terms.normal(blocks)
        below = bands.position[rows] - bands.position[columns]
        kept = (below >= 0) & free[rows] & free[columns]
        packed = np.zeros((bands.width + 1, len(free)), order="F")
        packed[below[kept], bands.position[columns[kept]]] = values[kept]
        diagonal = np.where(free, packed[0, bands.position] + extra, 1.0)[bands.order]
        for more in SHIFTS:
            packed[0] = diagonal * (1 + shift + more)
            spend(len(free) * (bands.width + 1) ** 2)
            self._lower, failure = dpbtrf(packed, lower=1)
            if not failure:
                return
        raise FloatingPointError("the reweighted penalty cannot be factored")

    def solve(self, rows: Array, transposed: str) -> Array:
        if not len(rows):
            return rows
        spend(2 * self._lower.size * len(rows))
        ordered = (rows * self._free).take(self._bands.order, axis=1)
        solved = dtbtrs(self._lower, ordered.T, uplo="L", trans=transposed, overwrite_b=1)[0]
        return solved.T.take(self._bands.position, axis=1)


class Reweighted(Weighting):
    """diag(√weights) G by a banded Cholesky factor. Every model that it gives is zero where `held`."""

    def __init__(self, bands: Bands, weights: Array, held: Array) -> None:
        self._bands, self._weights, self.size = bands, weights, len(held)
        self.null_space = bands.null_space
        if held.any() and len(self.null_space):
            self.null_space = scipy.linalg.null_space(self.null_space[:, held].T, 1e-10).T @ self.null_space
            self.null_space[:, held] = 0
        self._free = ~held
        if len(self.null_space):  # holding one unknown for each null vector leaves full rank
            pivots = scipy.linalg.qr(self.null_space, pivoting=True, mode="r", check_finite=False)[1]
            self._free[pivots[: len(self.null_space)]] = False
        self._factor = BandFactor(bands, bands.terms.diagonal_blocks(weights), self._free)

    @cached_property
    def matrix(self) -> sparse.csr_array:
        return self._bands.terms.weighted(self._weights)

    def inverse(self, rows: Array) -> Array:
        return self._factor.solve(rows, "T")

    def inverse_adjoint(self, rows: Array) -> Array:
        return self._factor.solve(rows, "N")
