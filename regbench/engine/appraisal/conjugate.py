"""Conjugate gradients on many right sides at once."""

from collections.abc import Callable

import numpy as np

from ...linalg.arrays import Array, ratio


def solve_rows(
    product: Callable[[Array], Array], sides: Array, diagonal: Array, tolerance: float, limit: int
) -> Array:
    """Solve a positive definite system for each row of `sides`, with `diagonal` as the preconditioner.

    It stops once a step adds less than `tolerance` of the solution's length.
    """
    solutions, residuals = np.zeros_like(sides), sides.copy()
    directions = residuals / diagonal
    sizes = _dots(residuals, directions)
    calm = 0
    for _ in range(limit):
        images = product(directions)
        lengths = ratio(sizes, _dots(directions, images))
        steps = lengths * directions
        solutions += steps
        calm = calm + 1 if (_dots(steps, steps) <= tolerance**2 * _dots(solutions, solutions)).all() else 0
        if calm == 3:  # one short step may be chance
            break
        residuals -= lengths * images
        scaled = residuals / diagonal
        previous, sizes = sizes, _dots(residuals, scaled)
        directions = scaled + ratio(sizes, previous) * directions
    return solutions


def _dots(rows: Array, others: Array) -> Array:
    return np.einsum("ij,ij->i", rows, others)[:, None]
