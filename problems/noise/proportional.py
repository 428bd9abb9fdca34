import numpy as np

from regbench.arrays import Array
from regbench.noise import Levels, Noise
from regbench.problem import Problem

from ._relative import RelativeNoise


class Proportional(RelativeNoise):
    """Independent Gaussian noise in proportion to each datum: σᵢ = level · |bᵢ|."""

    def draw(self, problem: Problem, clean: Array, levels: Levels, rng: np.random.Generator) -> Noise:
        sigma = levels[0] * np.abs(clean)
        return Noise(sigma, uncorrelated=rng.normal(scale=sigma))
