import numpy as np

from regbench.arrays import Array
from regbench.noise import Levels, Noise
from regbench.problem import Problem

from ._covariance import ExponentialCovariance
from ._relative import uniform_sigma


class Correlated(ExponentialCovariance):
    """Gaussian noise with covariance σ² exp(−distance / length), where σ = level · ‖b‖ / √N."""

    def draw(self, problem: Problem, clean: Array, levels: Levels, rng: np.random.Generator) -> Noise:
        sigma = uniform_sigma(clean, levels[0])
        return Noise(sigma, correlated=sigma * self.unit_draw(problem, rng))
