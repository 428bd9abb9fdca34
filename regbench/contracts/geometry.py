"""Where a problem's unknowns lie, and the differences between neighbours."""

from dataclasses import dataclass
from functools import cached_property, reduce
from math import prod

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..linalg.arrays import Array

STANDARD_WEIGHTINGS = ("identity", "first_difference", "second_difference")


@dataclass(frozen=True, eq=False)
class Axis:
    """Cell centres along one direction.

    Parameters
    ----------
    name
        `x`, `y`, `depth` (which points down), or any other word for a plain index.
    centres
        The position of each cell along it.
    unit
        Of the positions; empty where there is none.
    """

    name: str
    centres: Array
    unit: str = "m"

    @property
    def widths(self) -> Array:
        """Of the cells, which meet halfway between their centres."""
        return np.abs(np.gradient(np.asarray(self.centres, float))) if len(self.centres) > 1 else np.ones(1)


@dataclass(frozen=True, eq=False)
class Grid:
    """A tensor grid.

    Parameters
    ----------
    axes
        The last runs fastest, so `values.reshape(grid.shape)` lays values out on the grid.
    """

    axes: tuple[Axis, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of cells along each axis."""
        return tuple(len(axis.centres) for axis in self.axes)

    @cached_property
    def centres(self) -> Array:
        """A row a cell, and a column an axis."""
        places = np.meshgrid(*(axis.centres for axis in self.axes), indexing="ij")
        return np.column_stack([values.ravel() for values in places]).astype(float)

    @cached_property
    def volumes(self) -> Array:
        """The length, area or volume of each cell, in the axes' units."""
        return reduce(np.multiply.outer, (axis.widths for axis in self.axes)).ravel()

    def differences(self, order: int) -> sparse.csr_array:
        """Of this `order`, along each axis that is long enough, stacked, in units of cells."""
        parts = [
            self._along(axis, _differences(length, order))
            for axis, length in enumerate(self.shape)
            if length > order
        ]
        if not parts:
            raise InputError(f"a grid of shape {self.shape} is too small for differences of order {order}")
        return sparse.vstack(parts, format="csr")

    def variation(self, weights: Array) -> list[sparse.csr_array]:
        """`weights` · volume · ∇, a matrix an axis, by forward differences that are zero at the far edge."""
        parts = []
        for index, axis in enumerate(self.axes):
            steps = np.abs(np.diff(axis.centres))
            if not steps.all():
                raise InputError(f"two cells have the same centre along the grid's axis {axis.name!r}")
            rates = sparse.diags_array(1 / steps, shape=(len(steps) + 1, len(steps)))
            slopes = self._along(index, rates @ _differences(len(steps) + 1, 1))
            parts.append(sparse.csr_array(sparse.diags_array(weights * self.volumes) @ slopes))
        return parts

    def _along(self, axis: int, matrix: sparse.sparray) -> sparse.csr_array:
        slower, faster = (
            sparse.eye_array(prod(part)) for part in (self.shape[:axis], self.shape[axis + 1 :])
        )
        return sparse.kron(slower, sparse.kron(matrix, faster, format="csr"), format="csr")


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles, or quadrilaterals, in a vertical section.

    Parameters
    ----------
    nodes
        A row a node: its place along the profile, and its elevation, which points up.
    cells
        A row an unknown: the numbers of its nodes, in order around it. A triangle among quadrilaterals repeats one.
    unit
        Of the nodes' coordinates.
    """

    nodes: Array
    cells: Array
    unit: str = "m"

    @cached_property
    def centres(self) -> Array:
        """A row a cell: the mean of its nodes."""
        return self.nodes[self.cells].mean(axis=1)

    @cached_property
    def volumes(self) -> Array:
        """The area of each cell, in the square of `unit`."""
        x, z = (self.nodes[self.cells] - self.centres[:, None]).transpose(2, 0, 1)
        return np.abs(np.sum(x * np.roll(z, -1, axis=1) - z * np.roll(x, -1, axis=1), axis=1)) / 2

    def differences(self, order: int) -> sparse.csr_array:
        """The jump across each inner edge if `order` is 1, and else each cell's sum of them."""
        jumps = self._inner_edges[0]
        return jumps if order == 1 else sparse.csr_array(jumps.T @ jumps)

    def variation(self, weights: Array) -> list[sparse.csr_array]:
        """The mean of two cells' `weights` · length · jump, for each inner edge."""
        jumps, lengths = self._inner_edges
        return [sparse.csr_array(sparse.diags_array(lengths * (abs(jumps) @ weights) / 2) @ jumps)]

    def smoothed(self, values: Array) -> Array:
        """Each cell's mean of `values` over the cells that touch it, those along an edge counting twice."""
        count, corners = self.cells.shape
        owners = np.repeat(np.arange(count), corners)
        touches = sparse.csr_array((np.ones(self.cells.size), (owners, self.cells.ravel())))
        return touches @ (values @ touches) / (touches @ touches.sum(axis=0))

    @cached_property
    def _inner_edges(self) -> tuple[sparse.csr_array, Array]:
        ends = np.sort(np.stack([self.cells, np.roll(self.cells, -1, axis=1)], axis=2).reshape(-1, 2), axis=1)
        order = np.lexsort(ends.T)
        ends, owners = ends[order], order // self.cells.shape[1]
        shared = np.flatnonzero((ends[1:] == ends[:-1]).all(axis=1) & (ends[1:, 0] != ends[1:, 1]))
        cells = sparse.eye_array(len(self.cells), format="csr")
        lengths = np.linalg.norm(self.nodes[ends[shared, 0]] - self.nodes[ends[shared, 1]], axis=1)
        return cells[owners[shared + 1]] - cells[owners[shared]], lengths


def standard_weighting(cells: Grid | Mesh, name: str) -> sparse.csr_array:
    order = STANDARD_WEIGHTINGS.index(name)
    return cells.differences(order) if order else sparse.eye_array(len(cells.volumes), format="csr")


def least_resolution(cells: Grid | Mesh) -> float:
    """A cell with less is averaged over more than half of the model in each direction: it is not resolved."""
    dimension = sum(side > 1 for side in cells.shape) if isinstance(cells, Grid) else 2
    return min(2**dimension / len(cells.volumes), 0.5)


def _differences(size: int, order: int) -> sparse.csr_array:
    matrix = sparse.eye_array(size, format="csr")
    for _ in range(order):
        matrix = matrix[1:] - matrix[:-1]
    return matrix
