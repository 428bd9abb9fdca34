import numpy as np

from regbench import Array, Problem, Truth
from regbench.problems.truths._bodies import offsets_from_a_cell

COUNTS = (2, 4)
HALF_WIDTHS = {1: (0.05, 0.18), 2: (0.1, 0.25), 3: (0.12, 0.3)}  # over the extent, by dimension


class Blocky(Truth):
    """Piecewise constant: two to four uniform bodies with sharp edges, in a uniform background.

    They are layers in one dimension, and boxes or ellipsoids in more. Each lies over those before it.
    """

    def draw(self, problem: Problem, rng: np.random.Generator) -> Array:
        places = self.places(problem)
        dimension, pattern = places.shape[1], np.zeros(len(places))
        for _ in range(rng.integers(*COUNTS, endpoint=True)):
            half_widths = rng.uniform(*HALF_WIDTHS[min(dimension, 3)], dimension)
            offsets = offsets_from_a_cell(places, rng) / half_widths
            inside = np.linalg.norm(offsets, ord=rng.choice([2, np.inf]), axis=1) <= 1
            pattern[inside] = rng.choice([-1, 1]) * rng.uniform(0.3, 1)
        return self.in_range(pattern, problem)
