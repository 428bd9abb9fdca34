from collections.abc import Iterator
from itertools import count

import numpy as np

from regbench import Array, System
from regbench.contracts.families.path import Step, iteration_cap
from regbench.linalg import dense
from regbench.linalg.arrays import ratio
from regbench.methods.linear.blocks.basis import BREAKDOWN, Bases
from regbench.methods.linear.blocks.krylov_path import KrylovSolver


class Cgls(KrylovSolver):
    """Conjugate gradients on the least-squares problem, from products alone (Haber 1997, section 4.2.2)."""

    reorthogonalize: bool = True
    """Keep the gradients orthogonal. Without this, rounding can decide where a rule stops."""

    def vectors_kept(self, system: System) -> int:
        return super().vectors_kept(system) + self.reorthogonalize * system.size

    def iterate(self, system: System, data: Array) -> Iterator[Step]:
        draws = len(data)
        solutions = directions = np.zeros((draws, system.size))
        residuals, data_norms = data, dense.norms(data)
        previous, matrix_norm, moving = np.zeros(draws), np.zeros(draws), np.ones(draws, dtype=bool)
        expected = min(iteration_cap(self.max_iterations, self.vectors_kept(system)), system.max_rank) + 1
        bases = Bases(draws, system.size, expected) if self.reorthogonalize else None
        for _ in range(system.max_rank) if self.reorthogonalize else count():
            gradients = system.adjoint(residuals)
            if bases is not None:
                bases.orthogonalize(gradients)
            sizes, misfits = dense.norms(gradients), dense.norms(residuals)
            matrix_norm = np.maximum(matrix_norm, ratio(sizes, misfits))
            moving &= ~((sizes <= BREAKDOWN * matrix_norm * misfits) | (misfits <= BREAKDOWN * data_norms))
            if not moving.any():
                return
            if bases is not None:
                bases.append(dense.scaled(gradients, ratio(moving, sizes)))
            directions = dense.add_scaled(gradients, moving * ratio(sizes, previous) ** 2, directions)
            images = system.apply(directions)
            lengths = moving * ratio(sizes, dense.norms(images)) ** 2
            solutions = dense.add_scaled(solutions, lengths, directions)
            residuals = dense.add_scaled(residuals, -lengths, images)
            previous = sizes
            yield solutions, residuals
