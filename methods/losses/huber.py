import numpy as np
from pydantic import PositiveFloat

from regbench import Array, Loss

DEVIATIONS = 2.0  # at this threshold, Gaussian noise costs 1% in variance over least squares


class Huber(Loss):
    """r² up to a threshold t, and 2t|r| − t² beyond it, so that outliers pull no harder (Huber 1964)."""

    threshold: PositiveFloat | None = None
    """In the data's unit, or in σ where σ is given for each datum. By default, twice the noise that the
    residuals show."""

    def scale(self, deviation: float) -> float:
        return self.threshold or DEVIATIONS * deviation

    def value(self, sizes: Array) -> Array:
        return np.where(sizes <= 1, sizes**2, 2 * sizes - 1)

    def slope(self, sizes: Array) -> Array:
        return 2 * np.minimum(sizes, 1)
