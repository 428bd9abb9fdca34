"""Coarse grids, and the climb from one to the next (Haber 1997, section 4.3.3)."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import reduce
from math import prod

import numpy as np
from pydantic import Field
from scipy import sparse

from regbench import Array, IterativeSolver, LinearSolver, Prepared, RightSide, System
from regbench.contracts.families.path import Path, Step
from regbench.linalg import dense
from regbench.linalg.cost import SharedSteps, shared_property
from regbench.linalg.spectrum import RESOLUTION

from .stages import Stage, Stages, SubspaceSvd

FAITHFUL = 1.25
MAX_COARSE_ENTRIES = 4e7  # of the fine-grid vectors that one level holds


class Level:
    """The SVD of the problem on one coarse grid. No draw enters it, so all share it."""

    def __init__(self, system: System, fine: tuple[int, ...], coarse: tuple[int, ...]) -> None:
        self.system = system
        self.is_finest = fine == coarse
        cells = reduce(sparse.kron, map(_cell_means, fine, coarse))
        _, values, left = dense.svd(system.apply(cells.toarray()))
        kept = values > RESOLUTION * values.max(initial=0)
        self.values, self.left = values[kept], left[kept]

    @shared_property
    def kernels(self) -> Array:
        """Fine-grid kernels, combined as the coarse singular vectors combine theirs (eq. 4.22)."""
        return self.system.adjoint(self.left)

    @shared_property
    def faithful_count(self) -> int:
        """How many coarse singular values come before the first that the fine grid puts much higher."""
        return int(np.cumprod(dense.norms(self.kernels) <= FAITHFUL * self.values).sum())

    @shared_property
    def subspace(self) -> SubspaceSvd:
        return SubspaceSvd(self.system, dense.scaled(self.kernels, 1 / dense.norms(self.kernels)))


def _cell_means(fine: int, coarse: int) -> sparse.csr_array:
    """Orthonormal rows, each constant on one coarse cell."""
    owner = np.arange(fine) * coarse // fine
    return sparse.csr_array((np.bincount(owner)[owner] ** -0.5, (owner, np.arange(fine))))


class MultilevelSolver(LinearSolver):
    offers = IterativeSolver.offers

    coarsest: int = Field(4, ge=1)
    """Cells along each axis of the first grid. They double until the rule is content with a level."""

    max_cells: int = Field(1024, ge=1, le=4096)
    """The most cells of a coarse grid."""

    @abstractmethod
    def continue_on(self, level: Level, path: Path) -> Step:
        """The steps that follow `path` on this level, one for each further coarse singular vector."""

    def prepare(self, system: System) -> Prepared:
        levels = SharedSteps(self._levels(system))
        return lambda sides: [Stages(self._stages(system, levels, side)) for side in sides]

    def _levels(self, system: System) -> Iterator[Level]:
        grid = system.layout.grid_shape
        fine = grid if grid and prod(grid) == system.size else (system.size,)
        limit, along = min(self.max_cells, MAX_COARSE_ENTRIES / system.size), self.coarsest
        while along > 1 and prod(min(along, length) for length in fine) > limit:
            along //= 2
        while True:
            level = Level(system, fine, tuple(min(along, length) for length in fine))
            yield level
            along *= 2
            if level.is_finest or prod(min(along, length) for length in fine) > limit:
                return

    def _stages(self, system: System, levels: SharedSteps[Level], side: RightSide) -> Iterator[Stage]:
        stage = None
        for level in levels:
            path = Path(system, side)
            if stage is not None:  # the finer level fits what the trusted part of the coarser one left
                kept = slice(1, min(stage.trusted + 1, len(level.values)))
                path.extend(stage.path.solutions[kept], stage.path.residuals[kept])
            if len(level.values):
                path.extend(*self.continue_on(level, path))
            stage = Stage(path, level.is_finest)
            yield stage
