from functools import cached_property

import numpy as np

from regbench import Array, Feature, FilterBank, Filters, SpectralSolver
from regbench.contracts.families.spectral import SpectralMembers
from regbench.linalg.cost import spend


class Truncation(FilterBank):
    index = "iterations"

    def filters(self, parameters: Array) -> Filters:
        factors = np.clip(parameters[:, None] - np.arange(len(self.squares)), 0, 1)
        return Filters(factors, 1 - factors)

    @cached_property
    def parameters(self) -> Array:
        values = self.spectrum.values
        return np.arange(np.sum(values > self.spectrum.resolution * values.max(initial=0)) + 1.0)

    def departures(self, members: SpectralMembers) -> Array:
        if not np.array_equal(members.parameter, self.parameters):
            return super().departures(members)
        # On the grid, each model is the one before and one more term.
        count, basis = len(self.parameters) - 1, self.model_basis
        sums = np.zeros((count + 1, basis.shape[1]))
        np.multiply(basis[:count], members.family.unfiltered[:count, None], out=sums[1:])
        for row in range(1, count):  # on long rows, three times as fast as cumsum
            sums[row + 1] += sums[row]
        spend(2 * sums[1:].size)
        return sums


class Tsvd(SpectralSolver):
    """The truncated SVD: the least-squares solution in the first k singular vectors (Haber 1997, section 4.1)."""

    bank = Truncation
    offers = SpectralSolver.offers | {Feature.ITERATIONS}
