"""The exact gravity of the rectangular prisms of a tensor mesh.

Stations have a row (x, y, depth) each, in metres; depth points down, so it is negative above the datum. Edges
increase. Cells are ordered (depth, y, x) with x fastest. Entries are the downward pull in mGal per g/cm³.
"""

from collections.abc import Iterator
from math import prod

import numpy as np
from choclo.prism import kernel_u
from scipy.sparse.linalg import LinearOperator

from regbench.arrays import Array, Matrix

from ._compiled import compiled, floats
from ._constants import GRAVITATION

BLOCK_ENTRIES = 2**20
NODE_FLOPS = 25  # the closed form at one corner, with a logarithm or an arctangent counted as one


def prism_gravity(
    stations: Array, x_edges: Array, y_edges: Array, depth_edges: Array, memory_limit_mb: float
) -> Matrix:
    """The stored matrix if it fits within the limit, or else an operator that stores none of it."""
    operator = PrismOperator(stations, x_edges, y_edges, depth_edges)
    if 8 * prod(operator.shape) > memory_limit_mb * 1e6:
        return operator
    return prism_matrix(stations, x_edges, y_edges, depth_edges)


def prism_matrix(stations: Array, x_edges: Array, y_edges: Array, depth_edges: Array) -> Array:
    edges = [floats(along) for along in (depth_edges, y_edges, x_edges)]
    matrix = np.empty((len(stations), *(len(along) - 1 for along in edges)))
    _fill(matrix, floats(stations), *edges)
    return matrix.reshape(len(stations), -1)


class PrismOperator(LinearOperator):
    """Computes the matrix anew for each product, a few rows at a time. A block of vectors takes one pass."""

    def __init__(self, stations: Array, x_edges: Array, y_edges: Array, depth_edges: Array) -> None:
        self._stations, self._edges = stations, (x_edges, y_edges, depth_edges)
        cells, nodes = prod(len(along) - 1 for along in self._edges), prod(map(len, self._edges))
        super().__init__(float, (len(stations), cells))
        self.flops = len(stations) * (NODE_FLOPS * nodes + 10 * cells)

    def _matmat(self, models: Array) -> Array:
        return np.vstack([block @ models for _, block in self._blocks()])

    def _rmatmat(self, data: Array) -> Array:
        return sum(block.T @ data[rows] for rows, block in self._blocks())

    def _rmatvec(self, data: Array) -> Array:
        return self._rmatmat(data)

    def _blocks(self) -> Iterator[tuple[slice, Array]]:
        size = max(1, BLOCK_ENTRIES // self.shape[1])
        for first in range(0, self.shape[0], size):
            rows = slice(first, first + size)
            yield rows, prism_matrix(self._stations[rows], *self._edges)


@compiled
def _fill(matrix: Array, stations: Array, depth_edges: Array, y_edges: Array, x_edges: Array) -> None:
    # Up to eight cells share each corner, so the closed form is evaluated once a corner and then differenced.
    corners = np.empty((len(depth_edges), len(y_edges), len(x_edges)))
    for row in range(len(stations)):
        for k, up in enumerate(stations[row, 2] - depth_edges):
            for j, north in enumerate(y_edges - stations[row, 1]):
                for i in range(len(x_edges)):
                    east = x_edges[i] - stations[row, 0]
                    corners[k, j, i] = kernel_u(east, north, up, np.sqrt(east**2 + north**2 + up**2))
        for k in range(len(depth_edges) - 1):
            for j in range(len(y_edges) - 1):
                for i in range(len(x_edges) - 1):
                    matrix[row, k, j, i] = GRAVITATION * (
                        _face(corners, k + 1, j, i) - _face(corners, k, j, i)
                    )


@compiled
def _face(corners: Array, k: int, j: int, i: int) -> float:
    return corners[k, j + 1, i + 1] - corners[k, j + 1, i] - corners[k, j, i + 1] + corners[k, j, i]
