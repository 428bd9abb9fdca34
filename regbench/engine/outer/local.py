"""The quadratic problem that a solution with a penalty, a loss or bounds also solves."""

from typing import NamedTuple

import numpy as np

from ...contracts.objective import Objective
from ...contracts.problem import Problem
from ...contracts.result import Result
from ...linalg.arrays import Array, Matrix
from .loops import LAST_SMOOTHING
from .terms import Terms


class LocalQuadratic(NamedTuple):
    """‖√data_weights · r‖² + β‖weighting · x‖², at the result's own β, over the unknowns that are `free`."""

    weighting: Matrix
    data_weights: Array
    free: Array


def local_quadratic(
    problem: Problem, objective: Objective, result: Result, reference: Array, residual: Array
) -> LocalQuadratic:
    """`residual` is b − F(m), whitened as the solve was."""
    assert result.model is not None
    weighting, data_weights = problem.weighting, np.ones(len(residual))
    if objective.penalty is not None:
        terms = Terms(problem, objective.penalty)
        weighting = terms.weighted(terms.weights(result.model - reference, LAST_SMOOTHING))
    if objective.loss is not None and result.loss_scale:
        sizes = np.abs(residual) / result.loss_scale + 1e-12
        data_weights = objective.loss.slope(sizes) / (2 * sizes)
    low, high = objective.bounds or (-np.inf, np.inf)
    return LocalQuadratic(weighting, data_weights, (result.model > low) & (result.model < high))
