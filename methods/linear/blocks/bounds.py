"""The two families that quadrature bounds make: a rule's criterion lies between its values on them."""

from functools import cached_property

import numpy as np

from regbench import Array
from regbench.contracts.families.spectral import SpectralFamily, SpectralMembers
from regbench.contracts.result import Table
from regbench.linalg.arrays import ratio
from regbench.linalg.cost import shared_property

from .bidiagonalization import Bidiagonal
from .projection import Projection
from .resolvent import data_bounds, gradient_bounds
from .traces import Probes


def ribbon(bidiagonal: Bidiagonal, betas: Array) -> Table:
    """Bounds on both norms of Tikhonov's solution at each β."""
    misfit_low, misfit_high = (betas * np.sqrt(bound[1]) for bound in data_bounds(bidiagonal, betas))
    norm_low, norm_high = (np.sqrt(bound[1]) for bound in gradient_bounds(bidiagonal, betas))
    return {
        "k": np.full(len(betas), len(bidiagonal)),
        "beta": betas,
        "misfit_low": misfit_low,
        "misfit_high": misfit_high,
        "model_norm_low": norm_low,
        "model_norm_high": norm_high,
    }


class BoundFamily(SpectralFamily):
    """The cautious family has the upper bounds on misfit and freedom, and the lower ones on the model norm and
    the curvature. Its two norms are those of the projected solution. The bold family has the other bounds.
    """

    def __init__(
        self, projection: Projection, probes: Probes, size: int, bold_above: float | None = None
    ) -> None:
        """The bold family is made by giving `bold_above`, the least β that it is to offer."""
        super().__init__(projection.bank, projection.side, projection.coefficients, projection.outside)
        self.bidiagonal = projection.bidiagonal
        self.subspace_size = len(projection.bidiagonal)
        self.probes = probes
        self.probe_size = size
        self.cautious = bold_above is None
        self._least_beta = bold_above or 0.0

    def at(self, parameters: Array) -> "BoundMembers":
        return BoundMembers(self, parameters, self.bank.filters(parameters))

    @property
    def grid(self) -> "BoundMembers":
        return self.remember_grid(self.at(self.bank.parameters[self.bank.parameters >= self._least_beta]))


class BoundMembers(SpectralMembers):
    family: BoundFamily

    @cached_property
    def misfit(self) -> Array:
        return self.parameter * np.sqrt(self._data[self.family.cautious][1])

    @cached_property
    def model_norm(self) -> Array:
        return np.sqrt(self._gradient[not self.family.cautious][1])

    @property
    def objective(self) -> Array:
        return self.parameter * self._data[self.family.cautious][0]

    @shared_property
    def residual_freedom(self) -> Array:
        family = self.family
        probes = family.probes.bidiagonals(family.probe_size)
        bounds = [data_bounds(probe, self.parameter)[not family.cautious][0] for probe in probes]
        return self.parameter * np.mean(bounds, axis=0)

    @property
    def freedom(self) -> Array:
        return self.family.n_data - self.residual_freedom

    @cached_property
    def curvature(self) -> Array:
        """`lcurve_curvature` in interval arithmetic."""
        betas, data, gradient = self.parameter, self._data, self._gradient
        least_slope, most_slope = (ratio(gradient[end][1], betas * data[1 - end][1]) for end in (0, 1))
        bends = [
            ratio(gradient[0][1], 2 * betas * gradient[1][2]) - 1 - most_slope,
            ratio(gradient[1][1], 2 * betas * gradient[0][2]) - 1 - least_slope,
        ]
        scales = [least_slope / (1 + most_slope**2) ** 1.5, most_slope / (1 + least_slope**2) ** 1.5]
        products = [bend * scale for bend in bends for scale in scales]
        return np.min(products, axis=0) if self.family.cautious else np.max(products, axis=0)

    @cached_property
    def _data(self) -> tuple:
        return data_bounds(self.family.bidiagonal, self.parameter)

    @cached_property
    def _gradient(self) -> tuple:
        return gradient_bounds(self.family.bidiagonal, self.parameter)
