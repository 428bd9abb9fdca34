"""Parallel-beam projections of a square image."""

import numpy as np
from scipy import sparse
from scipy.special import cosdg, sindg

from regbench import Array

from ._rays import ray_matrix


def parallel_beam_matrix(angles: Array, offsets: Array, edges: Array) -> sparse.csr_array:
    """The length in each pixel of the lines x cos θ + y sin θ = offset, for angles θ in degrees.

    `edges` bound the pixels on both axes. The offset runs fastest in the data, and x in the image.
    """
    offset, angle = (values.ravel() for values in np.meshgrid(offsets, angles))
    # These are exact at right angles, where rays may run along the edges of pixels.
    cosine, sine = cosdg(angle), sindg(angle)
    nearest = np.column_stack([offset * cosine, offset * sine])
    reach = 2 * np.abs(edges).max() * np.column_stack([-sine, cosine])
    return ray_matrix(nearest - reach, nearest + reach, edges, edges)
