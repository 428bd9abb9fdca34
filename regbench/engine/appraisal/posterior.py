"""What the data leave open of the true model, whichever way that was worked out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ...linalg.arrays import Array

LEVEL = 0.9
HALVINGS = 16


@dataclass(frozen=True, eq=False)
class Posterior:
    """Of the model's departure from the reference, given whitened data: a mixture of Gaussians, a row each."""

    weights: Array
    means: Array
    deviations: Array
    noise: float  # the deviation of a datum
    noise_kinds: dict[str, float]  # the probability of each kind of correlation
    draw: Callable[[np.random.Generator], tuple[Array, Array]]  # a truth that fits the data, and new noise

    @property
    def mean(self) -> Array:
        return self.weights @ self.means

    def interval(self, model: Array) -> tuple[Array, Array]:
        """The central one, moved just far enough to hold `model`, and still with the probability LEVEL."""
        below = self._share_below(model)
        lower = np.clip((1 - LEVEL) / 2, below - LEVEL, below).clip(1e-9, 1 - LEVEL - 1e-9)
        low, high = self._quantile(lower), self._quantile(lower + LEVEL)
        return np.where(below <= lower, model, low), np.where(below >= lower + LEVEL, model, high)

    def reach(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Given that the truth lies within these bounds: how far down, and how far up, it goes with LEVEL."""
        least, most = self._share_below(low), self._share_below(high)
        down, up = (
            self._quantile((least + share * (most - least)).clip(1e-12, 1 - 1e-12))
            for share in (1 - LEVEL, LEVEL)
        )
        return down, up

    def _share_below(self, values: Array) -> Array:
        with np.errstate(over="ignore"):
            return self.weights @ ndtr((values - self.means) / np.maximum(self.deviations, 1e-300))

    def _quantile(self, shares: Array) -> Array:
        """It lies between those of the parts."""
        own = self.means + self.deviations * ndtri(shares)
        low, high = own.min(axis=0), own.max(axis=0)
        for _ in range(HALVINGS * (len(own) > 1)):
            middle = (low + high) / 2
            is_short = self._share_below(middle) < shares
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return (low + high) / 2
