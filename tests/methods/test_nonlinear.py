import gc
import time
import weakref
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import least_squares
from scipy.sparse.linalg import aslinearoperator

from regbench import Problem, make_problem, solve

STEPS = ["damped", "trust_region", "levenberg_marquardt"]


def noisy(problem, sigma):
    return problem.clean_data() + sigma * np.random.default_rng(0).standard_normal(problem.n_data)


def as_nonlinear(A, form=np.asarray):
    return Problem(forward_map=lambda m: A @ m, jacobian_map=lambda m: form(A), start=np.zeros(A.shape[1]))


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("inner", ["tikhonov", "hybrid_lsqr"])
@pytest.mark.parametrize(
    ("name", "sigma", "beta"), [("mt1d", 0.02, 0.01), ("em38", 0.1, 5.0), ("fault", 0.0, 0.03)]
)
def test_fixed_beta_reaches_scipy_s_minimum(name, sigma, beta, inner, step):
    problem = make_problem(name)
    b, W = noisy(problem, sigma), sparse.csr_array(problem.weighting).toarray()

    def residual(model):
        return np.concatenate([problem.forward(model) - b, beta**0.5 * W @ (model - problem.reference)])

    def jacobian(model):
        return np.vstack([problem.jacobian(model), beta**0.5 * W])

    peer = least_squares(
        residual, problem.start, jacobian, bounds=problem.bounds, xtol=1e-14, ftol=1e-14, gtol=1e-14
    )
    result = solve(
        problem, b, {"name": "fixed_beta", "step": step, "inner": inner}, {"name": "fixed", "beta": beta}
    )
    assert result.status == "ok"
    assert_allclose(result.misfit**2 + beta * result.model_norm**2, 2 * peer.cost, rtol=1e-7)
    assert_allclose(result.model, peer.x, rtol=1e-3)


@pytest.mark.parametrize("inner", ["tikhonov", "tsvd", "cgls", "hybrid_lsqr"])
@pytest.mark.parametrize("rule", ["gcv", "discrepancy"])
def test_on_a_linear_problem_gauss_newton_is_its_inner_solver(blurred, inner, rule):
    case = blurred()
    known = {"sigma": case.sigma, "reference": np.full(40, 0.5), "weighting": np.diff(np.eye(40), axis=0)}
    expected = solve(case.A, case.b, inner, rule, **known)
    for A in (case.A, as_nonlinear(case.A), as_nonlinear(case.A, aslinearoperator)):
        result = solve(A, case.b, {"name": "gauss_newton", "inner": inner}, rule, **known)
        assert_allclose(result.model, expected.model, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("solver", ["occam", "cooling", "beta_search", "gauss_newton"])
def test_each_search_ends_at_the_least_norm_that_meets_the_target(solver):
    problem = make_problem("mt1d")
    b = noisy(problem, 0.05)
    result = solve(problem, b, solver, "discrepancy", sigma=0.05)
    assert result.status == "ok"
    assert_allclose(np.linalg.norm(problem.forward(result.model) - b), 0.05 * 32**0.5, rtol=0.01)
    # There the two gradients are opposed, and β is their ratio.
    pull = problem.jacobian(result.model).T @ (b - problem.forward(result.model))
    push = result.beta * problem.weighting.T @ (problem.weighting @ (result.model - problem.reference))
    assert np.linalg.norm(pull - push) < 0.1 * np.linalg.norm(pull)


def test_beta_search_meets_a_rule_without_a_target():
    problem = make_problem("mt1d")
    b = noisy(problem, 0.05)
    outer, inner = (solve(problem, b, solver, "likelihood") for solver in ("beta_search", "gauss_newton"))
    assert_allclose(outer.beta, inner.beta, rtol=0.02)


@pytest.mark.parametrize("step", STEPS)
def test_each_step_lowers_the_objective_at_its_own_beta(step):
    problem = make_problem("mt1d")
    history = solve(problem, noisy(problem, 0.05), {"name": "gauss_newton", "step": step}).history
    assert len(history) > 4
    for before, after in zip(history, history[1:], strict=False):  # noqa: RUF007
        assert (
            after.misfit**2 + after.beta * after.model_norm**2
            < before.misfit**2 + after.beta * before.model_norm**2
        )


def test_the_safeguard_limits_the_fall_of_beta():
    problem = make_problem("mt1d")
    betas = {}
    for fall in (None, 2):
        history = solve(
            problem, noisy(problem, 0.005), {"name": "gauss_newton", "max_beta_fall": fall}, "auto"
        ).history
        betas[fall] = np.array([row.beta for row in history[1:]])
    assert (betas[2][:-1] / betas[2][1:]).max() <= 2 + 1e-9 < (betas[None][:-1] / betas[None][1:]).max()


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, aslinearoperator])
def test_approximate_sensitivities_find_a_root_with_fewer_jacobians(form):
    problem = Problem(
        forward_map=lambda m: m + 0.1 * m**3,
        jacobian_map=lambda m: form(np.diag(1 + 0.3 * m**2)),
        start=np.zeros(3),
    )
    truth, counts = np.array([0.5, 1.0, 1.2]), {}
    for kind in ("exact", "chord", "shamanskii", "broyden"):
        solver = {"name": "fixed_beta", "sensitivity": kind}
        result = solve(problem, problem.forward(truth), solver, {"name": "fixed", "beta": 1e-12})
        assert_allclose(result.model, truth, rtol=1e-5)
        counts[kind] = result.sensitivity_count, result.iterations
    assert counts["chord"][0] == counts["broyden"][0] == 1 < counts["shamanskii"][0] < counts["exact"][0]
    assert counts["broyden"][1] < counts["chord"][1]


