"""The gravity of relief on a buried interface, at stations that fill a grid."""

from math import prod

import numpy as np

from regbench import Array, Grid

from .._compiled import compiled, estimating, floats
from .._operators import coordinates

BLOCK_CELLS = 512  # their offsets stay in the processor's cache


class Relief:
    """F(m) = strength · Σ (1 / r(h) − 1 / r(h + m)) over cells, where r(z) is the distance to depth z."""

    def __init__(self, survey: Grid, grid: Grid, background_depth: float, strength: float) -> None:
        # Squared offsets along each axis apart: small enough to stay in cache, as the whole table is not.
        self._along_y, self._along_x = [
            (axis.centres[:, None] - cells) ** 2
            for axis, cells in zip(survey.axes, floats(coordinates(grid).T), strict=True)
        ]
        self._background_depth, self._strength = background_depth, strength
        self._flat = _inverse_distances(
            self._along_y, self._along_x, self._depths(np.zeros(prod(grid.shape)))
        )

    def anomaly(self, relief: Array) -> Array:
        return self._strength * (
            self._flat - _inverse_distances(self._along_y, self._along_x, self._depths(relief))
        )

    def jacobian(self, relief: Array) -> Array:
        matrix = np.empty((len(self._flat), len(relief)))
        _fill_jacobian(matrix, self._along_y, self._along_x, self._depths(relief), self._strength)
        return matrix

    def _depths(self, relief: Array) -> Array:
        return self._background_depth + floats(relief).reshape(self._along_x.shape[1])


@compiled
def _inverse_distances(along_y: Array, along_x: Array, depths: Array) -> Array:
    sums, guesses = np.zeros((len(along_y), len(along_x))), np.empty(BLOCK_CELLS, np.float32)
    for first in range(0, len(depths), BLOCK_CELLS):
        block = slice(first, first + BLOCK_CELLS)
        across, rest = along_x[:, block].copy(), along_y[:, block] + depths[block] ** 2
        rough_across, rough_rest = across.astype(np.float32), rest.astype(np.float32)
        for row in range(len(along_y)):
            for column in range(len(along_x)):
                _guess_inverse_roots(guesses, rough_across[column], rough_rest[row])
                total = 0.0
                for cell in range(across.shape[1]):
                    guess = np.float64(guesses[cell])
                    total += guess * (3 - (across[column, cell] + rest[row, cell]) * guess * guess)
                sums[row, column] += total / 2
    return sums.ravel()


@compiled
def _fill_jacobian(matrix: Array, along_y: Array, along_x: Array, depths: Array, strength: float) -> None:
    pulls, guesses = strength * depths, np.empty(len(depths), np.float32)
    rough_x = along_x.astype(np.float32)
    for row in range(len(along_y)):
        rest = along_y[row] + depths**2
        rough_rest = rest.astype(np.float32)
        for column in range(len(along_x)):
            _guess_inverse_roots(guesses, rough_x[column], rough_rest)
            station = matrix[row * len(along_x) + column]
            for cell in range(len(depths)):
                guess = np.float64(guesses[cell])
                square = guess * guess
                correction = 2.5 - 1.5 * (along_x[column, cell] + rest[cell]) * square
                station[cell] = pulls[cell] * guess * square * correction


@estimating
def _guess_inverse_roots(guesses: Array, first: Array, second: Array) -> None:
    """1 / √(first + second) in single precision, which is far faster. A Newton step then gives 13 digits."""
    for cell in range(len(first)):
        guesses[cell] = np.float32(1) / np.sqrt(first[cell] + second[cell])
