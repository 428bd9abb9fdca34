import numpy as np
from pydantic import PositiveFloat

from regbench import Array, Levels, Noise, Problem
from regbench.problems.noise._covariance import ExponentialCovariance
from regbench.problems.noise._relative import uniform_sigma


class CorrelatedPlusWhite(ExponentialCovariance):
    """Correlated plus white noise. Each level is a pair: [correlated, white]."""

    white_scale: PositiveFloat = 1.0
    """A factor on the white level, for a published row whose label and noise norms disagree."""

    @property
    def level_count(self) -> int:
        return 2

    def draw(self, problem: Problem, clean: Array, levels: Levels, rng: np.random.Generator) -> Noise:
        correlated, white = (
            uniform_sigma(clean, levels[0]),
            uniform_sigma(clean, self.white_scale * levels[1]),
        )
        return Noise(
            np.hypot(correlated, white),
            correlated=correlated * self.unit_draw(problem, rng),
            uncorrelated=rng.normal(scale=white),
        )
