from pydantic import Field

from regbench import Array, Choice, Family, Feature, Known, Members, Rule, search
from regbench.methods.rules.gcv import gcv_function


class RobustGcv(Rule):
    """Robust GCV: the least GCV · (γ + (1 − γ) Σf² / N), which also charges for the variance (Lukas 2006)."""

    needs = frozenset({Feature.FREEDOM, Feature.FILTER_FACTORS})

    gamma: float = Field(0.1, gt=0, le=1)
    """1 gives plain GCV; smaller values smooth more."""

    def criterion(self, members: Members) -> Array:
        family = members.family
        variance = family.null_dimension + members.filter_sum(lambda factors, _: factors**2)
        return gcv_function(members) * (self.gamma + (1 - self.gamma) * variance / family.n_data)

    def choose(self, family: Family, known: Known) -> Choice:
        return search.minimum(family, self.criterion)
