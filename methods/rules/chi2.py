from pydantic import Field
from scipy.special import chdtri

from regbench import Choice, Family, Feature, Known, Rule, Target, search


class Chi2(Rule):
    """The χ² method: the least objective over σ² equals a quantile of χ² (Hammerquist 2012, section 3.3).

    The degrees of freedom are the number of data less the dimension of the null space of W.
    """

    needs = frozenset({Feature.OBJECTIVE})
    needs_sigma = True

    confidence: float = Field(0.95, gt=0, lt=1)
    """The probability below the quantile."""

    def target(self, sigma: float, n_data: int, null_dimension: int) -> Target:
        quantile = chdtri(max(n_data - null_dimension, 1), 1 - self.confidence)
        return Target(sigma**2 * quantile, includes_penalty=True)

    def choose(self, family: Family, known: Known) -> Choice:
        target = self.target(known.sigma, family.n_data, family.null_dimension)
        return search.meet(family, lambda members: members.objective, target.value)
