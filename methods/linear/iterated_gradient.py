from collections.abc import Iterator

import numpy as np
from pydantic import Field

from regbench import FilterBank, RightSide, System
from regbench.linalg import dense
from regbench.linalg.arrays import ratio
from regbench.linalg.spectrum import Spectrum
from regbench.methods.linear.blocks.restarts import Chooser, RestartedSolver, Update


class IteratedGradient(RestartedSolver):
    """Tikhonov's problem, solved again and again in the span of the model and of gradients (Haber 1997, 5.3).

    At a fixed β it tends to Tikhonov. GCV and UPRE choose each β, and stop it once an update no longer pays for
    its degrees of freedom.
    """

    vectors: int = Field(20, ge=2, le=4096)
    """The size of the subspace: the model, and a gradient for each block of the data."""

    conjugate: bool = True
    """Also keep the last update, which gives the rate of conjugate gradients. The thesis does not."""

    def updates(self, system: System, side: RightSide, choose: Chooser, by_rule: bool) -> Iterator[Update]:
        solution = previous = np.zeros(system.size)
        residual = side.data
        while True:
            gradients = system.block_adjoints(residual, min(self.vectors - 1, system.n_data))
            vectors = np.vstack([gradients, solution, *([solution - previous] if self.conjugate else [])])
            basis = dense.svd(dense.scaled(vectors, ratio(np.ones(len(vectors)), dense.norms(vectors))))[2]
            if not len(basis):
                return
            mixtures, values, left = dense.svd(system.apply(basis))
            family = FilterBank(system, Spectrum(values, (left,), (mixtures, basis))).family(side)
            choice = choose(family, residual)
            previous, solution, residual = solution, choice.member.solutions[0], choice.member.residuals[0]
            yield solution, residual, choice
