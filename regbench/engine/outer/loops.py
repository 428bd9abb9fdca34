"""From one draw and one rule to a model: the rule picks β on reweighted linear problems, then Newton minimizes.

Each loop is a generator that yields what it wants minimized, so that the draws of a batch can advance together.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...contracts.family import Choice, Feature
from ...contracts.result import Status
from ...linalg.arrays import Array
from ...linalg.cost import Bill
from .searches import Loop, OuterFit, best_beta, meet_target, minimized, target_of
from .setting import OuterRun

MAX_PASSES, MAX_PASSES_WITHOUT_BETA = 20, 100
FIRST_SMOOTHING, LAST_SMOOTHING, SMOOTHING_FALL = 0.3, 0.01, 3.0  # as shares of the largest term
SETTLED = 0.02  # the relative change in the model, and in the loss's scale, that ends the passes
RUNAWAY = 30.0  # a penalty this many times that of the first pass
COLLAPSE, ALL_FREEDOM = 0.05, 0.98  # shares of the first misfit and of the data that mark an interpolation


def solve(case: OuterRun) -> Loop:
    setting, rule = case.setting, case.rule
    if setting.takes_beta and rule.given_beta is not None:
        return (yield from _at_given_beta(case, rule.given_beta))
    first, fit = _passes(case)
    if not setting.takes_beta and not setting.is_large:
        return fit
    has_collapsed = not setting.is_large and _has_collapsed(case, first, fit)
    if has_collapsed:
        assert first.choice is not None
        fit = replace(first, freedom=_freedom(case, first.choice), passes=fit.passes)
    is_balanced = setting.is_large or has_collapsed
    if is_balanced:
        spent = _noise_variance(case, fit) * max(fit.freedom, 1.0)
        fit.beta = _balancing_beta(case, fit, spent)
    if case.known.true_model is not None:
        return (yield from best_beta(case, fit))
    if (target := target_of(case, fit)) is not None:
        return (yield from meet_target(case, fit, target))
    if is_balanced:
        fit = yield from minimized(case, fit, fit.beta)
        return (yield from minimized(case, fit, _balancing_beta(case, fit, spent)))
    fit = yield from minimized(case, fit, fit.beta)
    assert fit.model is not None
    low, high = case.bounds
    free = np.mean((fit.model > low) & (fit.model < high))
    # The rule spread the model's variance over all unknowns, but those on a bound have none of it.
    return (yield from minimized(case, fit, fit.beta * free)) if fit.beta and 0 < free < 0.95 else fit


def _at_given_beta(case: OuterRun, beta: float) -> Loop:
    setting = case.setting
    fit = OuterFit(case.near, case.data, beta, setting.loss_scale(case.data, 0))
    for _ in range(MAX_PASSES_WITHOUT_BETA):
        fit = yield from minimized(case, fit, beta)
        scale = setting.loss_scale(fit.residual, 0)
        if abs(scale / fit.scale - 1) <= SETTLED:
            return fit
        fit = replace(fit, scale=scale)
    return replace(fit, status=Status.MAX_ITERATIONS)


def _passes(case: OuterRun) -> tuple[OuterFit, OuterFit]:
    """The first pass and the last. Each gets data whose outliers are pulled in, new weights, and the free unknowns."""
    setting, terms = case.setting, case.setting.terms
    reweights = setting.objective.penalty is not None and not setting.is_large
    holds = setting.objective.bounds is not None and not setting.takes_beta and not setting.is_large
    held = _Held(case) if holds else None
    data, weights, smoothing = _first_data(case), None, FIRST_SMOOTHING if reweights else 0.0
    if reweights and case.near is not None:
        weights, smoothing = terms.weights(case.near, LAST_SMOOTHING), LAST_SMOOTHING
    fit = first = _pass(case, data, weights, held)
    is_settled = not reweights and setting.objective.loss is None
    for count in range(1, MAX_PASSES if setting.takes_beta else MAX_PASSES_WITHOUT_BETA):
        assert fit.model is not None and first.model is not None
        if not (held is not None and held.update(fit, is_settled)) and is_settled:
            break
        if reweights:
            weights = terms.weights(fit.model, smoothing)
        data = case.data - fit.residual + setting.tamed(fit.residual, fit.scale)
        before, fit = fit, _pass(case, data, weights, held)
        fit.passes = count + 1
        is_settled = smoothing <= LAST_SMOOTHING and _has_settled(before, fit)
        smoothing = max(LAST_SMOOTHING, smoothing / SMOOTHING_FALL) if reweights else 0.0
    else:
        fit.status = Status.MAX_ITERATIONS
    assert fit.model is not None and first.model is not None
    if (
        reweights
        and terms.total(fit.model) > RUNAWAY * terms.total(first.model) > 0
        and first.status is Status.OK
    ):
        fit.status = Status.DIVERGED
    return first, replace(fit, model=np.clip(fit.model, *case.bounds)) if held else fit


def _has_collapsed(case: OuterRun, first: OuterFit, last: OuterFit) -> bool:
    """Weights taken from a noisy model make its noise look like edges, and the rule may then fit all of it."""
    if case.setting.objective.penalty is None or last.choice is None:
        return False
    has_fallen = np.linalg.norm(last.residual) < COLLAPSE * np.linalg.norm(first.residual)
    return bool(has_fallen) and _freedom(case, last.choice) > ALL_FREEDOM * len(case.data)


def _first_data(case: OuterRun) -> Array:
    """A rule that is told σ would fit the outliers at once. So it is told a σ that falls, while they are pulled in."""
    data, told = case.data, float(np.sqrt(np.mean(case.data**2))) / 2
    while case.setting.objective.loss is not None and told > case.known.sigma:
        fit = _pass(replace(case, known=replace(case.known, sigma=told)), data, None, None)
        told /= 1.5
        data = case.data - fit.residual + case.setting.tamed(fit.residual, max(fit.scale, 2 * told))
    return data


def _pass(case: OuterRun, data: Array, weights: Array | None, held: "_Held | None") -> OuterFit:
    setting, base = case.setting, np.zeros(len(case.reference))
    if held is None or not held.sides.any():
        choice = setting.choose(case.rule, case.known, data, case.reference, weights)
    else:
        weights, is_held = np.ones(setting.terms.count) if weights is None else weights, held.sides != 0
        base = setting.spread_from(held.values, weights, is_held)
        data = data - (case.data - case.residual(base))
        choice = setting.choose(case.rule, case.known, data, case.reference + base, weights, is_held)
    model = choice.member.models[0] - case.reference
    model = model if held is None else np.where(held.sides != 0, held.values, model)
    if not np.isfinite(model).all():
        raise FloatingPointError("the solution is not finite")
    residual = case.residual(model)
    # The solver may have to work for it.
    freedom = _freedom(case, choice) if setting.is_large or setting.objective.loss else 0.0
    scale = setting.loss_scale(residual, freedom)
    return OuterFit(model, residual, choice.beta, scale, choice.status, choice, freedom)


def _freedom(case: OuterRun, choice: Choice) -> float:
    """Zero where the solver does not know."""
    if Feature.FREEDOM not in case.setting.solver.features():
        return 0.0
    with Bill():
        return float(np.nan_to_num(choice.member.freedom[0]))


def _has_settled(before: OuterFit, after: OuterFit) -> bool:
    assert before.model is not None and after.model is not None
    change = np.linalg.norm(after.model - before.model)
    return (
        change <= SETTLED * np.linalg.norm(after.model) and abs(after.scale / before.scale - 1) <= 2 * SETTLED
    )


def _noise_variance(case: OuterRun, fit: OuterFit) -> float:
    return float(
        np.sum(case.setting.tamed(fit.residual, fit.scale) ** 2) / max(len(case.data) - fit.freedom, 1)
    )


def _balancing_beta(case: OuterRun, fit: OuterFit, spent: float) -> float:
    """At the likeliest β, the quadratic that stands for β · penalty is σ² for each degree of freedom (MacKay 1992).

    Where reweighted passes cost too much or have collapsed, that product comes from the rule's first choice.
    """
    assert fit.model is not None
    terms = case.setting.terms
    size = terms.weights(fit.model, 1e-6) @ terms.sizes(fit.model) ** 2
    return float(spent / size) if size and spent else fit.beta or 1.0


@dataclass(eq=False)
class _Held:
    """The unknowns on their bounds, for a solver without a β (Morigi, Reichel, Sgallari and Zama 2007)."""

    case: OuterRun

    def __post_init__(self) -> None:
        self.sides = np.zeros(len(self.case.reference), int)  # −1 on the low bound, and 1 on the high one
        self._was_freed = self.case.bounds[0] == self.case.bounds[1]

    @property
    def values(self) -> Array:
        return np.where(self.sides < 0, self.case.bounds[0], np.where(self.sides > 0, self.case.bounds[1], 0))

    def update(self, fit: OuterFit, may_free: bool) -> bool:
        """Hold what has passed a bound. If nothing has, free what the data pull inward, once. True on any change."""
        low, high = self.case.bounds
        passed = (fit.model > high).astype(int) - (fit.model < low)
        if passed.any():
            self.sides += passed
            return True
        if not may_free or not self.sides.any():
            return False
        setting = self.case.setting
        pull = setting.system.operator.adjoint(setting.tamed(fit.residual, fit.scale)[None])[0]
        # Regularization leaves a pull on the free unknowns too. Only a stronger one tells of a wrong hold.
        freed = (-self.sides * pull > np.abs(pull[self.sides == 0]).max(initial=0)) & ~self._was_freed
        self.sides[freed] = 0
        self._was_freed |= freed
        return bool(freed.any())
