import numpy as np

from regbench import Array, Levels, Noise, Problem
from regbench.problems.noise._relative import RelativeNoise, uniform_sigma


class Laplace(RelativeNoise):
    """Independent noise with exponential tails, and the deviation of white noise at the same level."""

    def draw(self, problem: Problem, clean: Array, levels: Levels, rng: np.random.Generator) -> Noise:
        sigma = uniform_sigma(clean, levels[0])
        return Noise(sigma, uncorrelated=rng.laplace(scale=sigma / np.sqrt(2)))
