from collections.abc import Iterator

import numpy as np
from pydantic import Field

from regbench import IterativeSolver, LinearSolver, Prepared, RightSide, System
from regbench.contracts.families.path import Path
from regbench.methods.linear.blocks.stages import Stage, Stages, SubspaceSvd


class GradientSubspace(LinearSolver):
    """The truncated SVD in a subspace of gradients, one for each block of the data (Haber 1997, section 4.4).

    The number of blocks doubles until the rule keeps no more than four fifths of the singular vectors.
    """

    offers = IterativeSolver.offers

    vectors: int = Field(16, ge=1, le=4096)
    """The number of gradients to begin with."""

    max_vectors: int = Field(1024, ge=1, le=4096)
    """The most gradients."""

    def prepare(self, system: System) -> Prepared:
        return lambda sides: [Stages(self._stages(system, side)) for side in sides]

    def _stages(self, system: System, side: RightSide) -> Iterator[Stage]:
        count, limit = self.vectors, min(max(self.vectors, self.max_vectors), system.n_data)
        while True:
            count = min(count, limit)
            complete = count == system.n_data
            # A datum that is exactly zero has no gradient, but its kernel belongs to the whole space.
            weights = np.where(side.data == 0, np.abs(side.data).mean(), side.data) if complete else side.data
            subspace = SubspaceSvd(system, system.block_adjoints(weights, count))
            path = Path(system, side, subspace.steps(np.zeros(system.size), side.data))
            yield Stage(path, complete or path.search_limit >= system.max_rank)
            if count == limit:
                return
            count *= 2
