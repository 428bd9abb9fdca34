"""The Krylov subspaces of Golub and Kahan, found all at once from ĀĀᵀ.

This is several times faster where k nears the number of data, but blind to singular values below 1e-7 of the largest.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import solve_banded

from regbench import Array, System
from regbench.linalg import dense
from regbench.linalg.spectrum import GRAM_RESOLUTION, Spectrum, resolved_roots
from regbench.linalg.tridiagonal import tridiagonalize

from .bidiagonalization import Bidiagonal


class GramMatrix:
    """Ā and ĀĀᵀ, which all draws share."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.matrix = system.dense()
        self.gram = dense.gram(self.matrix)


class Tridiagonalization:
    """UᵀĀĀᵀU = BBᵀ, where the first column of U lies along one draw's data. It is used as a batch of one."""

    def __init__(self, shared: GramMatrix, data: Array) -> None:
        self.system = shared.system
        self._matrix = shared.matrix
        diagonal, below, self._left_vectors = tridiagonalize(shared.gram, data)
        self._signs = np.cumprod(np.where(below < 0, -1.0, 1.0))  # that make every entry of B positive
        self._data_norm = abs(float(below[0]))
        entries = _cholesky(diagonal, np.abs(np.append(below[1:], 0.0))) if self._data_norm else []
        self._diagonal, self._subdiagonal = np.reshape(entries, (-1, 2))[: self.system.max_rank].T

    def bidiagonal(self, row: int, size: int) -> Bidiagonal:
        exhausted = size >= len(self._diagonal)
        return Bidiagonal(self._data_norm, self._diagonal[:size], self._subdiagonal[:size], exhausted)

    def project(self, row: int, bidiagonal: Bidiagonal) -> tuple[Spectrum, Array, float]:
        size = len(bidiagonal)
        if size == 0:
            return Spectrum(np.empty(0), None, (self._matrix[:0],)), np.empty(0), self._data_norm
        values, ritz_vectors = resolved_roots(*bidiagonal.normal_matrix())
        coefficients = self._data_norm * bidiagonal.diagonal[0] * ritz_vectors[:, 0] / values
        # ĀᵀU = V Lᵀ for the square part L of B, so V need never be formed.
        banded = np.array([np.roll(bidiagonal.subdiagonal, 1), bidiagonal.diagonal])
        mixtures = solve_banded((0, 1), banded, ritz_vectors.T).T * self._signs[:size]
        right = (mixtures, replace(self._left_vectors, count=size), self._matrix)
        outside = max(self._data_norm**2 - float(dense.dots(coefficients, coefficients)), 0.0) ** 0.5
        return Spectrum(values, None, right, GRAM_RESOLUTION), coefficients, outside


def _cholesky(diagonal: Array, below: Array) -> list[tuple[float, float]]:
    """The columns of B, as far as rounding leaves them any meaning."""
    least = GRAM_RESOLUTION**2 * diagonal.max() / 100
    columns, last = [], 0.0
    for square, product in zip(diagonal.tolist(), below.tolist(), strict=True):
        pivot = square - last**2
        if pivot <= least:
            break
        last = product / pivot**0.5 if product > least else 0.0
        columns.append((pivot**0.5, last))
        if not last:
            break
    return columns
