import numpy as np
from pydantic import PositiveFloat

from regbench import Array, Choice, Family, Feature, Known, Members, Rule, search


class CautiousGcv(Rule):
    """GCV that charges extra for each degree of freedom, and so fits less noise."""

    needs = frozenset({Feature.FREEDOM})

    charge: PositiveFloat = 1.4
    """What one degree of freedom counts for. With 1, this is GCV's function."""

    def choose(self, family: Family, known: Known) -> Choice:
        def criterion(members: Members) -> Array:
            spare = family.n_data - self.charge * members.freedom
            return np.where(spare > 0, members.misfit / spare, np.inf)

        return search.minimum(family, criterion)
