import numpy as np
from pydantic import Field

from regbench import Array, Levels, Noise, Problem
from regbench.problems.noise._relative import RelativeNoise, uniform_sigma


class Outliers(RelativeNoise):
    """White noise in which a few data are far worse than the rest. Rules are not told which."""

    fraction: float = Field(0.05, gt=0, lt=1)
    """The chance that a datum is an outlier."""
    factor: float = Field(10.0, ge=1, le=1e6)
    """An outlier's deviation, as a multiple of that of the other data."""

    def draw(self, problem: Problem, clean: Array, levels: Levels, rng: np.random.Generator) -> Noise:
        sigma = uniform_sigma(clean, levels[0])
        ordinary = sigma / np.sqrt(1 + self.fraction * (self.factor**2 - 1))
        factors = np.where(rng.random(len(clean)) < self.fraction, self.factor, 1.0)
        return Noise(sigma, uncorrelated=rng.normal(scale=ordinary * factors))
