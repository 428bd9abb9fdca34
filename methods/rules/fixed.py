from pydantic import NonNegativeFloat, NonNegativeInt

from regbench import Choice, Family, Feature, Known, Rule


class Fixed(Rule):
    """A parameter that you give. A hybrid takes both; a solver without a parameter takes neither."""

    beta: NonNegativeFloat | None = None
    """β, in the objective ‖F(m) − b‖² + β‖W(m − m_ref)‖²."""

    iterations: NonNegativeInt | None = None
    """The number of iterations or singular vectors. A solver that converges sooner stops there."""

    @property
    def given_beta(self) -> float | None:
        return self.beta

    @property
    def given_iterations(self) -> int | None:
        return self.iterations

    def requirements(self) -> frozenset[Feature]:
        given = {Feature.BETA: self.beta, Feature.ITERATIONS: self.iterations}
        return frozenset(
            [feature for feature, value in given.items() if value is not None] or [Feature.NO_PARAMETER]
        )

    def choose(self, family: Family, known: Known) -> Choice:
        if family.index == "beta":
            assert self.beta is not None
            return family.choose(self.beta)
        return family.choose(family.reach(1 if self.iterations is None else self.iterations))
