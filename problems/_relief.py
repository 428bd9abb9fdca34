"""The gravity of relief on a buried interface, at stations that fill a grid."""

import numpy as np

from regbench.arrays import Array
from regbench.problem import Grid

from ._compiled import compiled, floats
from ._operators import coordinates


class Relief:
    """F(m) = strength · Σ (1 / r(h) − 1 / r(h + m)) over cells, where r(z) is the distance to depth z."""

    def __init__(self, survey: Grid, grid: Grid, background_depth: float, strength: float) -> None:
        # Squared offsets along each axis apart: small enough to stay in cache, as the whole table is not.
        self._offsets = [
            (axis.centres[:, None] - cells) ** 2
            for axis, cells in zip(survey.axes, floats(coordinates(grid).T), strict=True)
        ]
        self._background_depth, self._strength = background_depth, strength
        self._flat = _inverse_distances(*self._offsets, np.full(self._offsets[0].shape[1], background_depth))

    def anomaly(self, relief: Array) -> Array:
        return self._strength * (self._flat - _inverse_distances(*self._offsets, self._depths(relief)))

    def jacobian(self, relief: Array) -> Array:
        matrix = np.empty((len(self._flat), len(relief)))
        _fill_jacobian(matrix, *self._offsets, self._depths(relief), self._strength)
        return matrix

    def _depths(self, relief: Array) -> Array:
        return self._background_depth + floats(relief).reshape(self._offsets[0].shape[1])


@compiled
def _inverse_distances(along_y: Array, along_x: Array, depths: Array) -> Array:
    sums = np.empty((len(along_y), len(along_x)))
    for row in range(len(along_y)):
        rest = along_y[row] + depths**2
        for column in range(len(along_x)):
            total = 0.0
            for cell in range(len(depths)):
                total += _inverse_root(along_x[column, cell] + rest[cell])
            sums[row, column] = total
    return sums.ravel()


@compiled
def _fill_jacobian(matrix: Array, along_y: Array, along_x: Array, depths: Array, strength: float) -> None:
    pulls = strength * depths
    for row in range(len(along_y)):
        rest = along_y[row] + depths**2
        for column in range(len(along_x)):
            station = matrix[row * len(along_x) + column]
            for cell in range(len(depths)):
                inverse = _inverse_root(along_x[column, cell] + rest[cell])
                station[cell] = pulls[cell] * inverse * inverse * inverse


@compiled
def _inverse_root(value: float) -> float:
    """1 / √value to double precision: one third-order step from single precision, whose roots are far faster."""
    guess = np.float64(np.float32(1) / np.sqrt(np.float32(value)))
    error = 1 - value * guess * guess
    return guess * (1 + error * (0.5 + 0.375 * error))
