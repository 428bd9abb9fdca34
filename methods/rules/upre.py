from regbench import Array, Choice, Family, Feature, Known, Members, Rule, search


class Upre(Rule):
    """The least unbiased estimate of the predictive risk: ‖A m − b‖² + 2σ² trace(H) − Nσ²."""

    needs = frozenset({Feature.FREEDOM})
    needs_sigma = True

    def choose(self, family: Family, known: Known) -> Choice:
        def risk(members: Members) -> Array:
            return members.misfit**2 + known.sigma**2 * (2 * members.freedom - family.n_data)

        return search.minimum(family, risk, "first" if family.sequential else "global")
