"""The families of several draws side by side, so that one matrix product serves a search in all."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...linalg.arrays import Array
from ..family import Members
from .spectral import FilterBank, Filters, SpectralFamily, SpectralMembers, Trace


class Stack:
    def __init__(self, families: Sequence[SpectralFamily]) -> None:
        self._families, self.first = families, families[0]
        self._energies = np.array([family.coefficients for family in families]) ** 2
        self._outside = np.array([family.outside for family in families]) ** 2

    @classmethod
    def of(cls, families: Sequence[Any]) -> "Stack | None":
        bank = getattr(families[0], "bank", None)
        plain = (
            type(one) is SpectralFamily and one.bank is bank and type(one.trace) is Trace for one in families
        )
        return cls(families) if type(bank) is FilterBank and all(plain) else None

    def members(self, betas: Array | None, rows: Array | slice) -> Members:
        """At these β, or on the grid. `misfit` has a row for each of these draws."""
        shared = self.first.grid if betas is None else self.first.at(betas)
        members = SpectralMembers(self.first, shared.parameter, shared.filters)
        squares = self._energies[rows] @ shared.filters.squared_complements.T + self._outside[rows, None]
        vars(members)["misfit"] = np.sqrt(squares)
        return members

    def single_members(self, betas: Array) -> list[Members]:
        """Each family's member at its own β, with the norms that every result needs."""
        together, found = self.first.at(betas), list[Members]()
        filters, freedom = together.filters, together.freedom
        misfit = np.sqrt(np.sum(filters.squared_complements * self._energies, axis=1) + self._outside)
        norm = np.sqrt((filters.squared_factors * self._energies) @ (1 / self.first.bank.squares))
        for row, family in enumerate(self._families):
            one = slice(row, row + 1)
            found.append(
                SpectralMembers(family, betas[one], Filters(filters.factors[one], filters.complements[one]))
            )
            vars(found[-1]).update(misfit=misfit[one], model_norm=norm[one], freedom=freedom[one])
        return found
