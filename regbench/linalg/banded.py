"""Many solves at once with a banded matrix, as products of dense blocks, which BLAS does far faster."""

import numpy as np
from scipy import sparse

from .arrays import Array

WIDTHS = range(8, 129)  # of a band for which blocks beat sparse factors


class BlockSolver:
    """Block elimination without pivoting, which is stable for a symmetric matrix whose diagonal dominates."""

    def __init__(self, matrix: sparse.csr_array, width: int) -> None:
        self._size, count = matrix.shape[0], -(-matrix.shape[0] // width)
        entries = sparse.coo_array(matrix)
        (row_block, row), (column_block, column) = (
            np.divmod(entries.row, width),
            np.divmod(entries.col, width),
        )
        blocks = np.zeros((3, count, width, width))
        blocks[column_block - row_block + 1, row_block, row, column] = entries.data
        padding = np.arange(self._size - (count - 1) * width, width)
        blocks[1, -1, padding, padding] = 1
        self._inverses, self._couplings = blocks[1], blocks[2]
        carried = 0.0
        for inverse, coupling in zip(self._inverses, self._couplings, strict=True):
            inverse[:] = np.linalg.inv(inverse - carried)
            carried, coupling[:] = coupling.T @ (reduced := inverse @ coupling), reduced

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> "BlockSolver | None":
        """None for a symmetric matrix that does not suit."""
        entries = sparse.coo_array(matrix)
        width = int(np.abs(entries.row - entries.col).max())
        dominates = (2 * matrix.diagonal() > abs(matrix).sum(axis=1)).all()
        return cls(matrix, width) if width in WIDTHS and dominates else None

    def solve(self, rows: Array) -> Array:
        count, width, _ = self._inverses.shape
        parts = np.zeros((count, width, len(rows)))
        parts.reshape(-1, len(rows))[: self._size] = rows.T
        for index in range(1, count):
            parts[index] -= self._couplings[index - 1].T @ parts[index - 1]
        parts = self._inverses @ parts
        for index in reversed(range(count - 1)):
            parts[index] -= self._couplings[index] @ parts[index + 1]
        return parts.reshape(-1, len(rows))[: self._size].T
