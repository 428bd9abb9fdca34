import numpy as np

from regbench.contracts.families.path import Path, Step
from regbench.linalg import dense
from regbench.linalg.arrays import ratio
from regbench.methods.linear.blocks.multilevel import Level, MultilevelSolver


class MultilevelLandweber(MultilevelSolver):
    """Landweber's iteration, preconditioned by a coarse grid's truncated SVD (Haber 1997, section 4.3.2).

    Step k uses k singular vectors, so that one number counts both the steps and the degrees of freedom.
    A coarse singular value that is far too small would stall the iteration, so a level ends before it.
    """

    def continue_on(self, level: Level, path: Path) -> Step:
        solution, residual = path.solutions[-1][None], path.residuals[-1][None]
        solutions, residuals = [], []
        for count in range(path.search_limit + 1, level.faithful_count + 1):
            left, values = level.left[:count], level.values[:count]
            direction = level.system.adjoint(
                dense.multiply(dense.multiply(residual, left.T) / values**2, left)
            )
            image = level.system.apply(direction)
            length = ratio(dense.dots(residual, image), dense.dots(image, image))
            solution = dense.add_scaled(solution, length, direction)
            residual = dense.add_scaled(residual, -length, image)
            solutions.append(solution[0])
            residuals.append(residual[0])
        return np.array(solutions), np.array(residuals)
