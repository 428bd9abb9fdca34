import numpy as np

from regbench.arrays import Array
from regbench.noise import Levels, Noise
from regbench.problem import Problem

from ._relative import RelativeNoise, uniform_sigma


class Laplace(RelativeNoise):
    """Independent noise with exponential tails, and the deviation of white noise at the same level."""

    def draw(self, problem: Problem, clean: Array, levels: Levels, rng: np.random.Generator) -> Noise:
        sigma = uniform_sigma(clean, levels[0])
        return Noise(sigma, uncorrelated=rng.laplace(scale=sigma / np.sqrt(2)))
