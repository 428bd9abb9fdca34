"""A symmetric matrix as Q T Qᵀ, with T tridiagonal. Forming Q would double the time, so it stays implicit."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import eigh_tridiagonal, lapack

from .arrays import Array
from .cost import spend

BLOCK = 64  # LAPACK's workspace, in columns


@dataclass(frozen=True, eq=False)
class Reflections:
    """The first `count` rows of Qᵀ, or their transpose, as the right-hand factor of a product."""

    reflectors: Array
    scales: Array
    count: int
    transposed: bool = False

    __array_ufunc__ = None  # so that `array @ self` comes here

    @property
    def shape(self) -> tuple[int, int]:
        length = len(self.reflectors)
        return (length, self.count) if self.transposed else (self.count, length)

    @property
    def T(self) -> "Reflections":
        return replace(self, transposed=not self.transposed)

    def __rmatmul__(self, rows: Array) -> Array:
        flat = np.atleast_2d(rows)
        columns = np.zeros((len(self.reflectors), len(flat)), order="F")
        columns[: flat.shape[1]] = flat.T
        if columns.size and self.count:
            used = self.reflectors[:, : self.count], self.scales[: self.count]
            workspace = (
                1 if len(flat) == 1 else BLOCK * (len(flat) + BLOCK + 1)
            )  # blocks slow one vector down
            columns = lapack.dormqr("L", "T" if self.transposed else "N", *used, columns, workspace)[0]
        return columns[: self.shape[1]].T.reshape(*rows.shape[:-1], self.shape[1])


def tridiagonalize(symmetric: Array, first: Array) -> tuple[Array, Array, Reflections]:
    """T's diagonal; ±‖first‖ followed by T's subdiagonal; and Qᵀ, whose first row lies along `first`."""
    # A border that holds `first` makes LAPACK's first reflection take it to e₁.
    size = len(first) + 1
    bordered = np.zeros((size, size), order="F")
    bordered[1:, 0], bordered[1:, 1:] = first, symmetric.T
    spend(4 * size**3 // 3)
    reflectors, diagonal, below, scales, _ = lapack.dsytrd(
        bordered, lower=True, lwork=BLOCK * size, overwrite_a=True
    )
    return diagonal[1:], below, Reflections(np.asfortranarray(reflectors[1:, :-1]), scales, len(first))


def tridiagonal_eigenvectors(diagonal: Array, below: Array) -> tuple[Array, Array]:
    """The eigenvalues, largest first, and their vectors as rows."""
    spend(6 * len(diagonal) ** 3)
    values, vectors = eigh_tridiagonal(diagonal, below)
    return values[::-1], np.ascontiguousarray(vectors.T[::-1])
