"""Gaussian noise with an exponential covariance."""

from weakref import WeakKeyDictionary

import numpy as np
import scipy.linalg
from pydantic import PositiveFloat

from regbench import Array, Problem

from ._relative import RelativeNoise

MAX_DATA = 6000  # the covariance is a dense matrix
METRES = 10.0

_factors: WeakKeyDictionary[Problem, dict[float | None, Array]] = WeakKeyDictionary()


class ExponentialCovariance(RelativeNoise):
    length: PositiveFloat | None = None
    """Correlation length, in the unit of position. By default 10 m, or else a tenth of the survey."""

    def obstacle(self, problem: Problem, clean: Array) -> str | None:
        if len(clean) > MAX_DATA:
            return f"correlated noise takes at most {MAX_DATA} data, and this problem has {len(clean)}"
        return super().obstacle(problem, clean)

    def unit_draw(self, problem: Problem, rng: np.random.Generator) -> Array:
        """Correlated values of unit variance, one a datum."""
        factors = _factors.setdefault(problem, {})
        if self.length not in factors:
            factors[self.length] = _cholesky_factor(problem, self.length)
        return factors[self.length] @ rng.standard_normal(problem.n_data)


def _cholesky_factor(problem: Problem, length: float | None) -> Array:
    from scipy.spatial.distance import cdist

    positions = _positions(problem)
    covariance = cdist(positions, positions)
    in_metres = problem.data_positions is not None and problem.position_unit == "m"
    covariance /= -(length or (METRES if in_metres else covariance.max() / 10 or 1.0))
    np.exp(covariance, out=covariance)
    # Repeated stations would make it singular.
    np.fill_diagonal(covariance, 1 + 1e-10)
    return scipy.linalg.cholesky(covariance.T, lower=True, overwrite_a=True)


def _positions(problem: Problem) -> Array:
    """Where the data were measured, or else their indices."""
    if problem.data_positions is not None:
        return np.reshape(problem.data_positions, (problem.n_data, -1))
    shape = problem.data_grid.shape if problem.data_grid else (problem.n_data,)
    return np.indices(shape).reshape(len(shape), -1).T
