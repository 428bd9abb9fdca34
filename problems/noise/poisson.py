import numpy as np

from regbench import Array, Levels, Noise, Problem
from regbench.problems.noise._relative import RelativeNoise

ROUNDING = 1e-12  # of the largest datum
MAX_COUNT = 1e12  # NumPy's sampler loses accuracy at huge counts, where the noise is Gaussian anyway


class Poisson(RelativeNoise):
    """Counting noise: each datum is a whole number of quanta q, with σᵢ² = q |bᵢ|.

    The level sets q = (level · ‖b‖)² / Σ|bᵢ|, and so the total count. The data must all have one sign.
    """

    def obstacle(self, problem: Problem, clean: Array) -> str | None:
        if min(clean.max(), -clean.min()) > ROUNDING * np.abs(clean).max():
            return "Poisson noise needs data of one sign, as counts have, but these have both"
        return super().obstacle(problem, clean)

    def draw(self, problem: Problem, clean: Array, levels: Levels, rng: np.random.Generator) -> Noise:
        size = np.abs(clean)
        quantum = levels[0] ** 2 * (size @ size) / size.sum()
        sigma = np.sqrt(quantum * size)
        if size.max() > MAX_COUNT * quantum:
            return Noise(sigma, uncorrelated=rng.normal(scale=sigma))
        return Noise(sigma, uncorrelated=np.sign(clean) * quantum * rng.poisson(size / quantum) - clean)
