from pydantic import PositiveFloat

from regbench import Choice, Family, Known, Rule, Target, search


class Discrepancy(Rule):
    """Fit the data to the noise: ‖A m − b‖² = Nσ² (Haber 1997, eq. 3.9), by a part of the last step in a subspace."""

    needs_sigma = True

    safety: PositiveFloat = 1.0
    """A factor on the target misfit σ√N."""

    def target(self, sigma: float, n_data: int, null_dimension: int) -> Target:
        return Target(n_data * (self.safety * sigma) ** 2)

    def choose(self, family: Family, known: Known) -> Choice:
        target = self.target(known.sigma, family.n_data, family.null_dimension)
        return search.meet(family, lambda members: members.misfit**2, target.value)
