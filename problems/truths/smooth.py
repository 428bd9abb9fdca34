import numpy as np

from regbench import Array, Problem, Truth

WAVES = 48
LENGTHS = (0.1, 0.25)


class Smooth(Truth):
    """A few broad highs and lows: a random field with a Gaussian covariance.

    Its correlation length is 10% to 25% of the model's extent.
    """

    def draw(self, problem: Problem, rng: np.random.Generator) -> Array:
        places = self.places(problem)
        wavenumbers = rng.normal(scale=1 / rng.uniform(*LENGTHS), size=(places.shape[1], WAVES))
        waves = np.cos(places @ wavenumbers + rng.uniform(0, 2 * np.pi, WAVES))
        return self.in_range(waves @ rng.normal(size=WAVES), problem)
