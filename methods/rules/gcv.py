from collections.abc import Sequence
from typing import Literal

import numpy as np

from regbench import Array, Choice, Family, Feature, Known, Members, Rule
from regbench.search import minima, minimum


def gcv_function(members: Members) -> Array:
    freedom = members.residual_freedom
    return (members.misfit / np.where(freedom > 0, freedom, np.nan)) ** 2


class Gcv(Rule):
    """Generalized cross-validation: the least ‖A m − b‖² / trace(I − H)² (Haber 1997, eqs. 3.15 and 4.58)."""

    needs = frozenset({Feature.FREEDOM})

    search: Literal["auto", "first", "global"] = "auto"
    """Which minimum: the `first` from the most regularized end, or the `global` one. `auto` takes the first of a
    Krylov iteration, whose later ones come of counting too few degrees of freedom, and otherwise the global one."""

    def choose(self, family: Family, known: Known) -> Choice:
        first = self.search == "first" or (self.search == "auto" and family.sequential)
        return minimum(family, self.criterion, "first" if first else "global")

    def choose_together(self, families: Sequence[Family]) -> list[Choice] | None:
        is_plain = type(self) is Gcv and self.search != "first"  # a subclass may choose otherwise
        return minima(families, gcv_function) if is_plain else None

    def criterion(self, members: Members) -> Array:
        return gcv_function(members)
