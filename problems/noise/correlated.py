import numpy as np

from regbench import Array, Levels, Noise, Problem
from regbench.problems.noise._covariance import ExponentialCovariance
from regbench.problems.noise._relative import uniform_sigma


class Correlated(ExponentialCovariance):
    """Gaussian noise with covariance σ² exp(−distance / length), where σ = level · ‖b‖ / √N."""

    def draw(self, problem: Problem, clean: Array, levels: Levels, rng: np.random.Generator) -> Noise:
        sigma = uniform_sigma(clean, levels[0])
        return Noise(sigma, correlated=sigma * self.unit_draw(problem, rng))
