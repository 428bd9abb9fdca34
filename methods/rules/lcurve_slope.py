from dataclasses import replace

from regbench import Array, Choice, Family, Known, Members, Rule, Status, search


class LcurveSlope(Rule):
    """The point where the L-curve flattens to the slope −M/N (Haber 1997, eq. 3.24).

    There β is the ratio of the variances that the residual and the model imply. If the curve is never that steep,
    its first steepest point is taken, with status `no_corner`.
    """

    def choose(self, family: Family, known: Known) -> Choice:
        def excess(members: Members) -> Array:
            return members.slope * family.n_data / family.n_model - 1

        choice = search.root(family, excess, fractional=False)
        if choice is not None:
            return choice
        steepest = search.minimum(family, lambda members: -members.slope, "first")
        return replace(steepest, status=Status.NO_CORNER, criterion=excess)
