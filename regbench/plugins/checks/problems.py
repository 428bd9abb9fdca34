"""Checks of a forward problem: it builds the same twice, and its adjoint and Jacobian are right."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ...contracts.problem import Problem, ProblemFactory
from ...linalg.arrays import Array, Matrix, as_matrix
from ...linalg.operator import Operator
from ...linalg.weighting import factor_weighting
from .finding import Check, difference, require

ROUNDING = 2e-6  # lets single precision pass
STEPS = (1e-4, 1e-6, 1e-2, 1e-3, 1e-5)  # relative; the best one counts, as the map may be rough or noisy
DIFFERENCED_TOLERANCE = 1e-3  # for the one-sided differences that stand in for a missing Jacobian


def problem_checks(factory: ProblemFactory) -> Iterator[Check]:
    made = cache(factory.make)
    yield "builds", lambda: _builds(made())
    problem = made()
    yield "repeatable", lambda: _repeatable(problem, factory.make())
    yield "adjoint", lambda: _adjoint(problem)
    if problem.is_linear:
        yield "linear", lambda: _linear(problem)
    else:
        yield "jacobian", lambda: _jacobian(problem, getattr(factory, "jacobian_tolerance", 1e-5))
    yield "weighting", lambda: _weighting(problem)


def _builds(problem: Problem) -> str:
    require(isinstance(problem, Problem), f"`build` must return a Problem, not {type(problem).__name__}")
    require(
        problem.true_model is not None or problem.data is not None,
        "give the problem a `true_model` to make data from, or measured `data`",
    )
    for name, model in (("start", problem.start), ("true model", problem.true_model)):
        if model is not None:
            require(problem.admits(model), f"the {name} is not inside `bounds`")
            given = model.copy()
            data = np.asarray((problem.forward_map or problem.forward)(given))
            require(np.array_equal(given, model), "the forward map changes the model that it is given")
            require(data.ndim == 1, f"the forward map must return a vector, not shape {data.shape}")
            require(np.isrealobj(data), "the data are complex; stack their real and imaginary parts")
            require(np.isfinite(data).all(), f"the data of the {name} are not finite")
    return f"{problem.n_data} data, {problem.n_model} unknowns"


def _repeatable(first: Problem, second: Problem) -> str:
    model = _away_from_start(first)
    for what, ours, theirs in (
        ("forward map", first.forward(model).copy(), second.forward(model)),
        *((part, getattr(first, part), getattr(second, part)) for part in ("true_model", "start", "data")),
    ):
        require(
            (ours is None and theirs is None) or difference(ours, theirs) <= 1e-12,
            f"the {what} differs between two builds, and so between jobs; seed any random generator",
        )
    return "two builds agree"


def _adjoint(problem: Problem) -> str:
    name = "A" if problem.is_linear else "the Jacobian"
    jacobian = as_matrix(problem.jacobian(_away_from_start(problem)), name)
    expected = problem.n_data, problem.n_model
    require(jacobian.shape == expected, f"{name} has shape {jacobian.shape}, not {expected}")
    if Operator(jacobian).is_stored:
        return "a stored matrix, whose transpose cannot be wrong"
    return f"⟨A x, y⟩ = ⟨x, Aᵀy⟩ to {_dot_test(jacobian, name):.0e}"


def _dot_test(matrix: Matrix, name: str) -> float:
    operator, rng = Operator(matrix), np.random.default_rng(0)
    models, data = rng.normal(size=(3, matrix.shape[1])), rng.normal(size=(3, matrix.shape[0]))
    images, returns = operator.apply(models), operator.adjoint(data)
    require(
        images.shape == data.shape and returns.shape == models.shape,
        f"the products of {name} do not have the lengths that its shape {matrix.shape} promises",
    )
    error = difference(images @ data.T, models @ returns.T)
    require(error <= ROUNDING, f"`rmatvec` of {name} is not the transpose of `matvec`: off by {error:.1e}")
    return error


def _linear(problem: Problem) -> str:
    first, second = np.random.default_rng(0).normal(size=(2, problem.n_model))
    images = Operator(problem.matrix).apply(np.array([first, second, 2 * first - 3 * second]))
    error = difference(2 * images[0] - 3 * images[1], images[2])
    require(error <= ROUNDING, f"A is not linear: off by {error:.1e}; give it as a `forward_map`")
    return f"A(2x − 3y) = 2Ax − 3Ay to {error:.0e}"


def _jacobian(problem: Problem, tolerance: float) -> str:
    given = problem.jacobian_map is not None
    tolerance = tolerance if given else max(tolerance, DIFFERENCED_TOLERANCE)
    subject = "the Jacobian" if given else "the forward map is too rough or noisy: its one-sided difference"
    worst = 0.0
    for place, model in (("at", problem.start), ("away from", _away_from_start(problem))):
        error = _derivative_error(problem, model, tolerance)
        require(
            error <= tolerance,
            f"{subject} is off central differences by {error:.1e} {place} the start; at most {tolerance:.0e}",
        )
        worst = max(worst, error)
    return f"{'' if given else 'by finite differences; '}meets central differences to {worst:.0e}"


def _derivative_error(problem: Problem, model: Array, enough: float) -> float:
    direction = _room(problem, model) * np.random.default_rng(1).uniform(-1, 1, len(model))
    derivative = Operator(as_matrix(problem.jacobian(model), "the Jacobian")).apply(direction[None])[0]
    errors = []
    for step in STEPS:
        ahead, behind = (problem.forward(model + sign * step * direction).copy() for sign in (1, -1))
        if (ahead != behind).any():  # a step that rounded data do not feel says nothing
            errors.append(difference(derivative, (ahead - behind) / (2 * step)))
            if errors[-1] <= enough:
                break
    return min(errors, default=float(derivative.any()))


def _weighting(problem: Problem) -> str:
    for name in problem.references:
        problem.variant(reference=name)
    for name in problem.starts:
        problem.variant(start=name)
    for choice in (None, *problem.weightings):
        weighting = problem.variant(weighting=choice).weighting
        _dot_test(weighting, f"weighting {choice!r}" if choice else "W")
    return f"W has a null space of dimension {len(factor_weighting(problem.weighting).null_space)}"


def _away_from_start(problem: Problem) -> Array:
    """Part of the way to the truth, and uneven: a uniform start hides many a wrong index."""
    model = problem.start if problem.true_model is None else 0.6 * problem.start + 0.4 * problem.true_model
    return model + 0.02 * _room(problem, model) * np.random.default_rng(2).uniform(-1, 1, len(model))


def _room(problem: Problem, model: Array) -> Array:
    """The scale of each unknown, and no more than its distance from a bound."""
    scale = np.maximum(np.abs(model), 0.1 * (np.abs(model).mean() or 10.0))
    return np.minimum(scale, np.minimum(model - problem.bounds[0], problem.bounds[1] - model))
