from collections.abc import Sequence
from typing import Literal

from regbench import (
    Candidates,
    Choice,
    Feature,
    FilterBank,
    Known,
    Prepared,
    RightSide,
    SpectralSolver,
    System,
)
from regbench.contracts.family import RuleLike
from regbench.linalg.cost import Shared
from regbench.linalg.spectrum import GRAM_RESOLUTION, gram_spectrum, svd_spectrum

GRAM_MARGIN = 1e3  # how far β must stay above the eigenvalues that the Gram matrix loses


class Tikhonov(SpectralSolver):
    """Tikhonov regularization in the full space (Haber 1997, chapter 3)."""

    offers = SpectralSolver.offers | {Feature.OBJECTIVE, Feature.BETA}

    factorization: Literal["svd", "gram"] = "svd"
    """`gram` is several times faster, and turns to the SVD if β falls below 1e-11 of the largest s²."""

    def prepare(self, system: System) -> Prepared:
        if self.factorization == "svd":
            return super().prepare(system)
        matrix = system.dense()
        fast = FilterBank(system, gram_spectrum(matrix))
        exact = Shared(lambda: FilterBank(system, svd_spectrum(matrix)))

        def candidates(sides: Sequence[RightSide]) -> list[Candidates]:
            return [_GramFirst(side, fast, exact) for side in sides]

        return candidates


class _GramFirst(Candidates):
    def __init__(self, side: RightSide, fast: FilterBank, exact: Shared[FilterBank]) -> None:
        self._fast = fast.family(side)
        self._exact = Shared(lambda: exact.get().family(side))
        self._least_beta = GRAM_MARGIN * GRAM_RESOLUTION**2 * fast.squares.max(initial=0)

    def select(self, rule: RuleLike, known: Known) -> Choice:
        choice = self._fast.select(rule, known)
        return choice if choice.parameter >= self._least_beta else self._exact.get().select(rule, known)
