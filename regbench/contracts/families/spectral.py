"""Families that filter a singular value decomposition: y = Σ fᵢ (uᵢ·b / sᵢ) vᵢ."""

from collections.abc import Callable, Sequence
from typing import ClassVar, Literal

import numpy as np

from ...linalg import dense
from ...linalg.arrays import Array, frozen, ratio
from ...linalg.cost import Bill, shared_property
from ...linalg.lazy import cached_property
from ...linalg.spectrum import Spectrum, svd_spectrum
from ...linalg.system import RightSide, System
from ..family import Family, Feature, Members
from ..problem import Problem
from ..solver import LinearSolver, Prepared

POINTS_PER_DECADE = 6
MARGIN = 100.0  # how far the grid of β goes past the squared singular values
TAIL_DECADES = 7
MAX_DENSE_ENTRIES = 60_000_000
MAX_DENSE_RANK = 6000


class Filters:
    """Filter factors and their complements, a row a member and a column a singular value.

    Parameters
    ----------
    factors, complements
        f and 1 − f, each computed without cancellation.
    """

    def __init__(self, factors: Array, complements: Array) -> None:
        self.factors = frozen(factors)
        self.complements = frozen(complements)

    @cached_property
    def squared_factors(self) -> Array:
        """f²."""
        return frozen(self.factors**2)

    @cached_property
    def squared_complements(self) -> Array:
        """(1 − f)²."""
        return frozen(self.complements**2)


def tikhonov_filters(squares: Array, betas: Array) -> Filters:
    """f = s² / (s² + β) (Haber 1997, eq. 3.7)."""
    reciprocal = 1 / (squares + betas[:, None])
    return Filters(squares * reciprocal, betas[:, None] * reciprocal)


def beta_grid(values: Array, resolution: float) -> Array:
    """Falling β over the range that the spectrum sets, so that scaling the problem only scales the grid."""
    if not len(values):
        return np.ones(1)
    lowest = max(values[-1] ** 2 / MARGIN, (resolution * values[0]) ** 2)
    highest = MARGIN * values[0] ** 2
    count = np.ceil(POINTS_PER_DECADE * np.log10(highest / lowest) - 1e-6)
    betas = highest * 10 ** (-np.arange(count + 1) / POINTS_PER_DECADE)
    # Little changes further down, but precise data on a well-posed problem put the best β there.
    tail = betas[-1] * 0.1 ** np.arange(1, TAIL_DECADES + 1)
    return np.append(betas, tail[tail >= (resolution * values[0]) ** 2 * (1 + 1e-6)])


class FilterBank:
    """A spectrum with Tikhonov's filter, and whatever about the two is the same for every draw.

    For another filter, override `filters`.

    Parameters
    ----------
    system, spectrum
        The problem in standard form, and its singular value decomposition.

    Attributes
    ----------
    index
        What the filter's parameter is: `beta` or `iterations`.
    squares
        The squared singular values, largest first.
    """

    index: Literal["beta", "iterations"] = "beta"

    def __init__(self, system: System, spectrum: Spectrum) -> None:
        self.system = system
        self.spectrum = spectrum
        self.squares = frozen(spectrum.values**2)
        self.ones = np.ones_like(self.squares)

    def filters(self, parameters: Array) -> Filters:
        """The filter at each of `parameters`."""
        return tikhonov_filters(self.squares, parameters)

    @cached_property
    def parameters(self) -> Array:
        """Those that a search starts from, the most regularized first."""
        return beta_grid(self.spectrum.values, self.spectrum.resolution)

    @cached_property
    def grid_filters(self) -> Filters:
        """The filter at each of those."""
        return self.filters(self.parameters)

    @shared_property
    def model_basis(self) -> Array:
        """The right singular vectors as models, one a row."""
        return self.system.lift(dense.multiply(*self.spectrum.right))

    def departures(self, members: "SpectralMembers") -> Array:
        """The model of each of `members`, less the base model."""
        return dense.multiply(members.filters.factors * members.family.unfiltered, self.model_basis)

    def family(self, side: RightSide) -> "SpectralFamily":
        """The family of one draw, `side`."""
        return self.families([side])[0]

    def families(self, sides: Sequence[RightSide]) -> list["SpectralFamily"]:
        """The family of each draw in `sides`."""
        left, data = self.spectrum.left or (), np.array([side.data for side in sides])
        coefficients = dense.multiply(data, *(factor.T for factor in reversed(left)))
        complete = coefficients.shape[1] >= self.system.n_data - self.system.null_dimension
        outside = (
            np.zeros(len(sides)) if complete else dense.norms(data - dense.multiply(coefficients, *left))
        )
        return [
            SpectralFamily(self, *each) for each in zip(sides, coefficients, outside.tolist(), strict=True)
        ]


