"""A first look at the data: whether the errors need a floor, and whether to try a robust loss or no penalty."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..contracts.survey import Survey
from ..engine.appraisal.inference import OUTLIER, robust_deviation
from ..linalg.arrays import Array
from ..linalg.operator import Operator
from .fitting import Candidate, Fit, fit_survey, with_floor

SAMPLED_SOUNDINGS = 10
UNMET = 1.5  # a misfit of this many times the errors
FLOOR_PASSES = 3
POOR = 0.1  # an error floor, as a share of the data
CHEAP_ENTRIES = 10**6  # data times unknowns
EXACT = 1e-4  # of the data: what a fit leaves below this says nothing of the noise
FAR, GROSS = 3.5, 6.0  # robust deviations; Gaussian noise has one datum in 2,000 beyond the first


class Pilot(NamedTuple):
    floor: float = 0.0  # zero for none
    has_outliers: bool = False
    negligible_beta: float | None = None  # if the problem is so well posed that the rule wants no penalty


def sampled_positions(survey: Survey) -> list[int]:
    count = len(survey.datasets)
    return np.linspace(0, count - 1, min(count, SAMPLED_SOUNDINGS)).round().astype(int).tolist()


def look(survey: Survey, offer: Callable[[Pilot], Sequence[Candidate]]) -> Pilot:
    """`offer` gives the methods that would follow from a finding."""
    methods = offer(Pilot())
    may_raise = survey.datasets[0].sigma is not None and not survey.has_given_errors
    # A rule that aims at the errors is the likeliest to meet them.
    tried = [
        methods[0],
        *(one for one in methods[1:] if one.rule.name == "discrepancy" and not survey.is_slow),
    ]
    floor = 0.0
    usual = closest = _fits(survey, tried[0])
    if may_raise and usual:
        for method in tried[1:2] if _excess(usual, 0) > UNMET else ():
            aimed = _fits(survey, method)
            if 2 * sum(fit.result.status == "ok" for fit in aimed) > len(usual):
                closest = min(usual, aimed, key=lambda fits: _excess(fits, 0))
        floor = _needed_floor(closest) if _excess(closest, 0) > UNMET else 0.0
    # Errors far too small bend the fit towards a few data, so the first estimate is too high.
    method, is_robust = tried[0], False
    for _ in range(FLOOR_PASSES if floor and not survey.is_slow else 0):
        usual = _fits(with_floor(survey, floor), method) or usual
        stated = [np.asarray(survey.datasets[at].problem.sigma) for at in sampled_positions(survey)]
        # Outliers must not set the floor for all, and a large floor may be hiding them.
        if not is_robust and ((is_plain := _has_outliers(usual)) or is_poor(survey, floor)):
            robust = next((one for one in offer(Pilot(has_outliers=True)) if one.loss), method)
            fits = _fits(with_floor(survey, floor), robust)
            if fits and (is_plain or _needed_floor(fits, stated, is_robust=True) < floor / 2):
                method, usual, is_robust = robust, fits, True
        before, floor = floor, _needed_floor(usual, stated, is_robust) or floor
        if floor > 0.8 * before:
            break
    problem, floor = survey.datasets[0].problem, float(f"{floor:.2g}")
    if not (usual and problem.is_linear and problem.n_data * problem.n_model <= CHEAP_ENTRIES):
        return Pilot(floor, is_robust or (bool(usual) and _has_outliers(usual)))
    has_outliers = is_robust or _shows_outliers(with_floor(survey, floor), methods)
    return Pilot(floor, has_outliers, usual[0].result.beta if _is_least_squares(usual[0]) else None)


def is_poor(survey: Survey, floor: float) -> bool:
    return survey.datasets[0].sizes is not None and floor > POOR


def _shows_outliers(survey: Survey, methods: Sequence[Candidate]) -> bool:
    """A rough fit smears outliers over their neighbours, so a smooth one is asked too, if it fits about as well.

    Bounds are left off, as they make some residuals far larger than the rest.
    """
    smoother = [one for one in methods if one.weighting and one.rule == methods[0].rule]
    looks = [
        fits for one in (methods[0], *smoother[-1:]) if (fits := _fits(survey, one._replace(bounds=None)))
    ]
    misfits = [sum(fit.result.misfit or 0 for fit in fits) for fits in looks]
    return any(
        _has_outliers(fits) and misfit <= UNMET * misfits[0]
        for fits, misfit in zip(looks, misfits, strict=True)
    )


def _is_least_squares(fit: Fit) -> bool:
    problem, model = fit.dataset.problem, np.asarray(fit.result.model)
    if fit.result.status != "boundary" or problem.n_data <= problem.n_model:
        return False
    weights = np.broadcast_to(1 / np.asarray(1 if problem.sigma is None else problem.sigma), problem.n_data)
    left = weights * (problem.data - fit.predicted)
    step, _, rank, _ = np.linalg.lstsq(Operator(problem.matrix, weights).dense(), left, rcond=1e-6)
    return bool(rank == problem.n_model and np.linalg.norm(step) <= 1e-3 * np.linalg.norm(model))


def outliers(residuals: Array) -> Array:
    return np.abs(residuals) > (FAR * robust_deviation(residuals) or np.inf)


def _has_outliers(fits: Sequence[Fit]) -> bool:
    """A datum within its stated error is none, however well the others are met."""
    residuals = np.abs(np.concatenate([fit.residuals(fit.predicted) for fit in fits]))
    least = EXACT * np.std(fits[0].draw.data) if fits[0].draw.sigma is None else 1.0
    deviation = max(robust_deviation(residuals), least) or np.inf
    is_gross = residuals.max() > GROSS * deviation
    return bool(is_gross or np.sum(residuals > FAR * deviation) >= 1 + 0.01 * len(residuals))


def _fits(survey: Survey, method: Candidate) -> list[Fit]:
    """Empty unless all have a model."""
    fits = fit_survey(survey, [method], 0, positions=sampled_positions(survey))[method.label]
    return fits if all(np.isfinite(fit.predicted).all() for fit in fits) else []


def _excess(
    fits: Sequence[Fit], floor: float, stated: Sequence[Array] | None = None, is_robust: bool = False
) -> float:
    """The RMS misfit over the errors with this floor. Outliers count little, as they call for another loss."""
    parts = []
    for fit, sigma in zip(fits, stated or [np.asarray(fit.draw.sigma) for fit in fits], strict=True):
        least = floor * (1 if fit.dataset.sizes is None else fit.dataset.sizes)
        parts.append((fit.draw.data - fit.predicted) / np.maximum(sigma, least))
    residuals = np.concatenate(parts)
    if is_robust:
        return robust_deviation(residuals)
    return float(np.sqrt(np.mean(residuals.clip(-OUTLIER, OUTLIER) ** 2)))


def _needed_floor(
    fits: Sequence[Fit], stated: Sequence[Array] | None = None, is_robust: bool = False
) -> float:
    def excess(decades: float) -> float:
        return _excess(fits, 10**decades, stated, is_robust) - 1

    return float(10 ** brentq(excess, -100, 100, xtol=1e-3)) if excess(-100) > 0 else 0.0
