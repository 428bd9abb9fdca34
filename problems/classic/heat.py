import numpy as np
from pydantic import Field

from regbench import Array
from regbench.problems.classic._integral_equation import IntegralEquation


class Heat(IntegralEquation):
    """The history of a body's surface temperature, from the temperature inside it. Moderately ill-posed.

    K(s, t) = k(s − t) for times t < s in [0, 1], with k(τ) = τ^(−3/2) exp(−1 / (4κ²τ)) / (2κ√π).
    f is a pulse that rises fast and decays exponentially.
    """

    kappa: float = Field(1.0, ge=0.1, le=10)
    """κ, from 0.1 to 10. The problem is the better conditioned the larger it is."""

    def samples(self) -> Array:
        return np.arange(1, self.size + 1) / self.size

    def kernel(self, s: Array, t: Array) -> Array:
        lag = np.abs(s - t)
        response = lag**-1.5 * np.exp(-1 / (4 * self.kappa**2 * lag)) / (2 * self.kappa * np.sqrt(np.pi))
        return np.where(s > t, response, 0.0)

    def solution(self, t: Array) -> Array:
        time = 20 * t
        rise, crest, decay = 0.75 * time**2 / 4, 0.75 + (time - 2) * (3 - time), 0.75 * np.exp(6 - 2 * time)
        return np.select([time < 2, time < 3, time < 10], [rise, crest, decay], 0.0)