class Trace:
    """How a family sums over its filter factors. This one knows the whole spectrum and is exact."""

    def __init__(self, count: float) -> None:
        self.count = count  # the trace of the identity that GCV subtracts from

    @property
    def discount(self) -> float:
        """The share of the trace that GCV's denominator subtracts."""
        return 1.0

    def spectrum(self, family: "SpectralFamily") -> tuple[Array, Array]:
        """Squared singular values, and how many each stands for."""
        return family.bank.squares, family.bank.ones

    def terms(self, members: "SpectralMembers") -> tuple[Filters, Array]:
        """Filters, and the weight of each of their columns."""
        return members.filters, members.family.bank.ones


class SpectralFamily(Family):
    def __init__(
        self,
        bank: FilterBank,
        side: RightSide,
        coefficients: Array,
        outside: float,
        trace: Trace | None = None,
    ) -> None:
        """`coefficients` are the data along the left singular vectors, and `outside` the norm of the rest."""
        super().__init__(bank.system, side)
        self.index = bank.index
        self.bank = bank
        self.coefficients = frozen(coefficients)
        self.outside = outside
        self.trace = trace or Trace(self.n_data - self.null_dimension)
        self.unfiltered = frozen(coefficients / bank.spectrum.values)

    def at(self, parameters: Array) -> "SpectralMembers":
        return SpectralMembers(self, parameters, self.bank.filters(parameters))

    @property
    def grid(self) -> "SpectralMembers":
        return self.remember_grid(SpectralMembers(self, self.bank.parameters, self.bank.grid_filters))


