"""Searches over β in which every trial is a true minimum of the objective."""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from ...contracts.family import Choice, Target
from ...contracts.result import Status
from ...linalg.arrays import Array
from .minimizer import Minimum, Request
from .setting import OuterRun

DECADE = float(np.log(10))
MAX_TRIALS = 40
TARGET_TOLERANCE = 3e-3  # on the squared misfit
STILL = 1e-3  # a relative change over a decade of β that shows the end of its range
_NODES, _SHARES = np.polynomial.hermite_e.hermegauss(41)


@dataclass(eq=False)
class OuterFit:
    model: Array | None  # less the reference
    residual: Array
    beta: float | None
    scale: float  # the loss's
    status: Status = Status.OK
    choice: Choice | None = None  # the rule's last
    freedom: float = 0.0
    passes: int = 1  # of the linear solver, or of the minimizer where β is given


Loop = Generator[Request, Minimum, OuterFit]


def minimized(case: OuterRun, fit: OuterFit, beta: float | None) -> Loop:
    assert beta is not None
    found = yield Request(case.data, beta, fit.scale, *case.bounds, fit.model)
    status = fit.status if found.is_settled else Status.MAX_ITERATIONS
    return replace(fit, model=found.model, residual=found.residual, beta=beta, status=status)


def target_of(case: OuterRun, fit: OuterFit) -> Target | None:
    if fit.choice is None:
        return None
    return case.rule.target(case.known.sigma, len(case.data), fit.choice.family.null_dimension)


def measured(case: OuterRun, fit: OuterFit, target: Target) -> float:
    """What is to equal the target. Outliers count as far as they pull, and Gaussian noise as much as ever."""
    assert fit.model is not None
    setting, sigma = case.setting, case.known.sigma
    misfit = np.sum(setting.tamed(fit.residual, fit.scale) ** 2)
    if setting.objective.loss is not None and sigma > 0:
        misfit *= sigma**2 / np.average(setting.tamed(sigma * _NODES, fit.scale) ** 2, weights=_SHARES)
    if not target.includes_penalty:
        return float(misfit)
    sizes = setting.terms.sizes(fit.model)
    return float(misfit + (fit.beta or 0.0) * (sizes @ setting.terms.growth.slope(sizes + 1e-300)) / 2)


def meet_target(case: OuterRun, fit: OuterFit, target: Target) -> Loop:
    """By secants in log β, which turn to halving where they leave the bracket."""
    trials: list[tuple[float, float, OuterFit]] = []
    place, below, above = np.log(fit.beta or 1.0), -np.inf, np.inf
    for _ in range(MAX_TRIALS):
        fit = yield from minimized(case, replace(fit, status=Status.OK), float(np.exp(place)))
        excess = float(np.log(max(measured(case, fit, target) / target.value, 1e-30)))
        trials.append((place, excess, fit))
        below, above = (place, above) if excess < 0 else (below, place)
        if abs(excess) <= TARGET_TOLERANCE or above - below < 0.02:
            return fit
        reach, step = DECADE, -np.sign(excess) * DECADE / 2
        if len(trials) > 1:
            rise = (excess - trials[-2][1]) / (place - trials[-2][0])
            step = -excess / rise if rise > 0 else 2 * step
            ended = [abs(excess - other) < STILL for at, other, _ in trials if abs(at - place) > 2.9 * DECADE]
            # Minima at a tiny β are dear where they take conjugate gradients.
            is_hopeless = case.setting.is_large and 4 * DECADE * rise < excess < 1
            if above - below == np.inf and (any(ended) or is_hopeless):
                break
        place += float(np.clip(step, -reach, reach))
        place = place if below < place < above else (below + above) / 2
    if excess < 0:
        return replace(fit, status=Status.BOUNDARY)
    # The least-squares end would be all noise. Stop where the fit is within one χ² deviation of the best.
    near = min(other for _, other, _ in trials) + np.log1p(np.sqrt(2 / len(case.data)))
    return replace(
        max((t for t in trials if t[1] <= near), key=lambda t: t[0])[2], status=Status.TARGET_UNREACHABLE
    )


def best_beta(case: OuterRun, fit: OuterFit) -> Loop:
    """The fixed β of least error: outwards by half decades until the error has risen for good, then by halving."""
    fits: dict[float, OuterFit] = {}
    errors: dict[float, float] = {}
    centre, start = fit.beta or 1.0, replace(fit, status=Status.OK)

    def attempt(decades: float) -> Generator[Request, Minimum, None]:
        nearest = fits[min(fits, key=lambda at: abs(at - decades))] if fits else start
        found = yield from minimized(case, replace(nearest, status=Status.OK), centre * 10**decades)
        assert found.model is not None
        fits[decades], errors[decades] = (
            found,
            float(np.linalg.norm(case.whole(found.model) - case.known.true_model)),
        )

    yield from attempt(0.0)
    for side in (0.5, -0.5):
        for count in range(1, MAX_TRIALS // 2):
            yield from attempt(count * side)
            best = min(errors, key=errors.__getitem__)
            behind = errors.get((count - 4) * side, np.inf) if count >= 4 else np.inf
            is_flat = abs(errors[count * side] - behind) <= STILL * errors[best]
            if is_flat or errors[count * side] > 1.3 * errors[best] or abs(count * side - best) >= 2:
                break
    for step in (0.25, 0.125):
        best = min(errors, key=errors.__getitem__)
        for decades in (best - step, best + step):
            yield from attempt(decades)
    return fits[min(errors, key=errors.__getitem__)]
