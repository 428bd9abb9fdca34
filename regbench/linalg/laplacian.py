"""Recognizes εI plus a graph Laplacian on a regular grid, however the matrix was built, and inverts it."""

from collections.abc import Callable
from math import prod

import numpy as np
from scipy import fft, sparse

from .arrays import Array

SHORT_AXIS = 64  # up to which a product with the transform's matrix beats the FFT
CACHED_ENTRIES = 50_000  # rows are transformed a few at a time, so that they stay in the processor's cache


def laplacian_eigenvalues(matrix: sparse.csr_array) -> Array | None:
    """The eigenvalues of εI + Σ cₐ Lₐ, laid out as the grid's cosine modes, or None if `matrix` is not that."""
    size = matrix.shape[0]
    first_row = matrix[[0]].toarray()[0]
    strides = np.flatnonzero(first_row[1:]) + 1  # the first cell's neighbours, fastest axis first
    if not len(strides):
        return None
    lengths, remainders = np.divmod([*strides[1:], size], strides)
    couplings = -first_row[strides]
    if np.any(remainders) or strides[0] != 1 or (couplings <= 0).any():
        return None
    tolerance = 1e-14 * abs(first_row[0])
    smallness = first_row.sum() if abs(first_row.sum()) > tolerance else 0.0
    if np.abs(matrix.sum(axis=1) - smallness).max() > 100 * tolerance:  # most others end here, and cheaply
        return None
    expected = smallness * sparse.eye_array(size)
    eigenvalues = np.full((), smallness)
    for stride, length, coupling in zip(strides, lengths, couplings, strict=True):
        difference = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(length - 1, length))
        along = sparse.kron(difference.T @ difference, sparse.eye_array(stride))
        expected = expected + coupling * sparse.kron(sparse.eye_array(size // (stride * length)), along)
        modes = 4 * coupling * np.sin(np.pi * np.arange(length) / (2 * length)) ** 2
        eigenvalues = np.add.outer(modes, eigenvalues)
    return eigenvalues if smallness >= 0 and abs(matrix - expected).max() <= 4 * tolerance else None


def laplacian_solver(reciprocals: Array) -> Callable[[Array], Array]:
    """A function that multiplies each row's cosine modes by `reciprocals`, which have the grid's shape."""
    shape, axes = reciprocals.shape, tuple(range(1, reciprocals.ndim + 1))
    is_short = max(shape) <= SHORT_AXIS
    to_modes = [fft.dct(np.eye(length), axis=0, norm="ortho") for length in shape if is_short]
    from_modes = [matrix.T for matrix in to_modes]
    at_once = max(1, CACHED_ENTRIES // reciprocals.size)

    def solve_few(grids: Array) -> Array:
        if is_short:
            return _along_axes(_along_axes(grids, to_modes) * reciprocals, from_modes)
        modes = fft.dctn(grids, axes=axes, norm="ortho")
        modes *= reciprocals
        return fft.idctn(modes, axes=axes, norm="ortho", overwrite_x=True)

    def solve(rows: Array) -> Array:
        grids = rows.reshape(-1, *shape)
        if len(grids) <= at_once:
            return solve_few(grids).reshape(rows.shape)
        solutions = np.empty(grids.shape)
        for first in range(0, len(grids), at_once):
            solutions[first : first + at_once] = solve_few(grids[first : first + at_once])
        return solutions.reshape(rows.shape)

    return solve


def _along_axes(grids: Array, matrices: list[Array]) -> Array:
    shape = grids.shape
    for axis, matrix in enumerate(matrices[:-1], start=1):
        grids = matrix @ grids.reshape(-1, shape[axis], prod(shape[axis + 1 :]))
    return (grids.reshape(-1, shape[-1]) @ matrices[-1].T).reshape(shape)
