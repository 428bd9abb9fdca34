"""Chooses how a problem's posterior is worked out, by its size."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from ...contracts.problem import Problem
from ...linalg.arrays import Array, Matrix
from ...linalg.operator import Operator
from .exact import ExactInference
from .noise_shapes import data_places, noise_shapes
from .priors import Lattice
from .sampled import SampledInference

MAX_EXACT_SIDE = 1000  # the fewer of data and unknowns
MAX_EXACT_ENTRIES = 4 * 10**7
OUTLIER = 3.0  # robust deviations


def infer(
    problem: Problem, operator: Operator, kept: Array, sensors: Array | None = None
) -> ExactInference | SampledInference:
    """From the whitened `operator`, and only its rows that are `kept`."""
    lattice, count = Lattice(problem.cells), int(kept.sum())
    if not is_small(count, problem.n_model):
        return SampledInference(
            Operator(rows_of(operator.matrix, kept), _part(operator.scale, kept)), lattice
        )
    shapes = None
    if count <= MAX_EXACT_SIDE:
        shapes = noise_shapes(data_places(problem)[kept], _part(sensors, kept))
    return ExactInference(operator.dense()[kept], lattice, shapes)


def is_small(n_data: int, n_model: int, side: int = MAX_EXACT_SIDE) -> bool:
    return min(n_data, n_model) <= side and n_data * n_model <= MAX_EXACT_ENTRIES


def rows_of(matrix: Matrix, kept: Array) -> Matrix:
    if kept.all():
        return matrix
    if isinstance(matrix, np.ndarray) or sparse.issparse(matrix):
        return matrix[kept]
    return aslinearoperator(sparse.eye_array(len(kept), format="csr")[kept]) @ matrix


def originals(marks: Array, data: Array) -> Array:
    """For each datum, the first that has its row and its value. Copies would pass for data without noise."""
    _, first, which = np.unique([marks.ravel(), data], axis=1, return_index=True, return_inverse=True)
    return first[which.ravel()]


def robust_deviation(residual: Array) -> float:
    return 1.4826 * float(np.median(np.abs(residual)))


def without_outliers(residual: Array) -> Array:
    limit = OUTLIER * robust_deviation(residual) or np.inf
    return residual.clip(-limit, limit)


def _part(values: Array | None, kept: Array) -> Array | None:
    return None if values is None else values[kept]
