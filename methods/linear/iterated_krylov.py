from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from regbench import RightSide, System
from regbench.contracts.families.spectral import Trace
from regbench.contracts.family import RuleLike
from regbench.linalg import dense
from regbench.linalg.arrays import ratio
from regbench.methods.linear.blocks.projection import Subspaces
from regbench.methods.linear.blocks.restarts import Chooser, RestartedSolver, Update

LARGE_BETA = 10.0  # times the largest squared Ritz value: the residual is taken for noise


class IteratedKrylov(RestartedSolver):
    """Restarted hybrid LSQR on the residual, which stores few vectors (Haber 1997, section 5.2).

    It regularizes each update, not the model, so at a fixed β it tends to least squares and not to Tikhonov.
    It stops when the rule's β far exceeds the projected spectrum.
    """

    vectors: int = Field(8, ge=1, le=4096)
    """Lanczos vectors for each update."""

    rescale: bool = True
    """Stretch an update that a rule chose to the length that fits best, as printed."""

    trace: Literal["projected", "data"] = "projected"
    """GCV's trace counts the rows of the projected problem, as printed (eq. 5.18), or all the data."""

    def ends_by_itself(self, rule: RuleLike) -> bool:
        return True

    def updates(self, system: System, side: RightSide, choose: Chooser, by_rule: bool) -> Iterator[Update]:
        solution, residual = np.zeros(system.size), side.data
        while True:
            (subspaces,) = Subspaces.of_batch(system, [RightSide(residual, side.base_model)], self.vectors)
            projection = subspaces.projection(self.vectors)
            if len(projection.bidiagonal) == 0:
                return
            rows = len(projection.bidiagonal) + 1
            trace = Trace(rows if self.trace == "projected" else system.n_data - system.null_dimension)
            choice = choose(projection.family(trace), residual)
            if by_rule and solution.any() and choice.parameter > LARGE_BETA * projection.bank.squares[0]:
                return
            image, length = residual - choice.member.residuals[0], np.ones(())
            if self.rescale and by_rule:
                length = ratio(dense.dots(residual, image), dense.dots(image, image))
            solution = dense.add_scaled(solution, length, choice.member.solutions[0])
            residual = dense.add_scaled(residual, -length, image)
            yield solution, residual, choice
