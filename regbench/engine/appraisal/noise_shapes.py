"""Hypotheses on the noise: white, shared among neighbours, or shared among the data of a sensor."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg

from ...contracts.problem import Problem
from ...linalg.arrays import Array

CORRELATED_ODDS = 0.1  # of all other shapes together, against white noise
# The correlation is (1 − white) exp(−(distance / length)^power), with the length in spacings of the data.
BY_DISTANCE = (
    *((length, 1, 0.01) for length in (1.5, 4, 12)),
    *((length, 1, 0.3) for length in (4, 12)),
    *((length, 2, 1e-3) for length in (2, 3.5, 6)),
    (10, 2, 0.1),  # a systematic error that drifts across the survey, under a little scatter
)
SENSOR_SHARES = (0.5, 0.9)


@dataclass(frozen=True, eq=False)
class NoiseShape:
    """A correlation of the noise: share · exp(−(distances / length)^power), and the rest white."""

    kind: str = "white"
    odds: float = 1.0
    share: float = 0.0
    distances: Array | None = None
    length: float = 1.0
    power: float = 1.0

    @cached_property
    def _factor(self) -> Array:
        assert self.distances is not None
        correlation = self.share * np.exp(-((self.distances / self.length) ** self.power))
        np.fill_diagonal(correlation, 1)
        return np.linalg.cholesky(correlation)

    @cached_property
    def log_determinant(self) -> float:
        return 2 * float(np.log(np.diag(self._factor)).sum()) if self.share else 0.0

    def whiten(self, columns: Array, transposed: bool = False) -> Array:
        if not self.share:
            return columns
        return scipy.linalg.solve_triangular(
            self._factor, columns, trans=int(transposed), lower=True, check_finite=False
        )

    def colour(self, white: Array) -> Array:
        return self._factor @ white if self.share else white


def noise_shapes(places: Array, sensors: Array | None = None) -> list[NoiseShape]:
    """White noise first. `places` and `sensors` have a row a datum."""
    from scipy.spatial.distance import cdist

    distances = cdist(places, places)
    spacing = np.median(np.min(distances, axis=1, where=distances > 0, initial=np.inf))
    odds = CORRELATED_ODDS / len(BY_DISTANCE)
    shapes = [NoiseShape()]
    if np.isfinite(spacing):
        shapes += [
            NoiseShape("neighbours", odds, 1 - white, distances, length * spacing, power)
            for length, power, white in BY_DISTANCE
        ]
    if sensors is not None:
        uses = np.sum(sensors[:, :, None] == np.unique(sensors), axis=1, dtype=float)
        uses /= np.linalg.norm(uses, axis=1, keepdims=True)
        with np.errstate(divide="ignore"):
            apart = -np.log(uses @ uses.T)
        shapes += [NoiseShape("sensors", 2 * odds, share, apart) for share in SENSOR_SHARES]
    return shapes


def data_places(problem: Problem) -> Array:
    """Where the data were measured, or else their indices."""
    if problem.data_positions is not None:
        return np.reshape(problem.data_positions, (problem.n_data, -1)).astype(float)
    shape = problem.data_grid.shape if problem.data_grid else (problem.n_data,)
    return np.indices(shape, dtype=float).reshape(len(shape), -1).T
