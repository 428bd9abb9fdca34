from regbench import search
from regbench.family import Choice, Family, Feature
from regbench.rule import Known, Rule

from .robust_gcv import RobustGcv


class Auto(Rule):
    """The most regularized local minimum of robust GCV."""

    needs = frozenset({Feature.OBJECTIVE, Feature.FREEDOM, Feature.FILTER_FACTORS})

    def choose(self, family: Family, known: Known) -> Choice:
        return search.minimum(family, RobustGcv().criterion, "first")
