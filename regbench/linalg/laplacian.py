"""Recognizes εI plus a graph Laplacian on a regular grid, however the matrix was built."""

import numpy as np
from scipy import sparse

from ..arrays import Array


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
    expected = smallness * sparse.eye_array(size)
    eigenvalues = np.full((), smallness)
    for stride, length, coupling in zip(strides, lengths, couplings, strict=True):
        difference = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(length - 1, length))
        along = sparse.kron(difference.T @ difference, sparse.eye_array(stride))
        expected = expected + coupling * sparse.kron(sparse.eye_array(size // (stride * length)), along)
        modes = 4 * coupling * np.sin(np.pi * np.arange(length) / (2 * length)) ** 2
        eigenvalues = np.add.outer(modes, eigenvalues)
    return eigenvalues if smallness >= 0 and abs(matrix - expected).max() <= 4 * tolerance else None
