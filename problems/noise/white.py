import numpy as np
from pydantic import PositiveFloat

from regbench import Array, Levels, Noise, Problem
from regbench.problems.noise._relative import RelativeNoise, uniform_sigma


class White(RelativeNoise):
    """Independent Gaussian noise with one deviation for all data: σ = level · ‖b‖ / √N."""

    sigma: PositiveFloat | None = None
    """The deviation in the data's own unit, in place of levels."""

    @property
    def level_count(self) -> int:
        return 0 if self.sigma else 1

    def obstacle(self, problem: Problem, clean: Array) -> str | None:
        return None if self.sigma else super().obstacle(problem, clean)

    def draw(self, problem: Problem, clean: Array, levels: Levels, rng: np.random.Generator) -> Noise:
        sigma = np.full(len(clean), self.sigma) if self.sigma else uniform_sigma(clean, levels[0])
        return Noise(sigma, uncorrelated=rng.normal(scale=sigma))
