"""Tikhonov's problem projected on Krylov subspaces of growing size (Haber 1997, section 5.1)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil

import numpy as np

from regbench import Array, Feature, FilterBank, RightSide, System
from regbench.contracts.families.spectral import SpectralFamily, Trace
from regbench.contracts.family import RuleLike
from regbench.linalg.cost import Shared
from regbench.linalg.spectrum import Spectrum

from .bidiagonalization import Bidiagonal, Bidiagonalization
from .householder import Tridiagonalization

Process = Bidiagonalization | Tridiagonalization

FIRST_SIZE = 8
GROWTH = 1.5
LEAST_FOR_SPECTRUM = 40  # fewer Ritz values do not show where the signal ends and the noise begins


def growing_sizes(limit: int, rule: RuleLike | None = None) -> Iterator[int]:
    least = LEAST_FOR_SPECTRUM if rule is not None and Feature.SPECTRUM in rule.requirements() else 0
    size = FIRST_SIZE
    while size < limit:
        if size >= least:
            yield size
        size = ceil(GROWTH * size)
    yield limit


@dataclass(frozen=True, eq=False)
class Projection:
    """One draw's problem in one subspace."""

    side: RightSide
    bidiagonal: Bidiagonal
    bank: FilterBank
    coefficients: Array
    outside: float

    @property
    def spectrum(self) -> Spectrum:
        return self.bank.spectrum

    def family(self, trace: Trace) -> SpectralFamily:
        family = SpectralFamily(self.bank, self.side, self.coefficients, self.outside, trace)
        family.subspace_size = len(self.bidiagonal)
        return family


class Subspaces:
    """One draw's projections, each made once for all the rules that ask for it."""

    def __init__(self, process: Process, row: int, side: RightSide) -> None:
        self.process = process
        self.system = process.system
        self.row = row
        self.side = side
        self._projections: dict[int, Shared[Projection]] = {}

    @classmethod
    def of_batch(cls, system: System, sides: Sequence[RightSide], expected: int) -> list["Subspaces"]:
        process = Bidiagonalization(
            system, np.array([side.data for side in sides]), expected, among=len(sides)
        )
        return [cls(process, row, side) for row, side in enumerate(sides)]

    def bidiagonal(self, size: int) -> Bidiagonal:
        return self.process.bidiagonal(self.row, size)

    def projection(self, size: int) -> Projection:
        if size not in self._projections:
            self._projections[size] = Shared(partial(_project, self.process, self.row, self.side, size))
        return self._projections[size].get()


def _project(process: Process, row: int, side: RightSide, size: int) -> Projection:
    bidiagonal = process.bidiagonal(row, size)
    spectrum, coefficients, outside = process.project(row, bidiagonal)
    return Projection(side, bidiagonal, FilterBank(process.system, spectrum), coefficients, outside)
