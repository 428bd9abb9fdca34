"""What the outer loops share among the draws of one linear problem, and one pass of the linear solver."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...contracts.family import Choice, Feature, Known, RuleLike
from ...contracts.objective import Objective
from ...contracts.solver import LinearSolver, Prepared
from ...linalg.arrays import Array
from ...linalg.cost import Shared
from ...linalg.system import System
from .minimizer import Minimizer
from .reweighted import Bands, Reweighted
from .terms import Terms

MAX_BAND_ENTRIES = 300_000  # of a reweighted factor, which every product of a Krylov solver must pass through
MAD = 1.4826  # a Gaussian's deviation over its median absolute value


class OuterSetup:
    def __init__(self, system: System, solver: LinearSolver, objective: Objective, bands: Bands) -> None:
        """`system` has the problem's own weighting."""
        self.system, self.solver, self.objective, self._bands = system, solver, objective, bands
        self.terms: Terms = bands.terms
        self.minimizer = Minimizer(system.operator, bands, objective.loss)
        self.takes_beta = {Feature.BETA, Feature.OBJECTIVE} <= solver.features()
        needs_factors = objective.penalty is not None or (
            objective.bounds is not None and not self.takes_beta
        )
        self.is_large = needs_factors and bands.width * system.n_model > MAX_BAND_ENTRIES

    def choose(
        self,
        rule: RuleLike,
        known: Known,
        data: Array,
        reference: Array,
        weights: Array | None = None,
        held: Array | None = None,
    ) -> Choice:
        """The rule's choice for `data` = b − A · reference. The first pass, which has no weights, is shared."""
        if weights is None:
            system, prepared = self._first[0], self._first[1].get()
        else:
            system = self._reweighted(weights, held)
            prepared = self.solver.prepare(system)
        return prepared([system.right_side(data, reference)])[0].select(rule, known)

    def spread_from(self, model: Array, weights: Array, held: Array) -> Array:
        """The model of least weighted penalty that equals this one where `held`."""
        weighting, model = Reweighted(self._bands, weights, held), model * held
        pull = self.terms.adjoint(weights * self.terms.apply(model[None]))
        return model - weighting.inverse(weighting.inverse_adjoint(pull))[0]

    def loss_scale(self, residual: Array, freedom: float) -> float:
        """A fit with this many degrees of freedom has shrunk the residuals."""
        if self.objective.loss is None:
            return 1.0
        count, sizes = len(residual), np.abs(residual)
        deviation = MAD * np.median(sizes) * np.sqrt(count / max(count - freedom, 1.0))
        return self.objective.loss.scale(float(deviation or sizes.mean() or 1.0))

    def tamed(self, residual: Array, scale: float) -> Array:
        """The residual under which least squares would pull as the loss does."""
        if self.objective.loss is None:
            return residual
        return np.sign(residual) * scale * self.objective.loss.slope(np.abs(residual) / scale + 1e-300) / 2

    @cached_property
    def _first(self) -> tuple[System, Shared[Prepared]]:
        is_plain = self.objective.penalty is None or self.is_large
        system = self.system if is_plain else self._reweighted(np.ones(self.terms.count), None)
        return system, Shared(partial(self.solver.prepare, system))

    def _reweighted(self, weights: Array, held: Array | None) -> System:
        held = np.zeros(self.system.n_model, bool) if held is None else held
        weighting: Shared = Shared(partial(Reweighted, self._bands, weights, held))
        return System(self.system.operator, weighting, self.system.layout)


@dataclass(frozen=True, eq=False)
class OuterRun:
    """One draw and one rule. Models are departures from `reference`, which `data` have had taken off."""

    setting: OuterSetup
    rule: RuleLike
    known: Known
    data: Array
    reference: Array
    near: Array | None = None  # a model that the passes may start from

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        ends = self.setting.objective.bounds or (-np.inf, np.inf)
        return ends[0] - self.reference, ends[1] - self.reference

    def residual(self, model: Array) -> Array:
        return self.data - self.setting.system.operator.apply(model[None])[0]

    def whole(self, model: Array) -> Array:
        """With the reference. Rounding must neither pass a bound nor fall short of one that was reached."""
        if (ends := self.setting.objective.bounds) is None:
            return self.reference + model
        low, high = self.bounds
        return np.where(
            model <= low, ends[0], np.where(model >= high, ends[1], np.clip(self.reference + model, *ends))
        )
