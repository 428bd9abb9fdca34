import numpy as np

from regbench.arrays import Array
from regbench.noise import Levels, Noise
from regbench.problem import Problem

from ._covariance import ExponentialCovariance
from ._relative import uniform_sigma


class CorrelatedPlusWhite(ExponentialCovariance):
    """Correlated plus white noise. Each level is a pair: [correlated, white]."""

    @property
    def level_count(self) -> int:
        return 2

    def draw(self, problem: Problem, clean: Array, levels: Levels, rng: np.random.Generator) -> Noise:
        correlated, white = (uniform_sigma(clean, level) for level in levels)
        return Noise(
            np.hypot(correlated, white),
            correlated=correlated * self.unit_draw(problem, rng),
            uncorrelated=rng.normal(scale=white),
        )
