"""Checks of a penalty or a loss: its slope is its value's, it grows as it must, and a solve minimizes it."""

from collections.abc import Iterator

import numpy as np

from ...contracts.objective import Loss, Penalty
from ...engine import solve_draws
from ...engine.outer.minimizer import loss_total
from ...engine.outer.terms import Terms
from ...linalg.arrays import Array
from .. import registry
from . import samples
from .finding import Check, require

SIZES = np.geomspace(1.37e-3, 1.37e3, 61)
BETA = 0.01


def objective_checks(part: Penalty | Loss) -> Iterator[Check]:
    penalty, loss = (part, None) if isinstance(part, Penalty) else (None, part)

    def values() -> str:
        for name, found in (("value", part.value(SIZES.copy())), ("slope", part.slope(SIZES.copy()))):
            require(np.shape(found) == SIZES.shape, f"`{name}` must give one number for each size")
            require(
                (found >= 0).all() and np.isfinite(found).all(), f"`{name}` must be finite and not negative"
            )
        require(abs(part.value(np.zeros(1))[0]) <= 1e-12, "`value` must be zero at zero")
        return "finite, and zero at zero"

    def slope() -> str:
        differences = (part.value(SIZES * (1 + 1e-5)) - part.value(SIZES * (1 - 1e-5))) / (2e-5 * SIZES)
        errors = np.abs(differences - part.slope(SIZES)) / part.slope(SIZES).max().clip(
            max=differences + 1e-6
        )
        require(
            errors.max() <= 1e-3, f"`slope` is not the derivative of `value` at {SIZES[errors.argmax()]:.3g}"
        )
        return f"meets central differences to {errors.max():.0e}"

    def growth() -> str:
        weights = part.slope(SIZES) / SIZES
        require((np.diff(weights) <= 1e-9 * weights[1:]).all(), "it grows faster than the square")
        require(loss is None or abs(weights[0] - 2) < 0.02, "a loss must be the square of a small size")
        return "no faster than the square"

    def minimizes() -> str:
        problem = samples.profile()
        (draw,), terms = samples.draws(problem, 1), Terms(problem, penalty)
        method = (
            registry.create("solver", "tikhonov"),
            [registry.create("rule", {"name": "fixed", "beta": BETA})],
        )
        ((result,),) = solve_draws(problem, [draw], *method, penalty=penalty, loss=loss, raise_errors=True)

        def objective(model: Array) -> float:
            misfit = loss_total(loss, problem.forward(model) - draw.data, result.loss_scale or 1.0)
            return float(misfit) + BETA * terms.total(model - problem.reference)

        assert result.model is not None
        require(result.status == "ok", f"a solve at a given β ends with status {result.status}")
        nearby = (
            result.model + share * (problem.true_model - result.model) for share in (-0.1, 0.01, 0.1, 1)
        )
        require(
            objective(result.model) <= 1.001 * min(map(objective, nearby)),
            "a solve does not find its minimum",
        )
        return f"objective {objective(result.model):.4g} at β = {BETA}"

    yield from (("values", values), ("slope", slope), ("growth", growth), ("minimizes", minimizes))
