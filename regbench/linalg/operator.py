"""The forward matrix, wrapped so that it counts its own products."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from .arrays import Array, Matrix, as_matrix
from .cost import spend


def product_flops(matrix: Matrix) -> float:
    """A matrix-free operator counts as dense, unless it has an attribute `flops`."""
    entries = matrix.nnz if sparse.issparse(matrix) else matrix.shape[0] * matrix.shape[1]
    return getattr(matrix, "flops", None) or 2 * entries


class Operator:
    """diag(scale) · matrix, applied to rows."""

    def __init__(self, matrix: Matrix, scale: Array | None = None) -> None:
        self.is_stored = not isinstance(matrix, LinearOperator)
        self.matrix = matrix if self.is_stored else as_matrix(matrix, "the operator")
        self.scale = scale
        self.shape: tuple[int, int] = matrix.shape
        self._flops = product_flops(matrix)
        self._transposed = matrix.T if self.is_stored else self.matrix.H

    def apply(self, rows: Array) -> Array:
        spend(len(rows) * self._flops, products=len(rows))
        if isinstance(self.matrix, np.ndarray):
            images = rows @ self._transposed
        else:
            images = np.ascontiguousarray((self.matrix @ rows.T).T)
        return images if self.scale is None else images * self.scale

    def adjoint(self, rows: Array) -> Array:
        spend(len(rows) * self._flops, adjoint_products=len(rows))
        rows = rows if self.scale is None else rows * self.scale
        if isinstance(self.matrix, np.ndarray):
            return rows @ self.matrix
        return np.ascontiguousarray((self._transposed @ rows.T).T)

    def block_adjoints(self, data: Array, count: int) -> Array:
        """The adjoint of each of `count` consecutive blocks of `data`. One pass serves if the matrix is stored."""
        size = len(data)
        edges = np.arange(count + 1) * size // count
        weights = data if self.scale is None or not self.is_stored else data * self.scale
        blocks = sparse.csr_array((weights, np.arange(size), edges), shape=(count, size))
        if not self.is_stored:
            return self.adjoint(blocks.toarray())
        spend(self._flops, adjoint_products=1)
        sums = blocks @ self.matrix
        return sums.toarray() if sparse.issparse(sums) else sums

    def dense(self) -> Array:
        rows, columns = self.shape
        if not self.is_stored:
            return self.adjoint(np.eye(rows)) if rows <= columns else self.apply(np.eye(columns)).T
        matrix = self.matrix.toarray() if sparse.issparse(self.matrix) else self.matrix
        return matrix if self.scale is None else matrix * self.scale[:, None]


def row_marks(operator: Operator) -> Array:
    """A number for each row, the same for rows that are equal."""
    return marks_of(operator.apply(np.random.default_rng(0).standard_normal((2, operator.shape[1]))))


def marks_of(images: Array) -> Array:
    """A number for each column. Single precision hides the rounding by which equal ones may differ."""
    rounded = (images / (np.abs(images).max() or 1)).astype(np.float32)
    return np.unique(rounded, axis=1, return_inverse=True)[1].ravel()
