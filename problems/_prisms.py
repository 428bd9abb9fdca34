"""The exact gravity of the rectangular prisms of a tensor mesh.

Stations have a row (x, y, depth) each, in metres; depth points down, so it is negative above the datum. Edges
increase. Cells are ordered (depth, y, x) with x fastest. Entries are the downward pull in mGal per g/cm³.
"""

from collections.abc import Iterator
from math import copysign, prod, sqrt

import numpy as np
from scipy.sparse.linalg import LinearOperator

from regbench import Array, Matrix

from ._compiled import compiled, floats, inlined
from ._constants import GRAVITATION
from ._elementary import angle, log

TINY = 1e-100  # keeps the closed form finite at a station on an edge, where its singular terms tend to zero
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
        return np.asarray(sum(block.T @ data[rows] for rows, block in self._blocks()))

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
    width = len(x_edges)
    x, y = x_edges[np.arange(width * len(y_edges)) % width], np.repeat(y_edges, width)
    corners, columns = np.zeros(len(x)), np.empty(len(x))
    for row in range(len(stations)):
        east, north = x - stations[row, 0], y - stations[row, 1]
        for layer, depth in enumerate(np.abs(depth_edges - stations[row, 2])):
            for node in range(len(x)):
                corner = _antiderivative(east[node], north[node], depth)
                columns[node], corners[node] = GRAVITATION * (corner - corners[node]), corner
            for j in range(len(y_edges) - 1 if layer else 0):
                cells, near, far = matrix[row, layer - 1, j], columns[j * width :], columns[(j + 1) * width :]
                for i in range(width - 1):
                    cells[i] = (far[i + 1] - far[i]) - (near[i + 1] - near[i])


@inlined
def _antiderivative(x: float, y: float, z: float) -> float:
    """Of z / r³ along all three axes: z arctan(xy / zr) − x asinh(y / √(x² + z²)) − y asinh(x / √(y² + z²)).

    It is even in z, which must be given as its size, and odd in x and y.
    """
    sign, x, y = copysign(1.0, x * y), abs(x) + TINY, abs(y) + TINY
    r = sqrt(x * x + y * y + z * z)
    logarithms = x * log((y + r) ** 2 / (x * x + z * z)) + y * log((x + r) ** 2 / (y * y + z * z))
    return sign * (z * angle(x * y, z * r) - logarithms / 2)
