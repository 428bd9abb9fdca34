import numpy as np

from regbench import Array, Choice, Family, Feature, Known, Members, Rule, search


def gcv_function(members: Members) -> Array:
    freedom = members.residual_freedom
    return (members.misfit / np.where(freedom > 0, freedom, np.nan)) ** 2


class Gcv(Rule):
    """Generalized cross-validation: the least ‖A m − b‖² / trace(I − H)² (Haber 1997, eqs. 3.15 and 4.58).

    A Krylov iteration stops at the first minimum. Later ones come of counting too few degrees of freedom.
    """

    needs = frozenset({Feature.FREEDOM})

    def choose(self, family: Family, known: Known) -> Choice:
        return search.minimum(family, gcv_function, "first" if family.sequential else "global")
