"""The weighting W, factored so that its inverse can be applied (Haber 1997, section 2.3).

Each factorization maps a standard-form solution y to a model x with ‖Wx‖ = ‖y‖. Where W has a null space,
any such x will do: the standard form fits the null-space part to the data afterwards.
"""

from abc import ABC, abstractmethod

import numpy as np
import scipy.linalg
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, SuperLU, splu

from ..errors import InputError
from . import dense
from .arrays import Array, Matrix, ratio
from .banded import BlockSolver
from .cost import spend
from .extremes import EXTREME, column_norms, count_before_cliff, outliers
from .laplacian import laplacian_eigenvalues, laplacian_solver
from .lazy import cached_property
from .operator import Operator

MAX_DENSE_UNKNOWNS = 5000  # for a W that is dense or matrix-free
MAX_SPARSE_SVD_UNKNOWNS = 600  # a sparse W that is larger is never made dense
MAX_NULL_DIMENSION = 300
MANY_ROWS = 64


class Weighting(ABC):
    matrix: Matrix  # W itself
    size: int  # the length of y
    null_space: Array  # rows, orthonormal once divided by `units`
    units: Array | None = (
        None  # a factor on each unknown whose weights are far from the rest; zero if it has none
    )

    @abstractmethod
    def inverse(self, rows: Array) -> Array: ...

    def inverse_adjoint(self, rows: Array) -> Array:
        return self.inverse(rows)


def factor_weighting(matrix: Matrix) -> Weighting:
    stored = _stored(matrix)
    weights = column_norms(stored)
    is_plain = not outliers(weights).any() or (sparse.issparse(stored) and _is_diagonal(stored))
    weighting = _factor(stored) if is_plain else _Rescaled(stored, weights)
    weighting.matrix = matrix
    return weighting


def _stored(matrix: Matrix) -> Matrix:
    if not isinstance(matrix, LinearOperator) and (
        sparse.issparse(matrix) or np.count_nonzero(matrix) <= 0.25 * matrix.size
    ):
        return sparse.csr_array(matrix)
    if matrix.shape[1] > MAX_DENSE_UNKNOWNS:
        raise InputError(f"a weighting for over {MAX_DENSE_UNKNOWNS} unknowns must be a sparse matrix")
    return Operator(matrix).dense()


def _factor(matrix: Matrix) -> Weighting:
    rows, columns = matrix.shape
    if not sparse.issparse(matrix) or not columns:
        return _SymmetricRoot(Operator(matrix).dense())
    if rows == columns and (square := _factor_square(matrix)) is not None:
        return square
    if columns <= MAX_SPARSE_SVD_UNKNOWNS:
        return _SymmetricRoot(matrix.toarray())
    squares = laplacian_eigenvalues(sparse.csr_array(matrix.T @ matrix))  # as of a grid's first differences
    return _Augmented(matrix) if squares is None else _Cosine(np.sqrt(squares))


def _is_diagonal(matrix: sparse.csr_array) -> bool:
    return matrix.diagonal().all() and matrix.count_nonzero() == matrix.shape[0] == matrix.shape[1]


def _factor_square(matrix: sparse.csr_array) -> Weighting | None:
    size = matrix.shape[0]
    if _is_diagonal(matrix):
        return _Diagonal(matrix.diagonal())
    eigenvalues = laplacian_eigenvalues(matrix)
    if eigenvalues is not None:
        return _Cosine(eigenvalues)
    try:
        factors = _sparse_lu(matrix, "MMD_AT_PLUS_A")
    except RuntimeError:  # exactly singular
        return None
    # Pivots can hide a tiny singular value; the growth of a solve cannot.
    probes = np.random.default_rng(0).standard_normal((size, min(size, 16)))
    solved = factors.solve(probes)
    if not np.abs(solved).max() * abs(matrix).max() < 1e12:
        return None
    growths = np.linalg.svd(solved, compute_uv=False)
    if count_before_cliff(1 / growths[::-1], size) < len(growths):
        return None
    return _Square(factors, matrix)


def _sparse_lu(matrix: sparse.sparray, ordering: str = "COLAMD") -> SuperLU:
    factors = splu(sparse.csc_array(matrix), permc_spec=ordering)
    spend(2.0 * (np.diff(factors.L.indptr).astype(float) @ np.diff(factors.U.tocsr().indptr)))
    return factors


def _solve(factors: SuperLU, rows: Array, trans: str = "N") -> Array:
    spend(2 * factors.nnz * len(rows))
    return factors.solve(rows.T, trans=trans).T


class _Diagonal(Weighting):
    def __init__(self, diagonal: Array) -> None:
        self.size = len(diagonal)
        self.null_space = np.empty((0, self.size))
        self._reciprocal = None if (diagonal == 1).all() else 1 / diagonal

    def inverse(self, rows: Array) -> Array:
        if self._reciprocal is None:
            return rows
        spend(rows.size)
        return rows * self._reciprocal


class _Cosine(Weighting):
    """εI plus a graph Laplacian on a regular grid, which the cosine transform diagonalizes."""

    def __init__(self, eigenvalues: Array) -> None:
        self.size = eigenvalues.size
        if eigenvalues.flat[0] * EXTREME < eigenvalues.ravel()[1:].min() and self.size > 2:
            eigenvalues.flat[0] = 0
        self.null_space = np.full((int(eigenvalues.flat[0] == 0), self.size), self.size**-0.5)
        self._solve = laplacian_solver(ratio(np.ones_like(eigenvalues), eigenvalues))

    def inverse(self, rows: Array) -> Array:
        spend(len(rows) * round(self.size * (5 * np.log2(self.size) + 1)))
        return self._solve(rows)


