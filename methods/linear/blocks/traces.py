"""The ways in which a hybrid method estimates the trace of its influence matrix."""

from functools import partial

import numpy as np

from regbench import Array, Filters, System
from regbench.contracts.families.spectral import SpectralFamily, SpectralMembers, Trace, tikhonov_filters
from regbench.linalg import dense
from regbench.linalg.cost import Shared, shared_property
from regbench.linalg.spectrum import Spectrum

from .bidiagonalization import Bidiagonal, Bidiagonalization
from .projection import Projection, Subspaces

MANY_DATA = 100_000  # one probe of this length is as accurate as any rule needs
PROBE_MEMORY = 3e8  # bytes; past this the probes' vectors are not kept for reorthogonalization


class Probes:
    """Random ±1 vectors z, whose mean zᵀHz estimates trace(H) (Golub and von Matt 1997). Draws share them."""

    def __init__(self, system: System, count: int, limit: int) -> None:
        self.system = system
        self.count = 1 if system.n_data > MANY_DATA else count
        self.dimension = system.n_data - system.null_dimension
        self._limit = limit
        self._rules: dict[int, Shared[tuple[Array, Array]]] = {}

    @shared_property
    def vectors(self) -> Array:
        signs = np.random.default_rng(0).choice([-1.0, 1.0], size=(self.count, self.system.n_data))
        rows = self.system.project(signs)
        return dense.scaled(rows, np.sqrt(self.dimension) / np.maximum(dense.norms(rows), 1e-300))

    @shared_property
    def _process(self) -> Bidiagonalization:
        system = self.system
        fits = 8 * self.count * self._limit * (system.size + system.n_data) <= PROBE_MEMORY
        return Bidiagonalization(system, self.vectors, self._limit, among=1, keep_bases=fits)

    def bidiagonals(self, size: int) -> list[Bidiagonal]:
        return [self._process.bidiagonal(row, size) for row in range(self.count)]

    def gauss_rule(self, size: int) -> tuple[Array, Array]:
        """Squared singular values and their weights. Until it converges, this rule counts too much freedom."""
        if size not in self._rules:
            self._rules[size] = Shared(partial(self._gauss_rule, size))
        return self._rules[size].get()

    def _gauss_rule(self, size: int) -> tuple[Array, Array]:
        nodes, weights = [], []
        for bidiagonal in self.bidiagonals(size):
            matrix = bidiagonal.matrix()
            left, values, _ = dense.svd(matrix if bidiagonal.exhausted else matrix[:-1])
            nodes.append(values**2)
            weights.append((bidiagonal.data_norm * left[:, 0]) ** 2 / self.count)
        return np.concatenate(nodes), np.concatenate(weights)


class ProbeTrace(Trace):
    """The probes' estimate. The part of the trace that lies in the data's own subspace is known exactly, and
    correcting by it removes most of the probes' scatter, and all of it once that subspace is the whole space.
    """

    def __init__(self, probes: Probes, spectrum: Spectrum, size: int) -> None:
        super().__init__(probes.dimension)
        self._probes = probes
        self._spectrum = spectrum
        self._size = size

    def spectrum(self, family: SpectralFamily) -> tuple[Array, Array]:
        return self._rule

    def terms(self, members: SpectralMembers) -> tuple[Filters, Array]:
        nodes, weights = self._rule
        return tikhonov_filters(nodes, members.parameter), weights

    @shared_property
    def _rule(self) -> tuple[Array, Array]:
        spectrum = self._spectrum
        if len(spectrum.values) >= self._probes.system.max_rank:
            return spectrum.values**2, np.ones(len(spectrum.values))
        nodes, weights = self._probes.gauss_rule(self._size)
        if spectrum.left is None:
            return nodes, weights
        seen = dense.multiply(self._probes.vectors, *(factor.T for factor in reversed(spectrum.left)))
        return np.append(nodes, spectrum.values**2), np.append(weights, 1 - np.mean(seen**2, axis=0))


class WeightedTrace(Trace):
    """k + 1 − ω Σf, with ω adapted as the subspace grows (Chung, Nagy and O'Leary 2008)."""

    def __init__(self, subspaces: Subspaces, size: int) -> None:
        super().__init__(size + 1)
        self._subspaces = subspaces
        self._size = size

    @property
    def discount(self) -> float:
        return self._weight

    @shared_property
    def _weight(self) -> float:
        """The mean over all smaller subspaces. Past the 20th they are sampled, as ω changes slowly there."""
        if self._size < 2:
            return 1.0
        sizes = sorted({*range(2, min(self._size, 20)), *range(20, self._size, 10), self._size})
        weights = [_stationary_weight(self._subspaces.projection(size)) for size in sizes]
        return float(np.interp(np.arange(2, self._size + 1), sizes, weights).mean())


def _stationary_weight(projection: Projection) -> float:
    """The ω, at most 1, for which weighted GCV is stationary at the least squared Ritz value."""
    squares = projection.bank.squares
    filters = tikhonov_filters(squares, squares[-1:])
    factors, complements = filters.factors[0], filters.complements[0]
    parts = (complements * projection.coefficients) ** 2
    misfit, misfit_rate = parts.sum() + projection.outside**2, 2 * factors @ parts
    denominator = misfit_rate * factors.sum() + 2 * misfit * factors @ complements
    return min(1.0, (len(projection.bidiagonal) + 1) * misfit_rate / denominator)
