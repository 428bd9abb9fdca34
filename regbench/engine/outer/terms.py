"""A penalty on one problem: its terms G x, and the quadratic forms Gᵀ B G that stand in for it."""

from functools import cached_property

import numpy as np
from scipy import sparse

from ...contracts.objective import Growth, Penalty, Squares
from ...contracts.problem import Problem
from ...errors import InputError
from ...linalg.arrays import Array, as_matrix
from ...linalg.cost import spend
from ...linalg.operator import Operator

MAX_PAIRS = 5_000_000  # of entries that share a row, beyond which no table of their products is kept


class Terms:
    """Values of the terms are arrays of rows x components x terms."""

    def __init__(self, problem: Problem, penalty: Penalty | None) -> None:
        self.growth: Growth = penalty or Squares()
        given = [problem.weighting] if penalty is None else penalty.terms(problem)
        parts = [as_matrix(part, "a penalty's terms") for part in given]
        self.parts = [sparse.csr_array(p if sparse.issparse(p) else Operator(p).dense()) for p in parts]
        self.count, self.n_model = self.parts[0].shape
        if {part.shape for part in self.parts} != {(self.count, problem.n_model)}:
            raise InputError(
                f"a penalty's terms must be matrices of one shape, with {problem.n_model} columns"
            )
        self.matrix = sparse.vstack(self.parts, format="csr")
        self._transposed = sparse.csr_array(self.matrix.T)

    def apply(self, models: Array) -> Array:
        spend(2 * self.matrix.nnz * len(models))
        return np.ascontiguousarray((self.matrix @ models.T).T).reshape(len(models), -1, self.count)

    def adjoint(self, values: Array) -> Array:
        spend(2 * self.matrix.nnz * len(values))
        return (self._transposed @ values.reshape(len(values), -1).T).T

    def sizes(self, model: Array) -> Array:
        return np.linalg.norm(self.apply(model[None])[0], axis=0)

    def total(self, model: Array) -> float:
        return float(self.growth.value(self.sizes(model)).sum())

    def weights(self, model: Array, smoothing: float) -> Array:
        """Those of the quadratic that touches the penalty at `model`. `smoothing` is a share of the largest term."""
        sizes = self.sizes(model)
        sizes = np.hypot(sizes, smoothing * sizes.max()) if sizes.any() else np.ones(self.count)
        return self.growth.slope(sizes) / (2 * sizes)

    def weighted(self, weights: Array) -> sparse.csr_array:
        matrix = self.matrix.copy()
        matrix.data *= np.repeat(np.tile(np.sqrt(weights), len(self.parts)), np.diff(matrix.indptr))
        return matrix

    def normal(self, blocks: Array) -> tuple[Array, Array, Array]:
        """The rows, columns and values of Gᵀ B G, for a block of components x components a term."""
        if self._products is None:
            layout = [[sparse.diags_array(diagonal) for diagonal in row] for row in blocks]
            spend(2 * self._pair_count)
            product = sparse.coo_array(self._transposed @ (sparse.block_array(layout) @ self.matrix))
            return product.row, product.col, product.data
        rows, columns, table = self._products
        spend(2 * table.nnz)
        return rows, columns, table @ blocks.ravel()

    def diagonal_blocks(self, weights: Array) -> Array:
        return np.eye(len(self.parts))[:, :, None] * weights[..., None, None, :]

    @cached_property
    def _pair_count(self) -> float:
        return float(np.sum(sum(np.diff(part.indptr).astype(float) for part in self.parts) ** 2))

    @cached_property
    def _products(self) -> tuple[Array, Array, sparse.csr_array] | None:
        """SciPy's sparse products cost more in overhead than a small problem's factorization."""
        if self._pair_count > MAX_PAIRS:
            return None
        entries = sparse.coo_array(self.matrix)
        order = np.argsort(entries.row % self.count, kind="stable")
        component, term = np.divmod(entries.row[order].astype(np.int64), self.count)
        column, value = entries.col[order].astype(np.int64), entries.data[order]
        lengths = np.bincount(term, minlength=self.count)
        partners = lengths[term]
        first = np.repeat(np.arange(len(term)), partners)
        offsets = np.arange(len(first)) - np.repeat(np.cumsum(partners) - partners, partners)
        second = (np.cumsum(lengths) - lengths)[term[first]] + offsets
        places, place = np.unique(column[first] * self.n_model + column[second], return_inverse=True)
        block = (component[first] * len(self.parts) + component[second]) * self.count + term[first]
        shape = len(places), len(self.parts) ** 2 * self.count
        table = sparse.csr_array((value[first] * value[second], (place, block)), shape=shape)
        return *np.divmod(places, self.n_model), table
