"""A nonlinear inversion with a penalty, a loss or bounds: each linearized problem goes through the outer loops."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...contracts.family import Candidates, Choice, Family, Known, Members, RuleLike, Target
from ...contracts.inversion import Inversion, Point, Sensitivity
from ...contracts.objective import Objective
from ...contracts.solver import LinearSolver
from ...linalg.arrays import Array
from ...linalg.cost import Bill, charge
from ...linalg.system import RightSide
from ..verification import Standing
from .loops import LAST_SMOOTHING, solve
from .minimizer import loss_total
from .reweighted import Bands
from .runs import together
from .searches import OuterFit, measured
from .setting import OuterRun, OuterSetup

SMALL_STEP = 0.15


@dataclass(frozen=True, eq=False)
class _Judged(Point):
    penalty: float
    inversion: "OuterInversion"

    @property
    def roots(self) -> tuple[float, float]:
        """The loss's scale moves as the fit improves, and two points are always judged by the same."""
        loss = loss_total(self.inversion.objective.loss, self.residual, self.inversion.loss_scale)
        return float(loss) ** 0.5, self.penalty**0.5


class OuterInversion(Inversion):
    def __init__(self, objective: Objective, bands: Bands, *given: Any) -> None:
        super().__init__(*given)
        self.objective, self._bands = objective, bands
        self.loss_scale = 1.0
        self._case: OuterRun | None = None
        if objective.penalty is not None:
            self.regularized = abs(bands.terms.matrix).sum(axis=0) > 0

    def evaluate(self, model: Array) -> Point | None:
        return super().evaluate(self._inside(model))

    def accept(self, point: Point, beta: float | None = None, sensitivity: Sensitivity | None = None) -> None:
        super().accept(point, beta, sensitivity)
        if self.objective.penalty is not None:  # so that β‖W step‖² keeps the objective's unit
            terms = self._bands.terms
            self.weighting = terms.weighted(terms.weights(point.model - self.reference, LAST_SMOOTHING))

    def linearize(
        self, solver: LinearSolver, sensitivity: Sensitivity, residual: Array | None = None
    ) -> Candidates:
        setting = OuterSetup(sensitivity.system, solver, self.objective, self._bands)
        return _Looped(self, setting, self._unexplained(sensitivity, residual))

    @property
    def near(self) -> Array | None:
        """The current model, once the steps are small. Earlier ones would lock their edges in."""
        if len(self.accepted) < 2:
            return None
        departure, step = self.current.model - self.reference, self.current.model - self.accepted[-2].model
        return departure if np.linalg.norm(step) < SMALL_STEP * np.linalg.norm(departure) else None

    def standing(self, target: Target | None) -> Standing:
        point, case = self.current, self._case
        if case is None or target is None:
            return Standing(*point.roots)
        fit = OuterFit(point.model - self.reference, point.residual, self.beta, self.loss_scale)
        return Standing(*point.roots, measured(case, fit, target))

    def solved(self, case: OuterRun) -> OuterFit:
        bill = Bill()
        (fit,) = together([solve(case)], [bill], lambda: case.setting.minimizer)
        charge(bill)
        if isinstance(fit, BaseException):
            raise fit
        self._case, self.loss_scale = case, fit.scale
        return fit

    def _first_model(self) -> Array:
        return self._inside(super()._first_model())

    def _inside(self, model: Array) -> Array:
        return model if self.objective.bounds is None else np.clip(model, *self.objective.bounds)

    def _point(self, model: Array, predicted: Array) -> Point | None:
        point = super()._point(model, predicted)
        penalty = self._bands.terms.total(model - self.reference)
        return point and _Judged(**vars(point), penalty=penalty, inversion=self)


@dataclass(eq=False)
class _Looped(Candidates):
    inversion: OuterInversion
    setting: OuterSetup
    data: Array

    def select(self, rule: RuleLike, known: Known) -> Choice:
        case = OuterRun(self.setting, rule, known, self.data, self.inversion.reference, self.inversion.near)
        fit = self.inversion.solved(case)
        if fit.beta is not None or fit.choice is None:
            return Choice(_Minimum(case, fit).grid, fit.status, fit.beta)
        member = _member(fit.choice.family, fit.choice.parameter, case, fit)
        return replace(fit.choice, member=member, status=fit.status)


class _Minimum(Family):
    """A family of one."""

    index = "beta"

    def __init__(self, case: OuterRun, fit: OuterFit) -> None:
        super().__init__(case.setting.system, RightSide(case.data, case.reference))
        self._case, self._fit = case, fit

    def at(self, parameters: Array) -> Members:
        return self.grid

    @property
    def grid(self) -> Members:
        return _member(self, self._fit.beta or 0.0, self._case, self._fit)


def _member(family: Family, parameter: float, case: OuterRun, fit: OuterFit) -> Members:
    """Its misfit and model norm are the roots of the loss and the penalty, which step control judges by."""
    assert fit.model is not None
    member, setting = Members(family, np.array([parameter])), case.setting
    vars(member).update(
        misfit=np.sqrt([loss_total(setting.objective.loss, fit.residual, fit.scale)]),
        model_norm=np.sqrt([setting.terms.total(fit.model)]),
        models=case.whole(fit.model)[None],
    )
    return member
