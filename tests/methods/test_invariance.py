"""What must hold for every pair of a linear solver and a rule."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from regbench import LinearSolver, solve, solve_many
from regbench.engine.pairing import obstacle
from regbench.plugins import registry

RULES = [*registry.names("rule"), {"name": "fixed", "iterations": 3}, {"name": "fixed", "beta": 0.2}]
SOLVERS = [
    name for name in registry.names("solver") if issubclass(registry.find("solver", name), LinearSolver)
]
SOLVERS.remove("fbp")  # it needs a sinogram
SOLVERS = [{"name": name, "max_iterations": 15} if name.startswith("iterated") else name for name in SOLVERS]
W, REFERENCE = np.diff(np.eye(40), axis=0), np.linspace(0, 1, 40) ** 2


def rules_of(solver):
    return [
        rule
        for rule in RULES
        if not obstacle(registry.create("solver", solver), registry.create("rule", rule))
    ]


def distance(first, second):
    return np.linalg.norm(first - second) / np.linalg.norm(second)


@pytest.mark.parametrize("solver", SOLVERS, ids=str)
def test_scaling_only_rescales_the_answer(blurred, solver):
    case = blurred()

    def scaled(rule, a, b):
        rule = {**rule, "beta": rule["beta"] * a**2} if isinstance(rule, dict) and "beta" in rule else rule
        known = {"sigma": b * case.sigma, "reference": b / a * REFERENCE, "true_model": b / a * case.truth}
        result = solve(a * case.A, b * case.b, solver, rule, weighting=W, **known)
        return result.status, result.model * a / b

    for rule in rules_of(solver):
        status, model = scaled(rule, 1, 1)
        for factors in ((1e6, 1), (1e-6, 1), (1, 1e6), (1, 1e-6)):
            other_status, other = scaled(rule, *factors)
            assert other_status == status and distance(other, model) < 1e-5, (rule, factors)


@pytest.mark.parametrize("solver", SOLVERS, ids=str)
def test_a_batch_gives_each_draw_the_answer_and_the_cost_it_has_alone(blurred, solver):
    case = blurred()
    B = np.array(
        [blurred(seed=seed).b for seed in range(3)]
        + [case.A @ case.truth + 20 * (case.b - case.A @ case.truth)]
    )
    known = {"sigma": case.sigma, "true_model": case.truth, "reference": REFERENCE}
    for rule in rules_of(solver):
        for b, together in list(zip(B, solve_many(case.A, B, solver, rule, **known), strict=True))[1::2]:
            alone = solve(case.A, b, solver, rule, **known)
            assert together.status == alone.status and distance(together.model, alone.model) < 1e-5, rule
            assert together.forward_count == alone.forward_count, rule
            assert_allclose(together.flops, alone.flops, rtol=1e-3, err_msg=str(rule))
            assert_allclose(alone.misfit, np.linalg.norm(case.A @ alone.model - b), rtol=1e-5, atol=1e-6)
            assert_allclose(alone.model_norm, np.linalg.norm(alone.model - REFERENCE), rtol=1e-5)


@pytest.mark.parametrize("solver", SOLVERS, ids=str)
def test_degenerate_problems_end_with_a_finite_model(solver):
    cases = [(np.eye(3), np.zeros(3)), (np.zeros((3, 4)), np.ones(3)), (np.ones((1, 1)), np.ones(1))]
    cases += [(np.ones((5, 3)), np.arange(5.0)), (np.eye(4), np.arange(4.0))]
    for rule in rules_of(solver):
        for A, b in cases:
            result = solve(A, b, solver, rule, sigma=0.1, true_model=np.ones(A.shape[1]))
            assert_allclose(result.misfit, np.linalg.norm(A @ result.model - b), atol=1e-9, err_msg=str(rule))
            assert result.misfit <= np.linalg.norm(b) + 1e-9


def test_a_start_does_not_change_a_linear_answer(blurred):
    case = blurred()
    for solver in ("tikhonov", "cgls", "gauss_newton"):
        assert_allclose(
            solve(case.A, case.b, solver, start=np.ones(40)).model, solve(case.A, case.b, solver).model
        )
