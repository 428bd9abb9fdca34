"""Golub-Kahan bidiagonalization, Ā V_k = U_k+1 B_k, for a batch of draws (Haber 1997, section 4.2.1)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from regbench import Array, System
from regbench.linalg import dense
from regbench.linalg.arrays import ratio
from regbench.linalg.cost import SharedSteps
from regbench.linalg.spectrum import Spectrum

from .basis import BREAKDOWN, Bases

MAX_LEFT_LENGTH = 200_000  # longer left vectors are not kept: orthogonal right ones are enough


@dataclass(frozen=True, eq=False)
class LanczosStep:
    """Column k of B and its new vectors, an entry a draw. All are zero once a draw's subspace is exhausted."""

    diagonal: Array
    subdiagonal: Array
    right: Array
    left: Array


def golub_kahan(
    system: System, data: Array, left_bases: Bases | None = None, right_bases: Bases | None = None
) -> Iterator[LanczosStep]:
    """Steps from each row of `data`, reorthogonalized against whichever bases are given, and stored in them."""
    draws = len(data)
    subdiagonal, scale = np.zeros(draws), np.zeros(draws)

    def normalize(rows: Array, bases: Bases | None) -> tuple[Array, Array]:
        if bases is not None:
            bases.orthogonalize(rows)
        sizes = dense.norms(rows)
        sizes[sizes <= BREAKDOWN * scale] = 0
        rows = dense.scaled(rows, ratio(np.ones(draws), sizes))
        if bases is not None:
            bases.append(rows)
        return sizes, rows

    _, left = normalize(data.copy(), left_bases)
    right = np.zeros((draws, system.size))
    for _ in count() if right_bases is None else range(system.max_rank):
        diagonal, right = normalize(dense.add_scaled(system.adjoint(left), -subdiagonal, right), right_bases)
        if not diagonal.any():
            return
        np.maximum(scale, diagonal, out=scale)
        subdiagonal, left = normalize(dense.add_scaled(system.apply(right), -diagonal, left), left_bases)
        np.maximum(scale, subdiagonal, out=scale)
        yield LanczosStep(diagonal, subdiagonal, right, left)


def orthogonal_bases(system: System, draws: int, expected: int) -> tuple[Bases | None, Bases]:
    size = min(expected, system.max_rank) + 2
    left = Bases(draws, system.n_data, size) if system.n_data <= MAX_LEFT_LENGTH else None
    return left, Bases(draws, system.size, size)


def basis_entries(system: System) -> int:
    """How many numbers `orthogonal_bases` stores for a step of one draw."""
    return system.size + (system.n_data if system.n_data <= MAX_LEFT_LENGTH else 0)


@dataclass(frozen=True, eq=False)
class Bidiagonal:
    """One draw's (k + 1) x k lower bidiagonal B_k."""

    data_norm: float
    diagonal: Array
    subdiagonal: Array
    exhausted: bool  # no further step exists, so the projected problem is the whole problem

    def __len__(self) -> int:
        return len(self.diagonal)

    def normal_matrix(self) -> tuple[Array, Array]:
        """The diagonal and the subdiagonal of BᵀB."""
        return self.diagonal**2 + self.subdiagonal**2, self.diagonal[1:] * self.subdiagonal[:-1]

    def matrix(self) -> Array:
        size = len(self)
        matrix = np.zeros((size + 1, size))
        matrix[range(size), range(size)] = self.diagonal
        matrix[range(1, size + 1), range(size)] = self.subdiagonal
        return matrix

    def objective_gap(self, beta: float) -> float:
        """A bound on how far the least objective in the subspace is above the least of all.

        It is the gap between the Gauss-Radau and Gauss rules, as continued fractions whose terms are all positive.
        """
        if self.exhausted:
            return 0.0
        radau, gauss = beta, 1e300
        for diagonal, below in zip(
            (self.diagonal[::-1] ** 2).tolist(), (self.subdiagonal[::-1] ** 2).tolist(), strict=True
        ):
            radau = beta + diagonal / (1 + below / radau)
            gauss = beta + diagonal / (1 + below / gauss)
        return beta * self.data_norm**2 * (1 / radau - 1 / gauss)


class Bidiagonalization:
    """The process for a batch, advanced on demand, with its bases kept."""

    def __init__(
        self, system: System, data: Array, expected: int, among: int, keep_bases: bool = True
    ) -> None:
        self.system = system
        self.data_norms = dense.norms(data)
        self.left: Bases | None = None
        self.right: Bases | None = None
        if keep_bases:
            self.left, self.right = orthogonal_bases(system, len(data), expected)
        steps = golub_kahan(system, data, self.left, self.right)
        self._columns = SharedSteps(((step.diagonal, step.subdiagonal) for step in steps), among)
        self._entries: Array = np.empty((0, 2, len(data)))

    def bidiagonal(self, row: int, size: int) -> Bidiagonal:
        made = self._columns.peek(size)
        if len(self._entries) < made:
            self._entries = np.array(self._columns.items)
        diagonal, subdiagonal = self._entries[:made, :, row].T
        reached = self._columns.reach(int(np.count_nonzero(diagonal)))
        complete = self.right is not None and reached >= self.system.max_rank
        exhausted = reached < size or complete or subdiagonal[reached - 1] == 0
        return Bidiagonal(float(self.data_norms[row]), diagonal[:reached], subdiagonal[:reached], exhausted)

    def steps(self, row: int) -> Iterator[LanczosStep]:
        """One draw's steps again, from the stored bases."""
        assert self.left is not None and self.right is not None
        for size, (diagonal, subdiagonal) in enumerate(self._columns, start=1):
            vectors = self.right.of(row, size)[-1:], self.left.of(row, size + 1)[-1:]
            yield LanczosStep(diagonal[[row]], subdiagonal[[row]], *vectors)

    def project(self, row: int, bidiagonal: Bidiagonal) -> tuple[Spectrum, Array, float]:
        """The Ritz triplets of B_k, the data's coefficients along them, and the norm of the rest of the data."""
        assert self.right is not None
        size = len(bidiagonal)
        left, values, right = dense.svd(bidiagonal.matrix())
        rest = -left[:, 0] @ left
        rest[0] += 1
        left_factors = None if self.left is None else (left, self.left.of(row, size + 1))
        spectrum = Spectrum(values, left_factors if size else None, (right, self.right.of(row, size)))
        spanned = size > 0 and bidiagonal.subdiagonal[-1] == 0 and len(values) == size
        outside = 0.0 if spanned else bidiagonal.data_norm * float(np.linalg.norm(rest))
        return spectrum, bidiagonal.data_norm * left[:, 0], outside
