"""The check that every result passes, whichever solver and rule made it. A status is a claim until then."""

from dataclasses import dataclass
from math import isfinite
from typing import NamedTuple

import numpy as np

from ..contracts.problem import Problem
from ..contracts.result import Result, Status
from ..contracts.rule import Target
from ..linalg.arrays import Array

TARGET_TOLERANCE = 0.1  # on the squared misfit, and so 5% on the misfit
OBJECTIVE_TOLERANCE = 0.01  # a start that is the solution already is met only to the solver's tolerance


@dataclass(frozen=True)
class Promise:
    """What a result must keep to be `ok`."""

    start_misfit: float
    start_norm: float
    minimizes_objective: bool  # if not, its β says nothing of the objective, and the misfit alone must fall
    target: Target | None
    may_overshoot: bool = False  # a whole iteration can pass the target, and not stop on it
    target_tolerance: float = TARGET_TOLERANCE

    def is_worse_than_start(self, misfit: float, model_norm: float, beta: float | None) -> bool:
        weight = (beta or 0.0) if self.minimizes_objective else 0.0
        start = self.start_misfit**2 + weight * self.start_norm**2
        return misfit**2 + weight * model_norm**2 > (1 + OBJECTIVE_TOLERANCE) * start

    def misses_target(self, standing: "Standing", beta: float | None) -> bool:
        if self.target is None:
            return False
        reached = standing.reached or self.target.measure(standing.misfit, standing.model_norm, beta or 0.0)
        excess = reached / self.target.value - 1
        return (excess if self.may_overshoot else abs(excess)) > self.target_tolerance


class Standing(NamedTuple):
    """The square roots of the loss and the penalty, and what is to equal the target if those do not give it."""

    misfit: float
    model_norm: float
    reached: float | None = None


def verify(
    result: Result,
    problem: Problem,
    promise: Promise,
    standing: Standing | None = None,
    bounds: tuple[Array, Array] | None = None,
) -> Result:
    """Raises for what is no solution at all, and corrects a status that the numbers do not bear out."""
    assert result.model is not None and result.misfit is not None and result.model_norm is not None
    if not (np.isfinite(result.model).all() and isfinite(result.misfit + result.model_norm)):
        raise FloatingPointError("the solution is not finite")
    if result.beta is not None and not 0 <= result.beta < np.inf:
        raise ValueError(f"the rule chose beta = {result.beta}, which must be zero or more")
    is_outside = bounds is not None and ((result.model < bounds[0]) | (result.model > bounds[1])).any()
    if is_outside or not (problem.is_linear or problem.admits(result.model)):
        raise ValueError("the solution is outside the bounds")
    standing = standing or Standing(result.misfit, result.model_norm)
    if result.status != Status.TIMEOUT and promise.is_worse_than_start(*standing[:2], result.beta):
        result.status = Status.DIVERGED.value
    elif result.status == Status.OK and promise.misses_target(standing, result.beta):
        result.status = Status.OFF_TARGET.value
    return result
