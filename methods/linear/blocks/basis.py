"""The stored vectors of Krylov methods."""

import numpy as np

from regbench import Array
from regbench.linalg import dense

# A new Krylov vector this much shorter than ‖A‖ is rounding: the subspace is exhausted.
BREAKDOWN = 1e-12


class Bases:
    """A growing orthonormal basis for each draw of a batch."""

    def __init__(self, draws: int, length: int, expected: int) -> None:
        self._vectors = np.empty((draws, expected, length))  # takes memory only as it is filled
        self.count = 0

    def append(self, rows: Array) -> None:
        if self.count == self._vectors.shape[1]:
            grown = np.empty((len(rows), 2 * self.count, rows.shape[1]))
            grown[:, : self.count] = self._vectors
            self._vectors = grown
        self._vectors[:, self.count] = rows
        self.count += 1

    def orthogonalize(self, rows: Array) -> None:
        """One pass is enough, as the recurrence has already removed all but rounding."""
        if self.count:
            dense.project_out(rows, self._vectors[:, : self.count])

    def of(self, row: int, count: int) -> Array:
        return self._vectors[row, :count]
