from regbench.contracts.families.path import Path, Step
from regbench.methods.linear.blocks.multilevel import Level, MultilevelSolver


class MultilevelTsvd(MultilevelSolver):
    """The truncated SVD in singular vectors that come from a coarse grid (Haber 1997, section 4.3.1)."""

    def continue_on(self, level: Level, path: Path) -> Step:
        solutions, residuals = level.subspace.steps(path.solutions[-1], path.residuals[-1])
        return solutions[path.search_limit :], residuals[path.search_limit :]
