"""A sum of terms with rounded corners, as Newton's method sees it. Values are rows x components x terms."""

import numpy as np

from ...contracts.objective import Growth
from ...linalg.arrays import Array, ratio
from ...linalg.cost import spend

DUAL_MARGIN = 0.15  # the share of its distance from length one that a dual keeps in a step


def lengths_of(values: Array, corner: Array | float = 0.0) -> Array:
    return np.sqrt(np.einsum("rct,rct->rt", values, values) + corner**2)


class Rounded:
    """The slope and the curvature of a sum of rounded terms, near their present values."""

    def __init__(self, growth: Growth, values: Array, corner: Array | float, duals: Array) -> None:
        self._is_quadratic, self._duals = growth.is_quadratic, duals
        if growth.is_quadratic:
            self.weights = np.full((len(values), values.shape[2]), 2.0)
            return
        spend(20 * values.size)
        self._sizes = lengths_of(values, corner)
        slopes = growth.slope(self._sizes)
        self.weights, self._directions = slopes / self._sizes, values / self._sizes[:, None]
        bend = (ratio(growth.slope(1.001 * self._sizes), slopes) - 1) / 0.001
        self._straightness = np.clip(1 - bend, 0, 1)  # 0 where it grows as a square, and 1 as a line

    def blocks(self) -> Array:
        identity = np.eye(self._duals.shape[1])[:, :, None]
        if self._is_quadratic:
            return identity * self.weights[:, None, None]
        outer = self._duals[:, :, None] * self._directions[:, None]
        along = self._straightness[:, None, None] * (outer + outer.swapaxes(1, 2)) / 2
        return self.weights[:, None, None] * (identity - along)

    def duals_after(self, change: Array) -> Array:
        if self._is_quadratic:
            return self._duals
        along = np.einsum("rct,rct->rt", self._directions, change)[:, None]
        duals = self._directions + (change - self._duals * along) / self._sizes[:, None]
        # A dual of length one leaves no curvature, and the next step would be far too long.
        longest = np.minimum(1 - DUAL_MARGIN * (1 - lengths_of(self._duals)), 0.999)
        return duals / np.maximum(lengths_of(duals) / longest, 1)[:, None]
