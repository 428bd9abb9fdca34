import numpy as np

from regbench import Array, Choice, Family, Feature, Known, Members, Rule, search


def likelihood_function(members: Members) -> Array:
    family = members.family
    log_determinant = members.filter_sum(lambda _, complements: np.log(complements))
    return members.objective * np.exp(-log_determinant / max(family.n_data - family.null_dimension, 1))


class Likelihood(Rule):
    """Maximum marginal likelihood, with σ estimated too: the least bᵀ(I − H)b / det(I − H)^(1/N) (Wahba 1985)."""

    needs = frozenset({Feature.OBJECTIVE, Feature.FILTER_FACTORS})

    def choose(self, family: Family, known: Known) -> Choice:
        return search.minimum(family, likelihood_function)
