import numpy as np

from regbench import Array, Levels, Noise, Problem
from regbench.problems.noise._relative import RelativeNoise, uniform_sigma


class Mixed(RelativeNoise):
    """Proportional plus white noise. Each level is a pair: [proportional, white]."""

    @property
    def level_count(self) -> int:
        return 2

    def draw(self, problem: Problem, clean: Array, levels: Levels, rng: np.random.Generator) -> Noise:
        proportional, white = levels
        sigma = np.hypot(proportional * clean, uniform_sigma(clean, white))
        return Noise(sigma, uncorrelated=rng.normal(scale=sigma))