class SpectralMembers(Members):
    family: SpectralFamily

    def __init__(self, family: SpectralFamily, parameter: Array, filters: Filters) -> None:
        super().__init__(family, parameter)
        self.filters = filters

    @cached_property
    def misfit(self) -> Array:
        return np.sqrt(
            self.filters.squared_complements @ self.family.coefficients**2 + self.family.outside**2
        )

    @cached_property
    def model_norm(self) -> Array:
        return np.sqrt(self.filters.squared_factors @ self.family.unfiltered**2)

    @cached_property
    def freedom(self) -> Array:
        return self.family.null_dimension + self.filter_sum(lambda factors, _: factors)

    @cached_property
    def residual_freedom(self) -> Array:
        filters, weights = self._trace_terms
        weights = self.family.trace.discount * weights
        return (self.family.trace.count - weights.sum()) + filters.complements @ weights

    def filter_sum(self, function: Callable[[Array, Array], Array]) -> Array:
        filters, weights = self._trace_terms
        return function(filters.factors.copy(), filters.complements.copy()) @ weights

    @cached_property
    def slope(self) -> Array:
        if self.family.index == "beta":
            return ratio(self.parameter * self.model_norm**2, self.misfit**2)
        return secant_slope(self._previous, self)

    @cached_property
    def curvature(self) -> Array:
        # η = ‖y‖² falls at the rate −d log η / d log β = 2 Σ f²(1 − f) y₀² / η.
        falling = (self.filters.squared_factors * self.filters.complements) @ self.family.unfiltered**2
        return lcurve_curvature(self.slope, ratio(2 * falling, self.model_norm**2))

    @cached_property
    def change(self) -> Array:
        if self.family.index == "beta":
            rates = self.filters.squared_factors * self.filters.squared_complements
        else:
            rates = (self.filters.factors - self._previous.filters.factors) ** 2
            rates[self.parameter == 0] = np.nan
        return np.sqrt(rates @ self.family.unfiltered**2)

    @shared_property
    def residuals(self) -> Array:
        left = self.family.bank.spectrum.left
        if left is None:
            return self.family.side.data - self.family.system.apply(self.solutions)
        return self.family.side.data - dense.multiply(self.filters.factors * self.family.coefficients, *left)

    @shared_property
    def solutions(self) -> Array:
        return dense.multiply(self.filters.factors * self.family.unfiltered, *self.family.bank.spectrum.right)

    @shared_property
    def models(self) -> Array:
        family = self.family
        if len(self.parameter) == 1:
            return family.side.base_model + family.system.lift(self.solutions)
        models = family.bank.departures(self)
        models += family.side.base_model
        return models

    @classmethod
    def form_models(cls, members: Sequence["SpectralMembers"]) -> None:
        bank = members[0].family.bank
        if cls is not SpectralMembers or any(member.family.bank is not bank for member in members):
            return
        with Bill(among=len(members)) as bill:
            coordinates = np.vstack([member.filters.factors * member.family.unfiltered for member in members])
            lifted = bank.system.lift(dense.multiply(coordinates, *bank.spectrum.right))
        for member, row in zip(members, lifted, strict=True):
            vars(cls)["models"].cached.preset(member, (member.family.side.base_model + row)[None], bill)

    @cached_property
    def _trace_terms(self) -> tuple[Filters, Array]:
        return self.family.trace.terms(self)

    @property
    def _previous(self) -> "SpectralMembers":
        return self.family.at(np.maximum(self.parameter - 1, 0))


def lcurve_curvature(slope: Array, rate: Array) -> Array:
    """The curvature of (log ρ, log η) for the squared misfit ρ and squared model norm η.

    With slope = βη/ρ and rate = −βη′/η, Vogel's (2002) formula has no units left in it.
    """
    return slope * (ratio(np.ones_like(rate), rate) - 1 - slope) / (1 + slope**2) ** 1.5


def secant_slope(before: Members, after: Members) -> Array:
    with np.errstate(all="ignore"):
        slope = np.log(before.misfit / after.misfit) / np.abs(np.log(after.model_norm / before.model_norm))
    return np.nan_to_num(slope, nan=0.0, posinf=1e300)


class SpectralSolver(LinearSolver):
    """A solver that filters one SVD of the whole matrix, which then serves every draw.

    Attributes
    ----------
    bank
        The subclass of `FilterBank` that gives its filter.
    """

    bank: ClassVar[type[FilterBank]] = FilterBank
    offers = frozenset(
        {
            Feature.CURVE,
            Feature.FREEDOM,
            Feature.FILTER_FACTORS,
            Feature.SPECTRUM,
            Feature.RESIDUALS,
            Feature.MODELS,
        }
    )

    def prepare(self, system: System) -> Prepared:
        return self.bank(system, svd_spectrum(system.dense())).families

    def batch_size(self, system: System) -> int:
        return max(1, min(100, 10**6 // system.n_model))

    def problem_obstacle(self, problem: Problem) -> str | None:
        if not is_too_large_to_factor(problem):
            return None
        kind = "matrix-free problem" if hasattr(problem.matrix, "matvec") else "problem"
        return (
            f"{self.name} needs the full matrix, which is too large for this {kind} of "
            f"{problem.n_data} x {problem.n_model}; use hybrid_lsqr or cgls, which need only products"
        )


def is_too_large_to_factor(problem: Problem) -> bool:
    entries = MAX_DENSE_ENTRIES / 6 if hasattr(problem.matrix, "matvec") else MAX_DENSE_ENTRIES
    return problem.n_data * problem.n_model > entries or min(problem.n_data, problem.n_model) > MAX_DENSE_RANK
