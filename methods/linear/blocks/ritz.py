"""The iterates of CGLS or LSQR as filters on Ritz values, which are read off the iterates themselves."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from regbench import Array, FilterBank, Filters, System
from regbench.contracts.families.path import Path
from regbench.contracts.families.spectral import SpectralFamily, SpectralMembers
from regbench.linalg import dense
from regbench.linalg.arrays import ratio
from regbench.linalg.lazy import cached_property
from regbench.linalg.spectrum import Spectrum

from .traces import Probes, ProbeTrace


class Link(NamedTuple):
    """Step k is Δy_k = q + carry · Δy_k−1, with q along Āᵀr. The q are orthogonal, and so are the images ĀΔy_k."""

    carry: float
    new: float  # ‖q‖
    fitted: float  # ‖ĀΔy_k‖
    seen: float  # the probes' estimate of the dimension of the first k images, which is k


def links(solutions: list[Array], residuals: list[Array], probes: Probes) -> Iterator[Link]:
    """The lists may grow in the meantime."""
    before, seen = solutions[0], 0.0
    for k in count(1):
        step, image = solutions[k] - solutions[k - 1], residuals[k - 1] - residuals[k]
        carry = float(dense.dots(step, before) / (dense.dots(before, before) or 1))
        new, fitted = (float(dense.norms(row[None])[0]) for row in (step - carry * before, image))
        seen += float(np.mean((dense.multiply(image, probes.vectors.T) / (fitted or 1)) ** 2))
        yield Link(carry, new, fitted, seen)
        before = step


class _Iterates(FilterBank):
    index = "iterations"

    def __init__(self, system: System, spectrum: Spectrum, factors: Array) -> None:
        super().__init__(system, spectrum)
        self._factors = factors  # a row an iteration

    def filters(self, parameters: Array) -> Filters:
        after = np.ceil(parameters).astype(int)
        back = (after - parameters)[:, None]
        factors = (1 - back) * self._factors[after] + back * self._factors[np.maximum(after - 1, 0)]
        return Filters(factors, 1 - factors)

    @cached_property
    def parameters(self) -> Array:
        return np.arange(float(len(self._factors)))


class RitzFamily(SpectralFamily):
    """The first iterates of a path, one for each of its `links`, with probes taken to `size` steps."""

    def __init__(self, path: Path, links: Sequence[Link], probes: Probes, size: int) -> None:
        carry, new, fitted, _ = np.reshape(links, (-1, 4)).T
        steps = np.diff(path.solutions[: len(links) + 1], axis=0)
        steps[1:] -= carry[1:, None] * steps[:-1]
        images = -np.diff(path.residuals[: len(links) + 1], axis=0)
        over_new = ratio(np.ones_like(new), new)
        # Ā between the two orthonormal bases is upper bidiagonal.
        projected = np.diag(fitted)
        projected[range(len(links) - 1), range(1, len(links))] = -carry[1:] * fitted[:-1]
        left, values, right = dense.svd(projected * over_new)
        spectrum = Spectrum(
            values, (left * ratio(np.ones_like(fitted), fitted), images), (right * over_new, steps)
        )
        sums = np.cumsum(np.vstack([np.zeros(len(values)), (left * fitted).T]), axis=0)
        bank = _Iterates(path.system, spectrum, sums / np.where(sums[-1] == 0, 1, sums[-1]))
        trace = ProbeTrace(probes, spectrum, size)
        super().__init__(bank, path.side, sums[-1], path.misfits[len(links)], trace)
        self.path = path

    def at(self, parameters: Array) -> "RitzMembers":
        return RitzMembers(self, parameters, self.bank.filters(parameters))

    @property
    def grid(self) -> "RitzMembers":
        return self.at(self.bank.parameters)


class RitzMembers(SpectralMembers):
    family: RitzFamily

    @cached_property
    def freedom(self) -> Array:
        return self.family.path.at(self.parameter).freedom

    @cached_property
    def residual_freedom(self) -> Array:
        return self.family.n_data - self.freedom