class _Square(Weighting):
    def __init__(self, factors: SuperLU, stored: sparse.csr_array) -> None:
        self.size = factors.shape[0]
        self.null_space = np.empty((0, self.size))
        self._factors, self._stored = factors, stored
        self._is_symmetric = (stored != stored.T).nnz == 0

    def inverse(self, rows: Array) -> Array:
        if len(rows) < MANY_ROWS or self._blocks is None:
            return _solve(self._factors, rows)
        spend(2 * self._factors.nnz * len(rows))  # what a draw would pay alone
        return self._blocks.solve(rows)

    def inverse_adjoint(self, rows: Array) -> Array:
        return self.inverse(rows) if self._is_symmetric else _solve(self._factors, rows, "T")

    @cached_property
    def _blocks(self) -> BlockSolver | None:
        return BlockSolver.of(self._stored) if self._is_symmetric else None


class _SymmetricRoot(Weighting):
    """Any small W, replaced by (WᵀW)^½, which has the same norm and keeps y on the model's grid."""

    def __init__(self, matrix: Array) -> None:
        _, values, right = dense.svd(matrix)
        rank = count_before_cliff(values, len(values))
        values, right, self.size = values[:rank], right[:rank], matrix.shape[1]
        singular = len(values) < self.size
        self.null_space = scipy.linalg.qr(right.T)[0].T[len(values) :] if singular else right[:0]
        self._inverse = dense.multiply(right.T / values, right)

    def inverse(self, rows: Array) -> Array:
        return dense.multiply(rows, self._inverse)


class _Rescaled(Weighting):
    """A W with some columns far from the size of the rest, or zero. They are evened out, or set apart, first."""

    def __init__(self, matrix: Matrix, weights: Array) -> None:
        usual = np.median(weights[weights > 0]) if weights.any() else 1.0
        self.units = np.where(outliers(weights), ratio(np.full(len(weights), usual), weights), 1.0)
        self._held = np.flatnonzero(weights)
        self._units = self.units[self._held]
        self._inner = _factor(matrix[:, self._held] @ sparse.diags_array(self._units))
        self.size = max(self._inner.size, 1)
        free = np.flatnonzero(weights == 0)
        if len(free) > max(MAX_NULL_DIMENSION, MAX_DENSE_UNKNOWNS**2 / len(weights)):
            raise _too_many_free_directions()
        alone = (free[:, None] == np.arange(len(weights))).astype(float)
        self.null_space = np.vstack([self._spread(self._inner.null_space), alone])

    def inverse(self, rows: Array) -> Array:
        return self._spread(self._inner.inverse(rows[:, : self._inner.size]))

    def inverse_adjoint(self, rows: Array) -> Array:
        solutions = self._inner.inverse_adjoint(rows[:, self._held] * self._units)
        return solutions if self._inner.size else np.zeros((len(rows), 1))

    def _spread(self, rows: Array) -> Array:
        assert self.units is not None
        models = np.zeros((len(rows), len(self.units)))
        models[:, self._held] = rows * self._units
        return models


class _Augmented(Weighting):
    """A large sparse W of any shape and rank. Augmented systems avoid squaring its condition number."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self.size, self._unknowns = matrix.shape
        scale = abs(matrix).max()
        self.null_space = _sparse_null_space(matrix / scale)
        # Holding one unknown at zero for each null vector leaves full column rank.
        nullity = len(self.null_space)
        pinned = scipy.linalg.qr(self.null_space, pivoting=True, mode="r")[1][:nullity] if nullity else []
        self._free = np.setdiff1d(np.arange(self._unknowns), pinned)
        kept = matrix[:, self._free]
        corner = 1e-3 * scale * sparse.eye_array(self.size)
        self._factors = _sparse_lu(sparse.block_array([[corner, kept], [kept.T, None]]))

    def inverse(self, rows: Array) -> Array:
        padded = np.hstack([rows, np.zeros((len(rows), len(self._free)))])
        models = np.zeros((len(rows), self._unknowns))
        models[:, self._free] = _solve(self._factors, padded)[:, self.size :]
        return models

    def inverse_adjoint(self, rows: Array) -> Array:
        padded = np.hstack([np.zeros((len(rows), self.size)), rows[:, self._free]])
        return _solve(self._factors, padded)[:, : self.size]


def _sparse_null_space(matrix: sparse.csr_array) -> Array:
    """Inverse iteration on a block that widens until it holds more than the null space."""
    rows, columns = matrix.shape
    shift = 1e-11
    blocks = [[shift * sparse.eye_array(rows), matrix], [matrix.T, -shift * sparse.eye_array(columns)]]
    factors = _sparse_lu(sparse.block_array(blocks))
    width = max(columns - rows, 0) + 4
    while width <= 2 * MAX_NULL_DIMENSION:
        block = np.random.default_rng(0).standard_normal((width, columns))
        for _ in range(4):
            solved = _solve(factors, np.hstack([np.zeros((width, rows)), block]))[:, rows:]
            block = np.linalg.qr(solved.T)[0].T
        rotation, values, _ = np.linalg.svd((matrix @ block.T).T, full_matrices=width > rows)
        rank = count_before_cliff(values[values > 10 * shift], columns)
        if width - rank > MAX_NULL_DIMENSION:
            break
        if rank:
            return rotation.T[rank:] @ block
        width *= 2
    raise _too_many_free_directions()


def _too_many_free_directions() -> InputError:
    return InputError(
        f"the weighting leaves over {MAX_NULL_DIMENSION} directions unregularized; add a small multiple of I"
    )
