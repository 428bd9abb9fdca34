import numpy as np
from pydantic import Field

from regbench import Array, Choice, Family, Feature, Known, Members, Rule, search


class ModifiedGcv(Rule):
    """Modified GCV: the least ‖A m − b‖² / (N − c · trace H)², while c · trace H < N (Cummins et al. 2001).

    The null space of W is fitted whatever the parameter, so it is counted once, not c times.
    """

    needs = frozenset({Feature.FREEDOM})

    factor: float = Field(3.0, ge=1)
    """c. 1 gives plain GCV; larger values smooth more. At most N / c degrees of freedom can be fitted."""

    def criterion(self, members: Members) -> Array:
        fitted = members.freedom - members.family.null_dimension
        spare = members.residual_freedom - (self.factor - 1) * fitted
        return (members.misfit / np.where(spare > 0, spare, np.nan)) ** 2

    def choose(self, family: Family, known: Known) -> Choice:
        return search.minimum(family, self.criterion, "first" if family.sequential else "global")
