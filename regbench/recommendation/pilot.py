"""A first look at the residuals, which decides whether the errors need a floor and whether to try a robust loss."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..contracts.survey import Survey
from ..engine.appraisal.inference import OUTLIER, robust_deviation
from ..linalg.arrays import Array
from .fitting import Fit, Method, fit_survey, with_floor

SAMPLED_SOUNDINGS = 10
UNMET = 1.5  # a misfit of this many times the errors
FLOOR_PASSES = 3
FAR, GROSS = 3.5, 6.0  # robust deviations; Gaussian noise has one datum in 2,000 beyond the first


class Pilot(NamedTuple):
    floor: float  # zero for none
    has_outliers: bool


def sampled_positions(survey: Survey) -> list[int]:
    count = len(survey.datasets)
    return np.linspace(0, count - 1, min(count, SAMPLED_SOUNDINGS)).round().astype(int).tolist()


def look(survey: Survey, methods: Sequence[Method]) -> Pilot:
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
    for _ in range(FLOOR_PASSES if floor and not survey.is_slow else 0):
        usual = _fits(with_floor(survey, floor), tried[0]) or usual
        stated = [survey.datasets[position].problem.sigma for position in sampled_positions(survey)]
        before, floor = floor, _needed_floor(usual, stated) or floor
        if floor > 0.8 * before:
            break
    return Pilot(float(f"{floor:.2g}"), bool(usual) and _has_outliers(usual))


def outliers(residuals: Array) -> Array:
    return np.abs(residuals) > (FAR * robust_deviation(residuals) or np.inf)


def _has_outliers(fits: Sequence[Fit]) -> bool:
    """A datum within its stated error is none, however well the others are met."""
    residuals = np.abs(np.concatenate([fit.residuals(fit.predicted) for fit in fits]))
    deviation = max(robust_deviation(residuals), fits[0].draw.sigma is not None) or np.inf
    is_gross = residuals.max() > GROSS * deviation
    return bool(is_gross or np.sum(residuals > FAR * deviation) >= 1 + 0.01 * len(residuals))


def _fits(survey: Survey, method: Method) -> list[Fit]:
    """Empty unless all have a model."""
    fits = fit_survey(survey, [method], 0, positions=sampled_positions(survey))[method.label]
    return fits if all(np.isfinite(fit.predicted).all() for fit in fits) else []


def _excess(fits: Sequence[Fit], floor: float, stated: Sequence[Array] | None = None) -> float:
    """The RMS misfit over the errors with this floor. Outliers count little, as they call for another loss."""
    parts = []
    for fit, sigma in zip(fits, stated or [fit.draw.sigma for fit in fits], strict=True):
        least = floor * (1 if fit.dataset.sizes is None else fit.dataset.sizes)
        parts.append((fit.draw.data - fit.predicted) / np.maximum(np.asarray(sigma), least))
    return float(np.sqrt(np.mean(np.concatenate(parts).clip(-OUTLIER, OUTLIER) ** 2)))


def _needed_floor(fits: Sequence[Fit], stated: Sequence[Array] | None = None) -> float:
    if _excess(fits, 0, stated) <= 1:
        return 0.0
    return float(10 ** brentq(lambda decades: _excess(fits, 10**decades, stated) - 1, -100, 100, xtol=1e-3))
