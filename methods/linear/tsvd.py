from functools import cached_property

import numpy as np

from regbench.arrays import Array
from regbench.families.spectral import FilterBank, Filters, SpectralSolver
from regbench.family import Feature


class Truncation(FilterBank):
    index = "iterations"

    def filters(self, parameters: Array) -> Filters:
        factors = np.clip(parameters[:, None] - np.arange(len(self.squares)), 0, 1)
        return Filters(factors, 1 - factors)

    @cached_property
    def parameters(self) -> Array:
        values = self.spectrum.values
        return np.arange(np.sum(values > self.spectrum.resolution * values.max(initial=0)) + 1.0)


class Tsvd(SpectralSolver):
    """The truncated SVD: the least-squares solution in the first k singular vectors (Haber 1997, section 4.1)."""

    bank = Truncation
    offers = SpectralSolver.offers | {Feature.ITERATIONS}
