from collections.abc import Iterator

import numpy as np

from regbench import Array, System
from regbench.contracts.families.path import Step, iteration_cap
from regbench.linalg import dense
from regbench.linalg.arrays import ratio
from regbench.methods.linear.blocks.basis import BREAKDOWN
from regbench.methods.linear.blocks.bidiagonalization import (
    LanczosStep,
    basis_entries,
    golub_kahan,
    orthogonal_bases,
)
from regbench.methods.linear.blocks.krylov_path import KrylovSolver


def lsqr_iterates(steps: Iterator[LanczosStep], data: Array, size: int) -> Iterator[Step]:
    """Paige and Saunders's (1982) rotations, with the residual carried along as r ← s² r − φ̄ c u."""
    draws = len(data)
    solutions = directions = np.zeros((draws, size))
    residuals = data
    misfits = data_norms = dense.norms(data)
    cosine, sine, pivot, matrix_norm = -np.ones(draws), np.zeros(draws), np.ones(draws), np.zeros(draws)
    moving = np.ones(draws, dtype=bool)
    for step in steps:
        unrotated = -cosine * step.diagonal
        matrix_norm = np.maximum(matrix_norm, step.diagonal)
        moving &= ~((np.abs(unrotated) <= BREAKDOWN * matrix_norm) | (misfits <= BREAKDOWN * data_norms))
        if not moving.any():
            return
        directions = dense.add_scaled(step.right, -ratio(moving * sine * step.diagonal, pivot), directions)
        pivot = np.hypot(unrotated, step.subdiagonal)
        cosine, sine = ratio(unrotated, pivot), ratio(step.subdiagonal, pivot)
        solutions = dense.add_scaled(solutions, ratio(moving * cosine * misfits, pivot), directions)
        misfits = sine * misfits
        residuals = dense.add_scaled(dense.scaled(residuals, sine**2), -misfits * cosine, step.left)
        yield solutions, residuals


class Lsqr(KrylovSolver):
    """LSQR: the iterates of CGLS by way of bidiagonalization, from products alone (Haber 1997, section 4.2.1)."""

    reorthogonalize: bool = True
    """Keep the Lanczos vectors orthogonal. Without this, rounding can decide where a rule stops."""

    def vectors_kept(self, system: System) -> int:
        return super().vectors_kept(system) + self.reorthogonalize * basis_entries(system)

    def iterate(self, system: System, data: Array) -> Iterator[Step]:
        expected = iteration_cap(self.max_iterations, self.vectors_kept(system))
        bases = orthogonal_bases(system, len(data), expected) if self.reorthogonalize else (None, None)
        return lsqr_iterates(golub_kahan(system, data, *bases), data, system.size)
