import numpy as np

from regbench import Array, Problem, Truth
from regbench.problems.truths._bodies import offsets_from_a_cell

COUNTS = (2, 4)
DEVIATIONS = {1: (0.008, 0.025), 2: (0.02, 0.045), 3: (0.04, 0.07)}  # over the extent, by dimension
FOOT = np.exp(-0.5 * 3**2)  # a peak ends three deviations from its centre


class Peaks(Truth):
    """Two to four narrow positive peaks, on a background that is exactly the low end of the range."""

    def draw(self, problem: Problem, rng: np.random.Generator) -> Array:
        places = self.places(problem)
        pattern = np.zeros(len(places))
        for _ in range(rng.integers(*COUNTS, endpoint=True)):
            offsets = offsets_from_a_cell(places, rng) / rng.uniform(*DEVIATIONS[min(places.shape[1], 3)])
            pattern += rng.uniform(0.3, 1) * np.maximum(np.exp(-0.5 * np.sum(offsets**2, axis=1)) - FOOT, 0)
        return self.in_range(pattern, problem)
