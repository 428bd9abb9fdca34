import numpy as np

from regbench import Array, Levels, Noise, Problem
from regbench.problems.noise._relative import RelativeNoise


class Proportional(RelativeNoise):
    """Independent Gaussian noise in proportion to each datum: σᵢ = level · |bᵢ|."""

    def draw(self, problem: Problem, clean: Array, levels: Levels, rng: np.random.Generator) -> Noise:
        sigma = levels[0] * np.abs(clean)
        return Noise(sigma, uncorrelated=rng.normal(scale=sigma))
