"""Straight rays through a rectilinear grid."""

from math import prod

import numpy as np
from scipy import sparse

from regbench import Array
from regbench.linalg.arrays import row_norms

BLOCK_CROSSINGS = 500_000  # bounds the working memory
ROUNDING = 1e-14  # of the grid's largest coordinate
SLIVER = 1e-13  # the fraction of a ray that rounding leaves in a cell whose corner it only touches


def ray_matrix(starts: Array, ends: Array, *edges: Array) -> sparse.csr_array:
    """The length of each ray in each cell, with x running fastest.

    `starts` and `ends` have a row (x, depth) or (x, y, depth) for each ray, and `edges` increase along each
    of those axes. A ray along the edge between two cells gives half of its length to each. What lies outside
    the grid is dropped.
    """
    starts, ends = np.asarray(starts, dtype=float), np.asarray(ends, dtype=float)
    lines = [np.asarray(along, dtype=float) for along in edges]
    size = max(1, BLOCK_CROSSINGS // sum(map(len, lines)))
    blocks = [_trace(starts[i : i + size], ends[i : i + size], lines) for i in range(0, len(starts), size)]
    return sparse.vstack(blocks, format="csr")


def crosshole_rays(source_depths: Array, receiver_depths: Array, separation: float) -> tuple[Array, Array]:
    """Starts and ends of the rays between all pairs in two vertical wells. The source runs fastest."""
    source, receiver = (depths.ravel() for depths in np.meshgrid(source_depths, receiver_depths))
    wall = np.ones(len(source))
    return np.column_stack([0 * wall, source]), np.column_stack([separation * wall, receiver])


def _trace(starts: Array, ends: Array, edges: list[Array]) -> sparse.csr_array:
    steps = ends - starts
    fractions = _crossings(starts, steps, edges)
    shares = np.diff(fractions)
    ray, piece = np.nonzero(shares > SLIVER)
    middles = starts[ray] + (fractions[ray, piece] + shares[ray, piece] / 2)[:, None] * steps[ray]
    lengths = shares[ray, piece] * row_norms(steps)[ray]
    low, high = np.array([along[[0, -1]] for along in edges]).T
    inside = (lengths > 0) & np.all((middles >= low) & (middles <= high), axis=1)
    ray, middles, lengths = ray[inside], middles[inside], lengths[inside]
    # The two sides differ only for a piece that lies on an edge.
    cells = np.concatenate([_cells(middles, edges, -ROUNDING), _cells(middles, edges, ROUNDING)])
    places = np.tile(ray, 2).astype(np.int32), cells.astype(np.int32)
    shape = len(starts), prod(len(along) - 1 for along in edges)
    return sparse.csr_array((np.tile(lengths / 2, 2), places), shape=shape)


def _cells(points: Array, edges: list[Array], nudge: float) -> Array:
    indices = [
        np.searchsorted(along[1:-1], at + nudge * np.abs(along).max())
        for along, at in zip(edges, points.T, strict=True)
    ]
    return np.asarray(np.ravel_multi_index(indices, [len(along) - 1 for along in edges], order="F"))


def _crossings(starts: Array, steps: Array, edges: list[Array]) -> Array:
    """For each ray, the sorted fractions of its length at which it starts, meets a grid line, or ends."""
    fractions = [np.broadcast_to([0.0, 1.0], (len(starts), 2))]
    for start, step, lines in zip(starts.T, steps.T, edges, strict=True):
        with np.errstate(over="ignore"):
            fractions.append((lines - start[:, None]) / np.where(step == 0, np.inf, step)[:, None])
    return np.sort(np.hstack(fractions).clip(0, 1))