@pytest.mark.parametrize(
    "solver", [{"name": "gauss_newton", "step": step} for step in [*STEPS, "full"]] + ["occam"], ids=str
)
@pytest.mark.parametrize("bounds", [(0, np.inf), (-np.inf, np.inf)], ids=["range", "NaN"])
def test_a_step_to_an_unphysical_model_is_shortened(solver, bounds):
    problem = Problem(forward_map=np.log, start=np.full(2, 10.0), reference=np.full(2, -1.0), bounds=bounds)
    result = solve(problem, np.log([0.1, 0.2]), solver, "discrepancy", sigma=1e-3)
    assert_allclose(result.model, [0.1, 0.2], rtol=0.01)


def test_divergence_keeps_the_last_good_model():
    rule, start = {"name": "fixed", "beta": 1e-9}, np.full(2, 3.0)
    uphill = Problem(forward_map=np.copy, jacobian_map=lambda m: -np.eye(2), start=start)
    nowhere = Problem(
        forward_map=lambda m: np.where(m == 3, m, np.nan), jacobian_map=lambda m: np.eye(2), start=start
    )
    for problem in (uphill, nowhere):
        result = solve(problem, np.ones(2), "gauss_newton", rule)
        assert result.status == "diverged" and (result.model == start).all()
    runaway = Problem(forward_map=np.cbrt, start=start)  # Newton's method doubles the distance at each step
    result = solve(
        runaway, np.zeros(2), {"name": "gauss_newton", "step": "full"}, {"name": "fixed", "beta": 0}
    )
    assert result.status == "diverged" and np.isfinite(result.model).all()


@pytest.mark.parametrize("solver", ["gauss_newton", "occam", "cooling", "beta_search"])
def test_an_unreachable_target_says_so(solver):
    times = np.linspace(0, 2, 30)
    problem = Problem(forward_map=lambda m: m[0] * np.exp(-m[1] * times), reference=np.array([1.5, 1.5]))
    b = problem.forward([2, 1]) + 0.05 * np.random.default_rng(0).standard_normal(30)
    result = solve(problem, b, solver, "discrepancy", sigma=0.005)
    assert result.status == "target_unreachable" and result.beta > 0
    assert_allclose(result.model, [2, 1], rtol=0.1)


def test_a_cap_on_iterations_says_so():
    problem = make_problem("mt1d")
    for solver in ({"name": "gauss_newton", "max_iterations": 2}, {"name": "occam", "max_iterations": 2}):
        result = solve(problem, noisy(problem, 0.05), solver, "discrepancy", sigma=0.05)
        assert (result.status, result.iterations) == ("max_iterations", 2)


def test_a_forward_map_that_hangs_times_out():
    def forward(model):
        time.sleep(0 if (model == 1).all() else 3600)
        return model**2

    problem = Problem(forward_map=forward, jacobian_map=lambda m: np.diag(2 * m), start=np.ones(2))
    result = solve(
        problem, [4.0, 9.0], {"name": "gauss_newton", "time_limit": 0.05}, {"name": "fixed", "beta": 1e-6}
    )
    assert result.status == "timeout" and (result.model == 1).all()


@pytest.mark.parametrize(
    ("solver", "rule"),
    [
        ("gauss_newton", "gcv"),
        ("gauss_newton", "discrepancy"),
        ({"name": "gauss_newton", "inner": "hybrid_lsqr"}, "gcv"),
        ({"name": "gauss_newton", "inner": "quadrature"}, "discrepancy"),
        ("occam", "discrepancy"),
    ],
)
def test_old_jacobians_are_freed_without_the_garbage_collector(solver, rule):
    problem, made, alive = make_problem("mt1d"), [], []

    def jacobian(model):
        alive.append(sum(reference() is not None for reference in made))
        matrix = problem.jacobian(model).copy()
        made.append(weakref.ref(matrix))
        return matrix

    gc.disable()
    try:
        solve(replace(problem, jacobian_map=jacobian), noisy(problem, 0.005), solver, rule, sigma=0.005)
    finally:
        gc.enable()
    assert len(alive) >= 5 and 1 <= max(alive) <= 3
