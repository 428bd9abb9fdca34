"""Regular grids, difference operators on them, and the smooth bodies that true models are made of."""

from collections.abc import Sequence
from math import prod

import numpy as np
from scipy import sparse

from regbench import Array, Axis, Grid


def midpoints(edges: Array) -> Array:
    return (edges[:-1] + edges[1:]) / 2


def cell_axis(name: str, start: float, stop: float, count: int, unit: str = "m") -> Axis:
    """The centres of `count` equal cells that fill the interval."""
    return Axis(name, midpoints(np.linspace(start, stop, count + 1)), unit)


def coordinates(grid: Grid) -> Array:
    """One row a cell, in the order of the grid's values, and one column an axis."""
    mesh = np.meshgrid(*(axis.centres for axis in grid.axes), indexing="ij")
    return np.column_stack([values.ravel() for values in mesh])


def bump(grid: Grid, **axes: tuple[float, float]) -> Array:
    """A Gaussian of height one. Each keyword names an axis, and gives the centre and deviation along it."""
    centres, deviations = np.array([axes[axis.name] for axis in grid.axes]).T
    return np.exp(-0.5 * np.sum(((coordinates(grid) - centres) / deviations) ** 2, axis=1))


def difference(size: int, order: int = 1) -> sparse.csr_array:
    """Differences of neighbours, taken `order` times: a matrix of (size − order) x size."""
    matrix = sparse.eye_array(size, format="csr")
    for _ in range(order):
        matrix = matrix[1:] - matrix[:-1]
    return matrix


def graph_laplacian(shape: Sequence[int]) -> sparse.csr_array:
    """−∇² in cell units with no flux through the boundary, so that constants are its null space."""
    total = sparse.csr_array((prod(shape), prod(shape)))
    for axis, length in enumerate(shape):
        slower, faster = sparse.eye_array(prod(shape[:axis])), sparse.eye_array(prod(shape[axis + 1 :]))
        along = difference(length).T @ difference(length)
        total = total + sparse.kron(slower, sparse.kron(along, faster, format="csr"), format="csr")
    return total


def smoothing(shape: Sequence[int], smallness: float | Array) -> sparse.csr_array:
    """−∇² + smallness · I. A cosine transform inverts it if `smallness` is one number."""
    return graph_laplacian(shape) + sparse.diags_array(np.full(prod(shape), smallness, dtype=float))


def smoothing_root(size: int, smallness: float) -> sparse.csr_array:
    """A W along one axis for which WᵀW is −∇² + smallness · I."""
    return sparse.vstack([difference(size), smallness**0.5 * sparse.eye_array(size)], format="csr")
