"""GCV's choice of minimum, and the guard on it in a nonlinear inversion."""

import numpy as np
import pytest
from scipy import sparse

from regbench import make_problem, solve, solve_many

PRINTED = {"name": "gauss_newton", "safeguard": False, "converge_on": "model"}


def soundings(level, count):
    problem = make_problem("mt1d")
    return problem, problem.clean_data() + level * np.random.default_rng(7).standard_normal((count, 32))


def further_than_the_start(problem, results):
    start = np.linalg.norm(problem.start - problem.true_model)
    return np.mean([np.linalg.norm(result.model - problem.true_model) > start for result in results])


def test_gcv_takes_the_minimum_that_it_is_asked_for():
    values = np.concatenate([[1.0], np.full(10, 1e-4), np.full(10, 1e-7)])
    b = np.concatenate([[10.0], np.ones(10), np.full(10, 1e-2)])
    betas = np.logspace(1, -16, 8000)
    rest = betas[:, None] / (values**2 + betas[:, None])
    gcv = (rest**2 @ b**2) / rest.sum(axis=1) ** 2
    expected = {"first": betas[np.argmax(np.diff(gcv) > 0)], "global": betas[np.argmin(gcv)]}
    assert expected["first"] > 1e3 * expected["global"]
    for search, beta in {**expected, "auto": expected["global"]}.items():
        result = solve(np.diag(values), b, "tikhonov", {"name": "gcv", "search": search})
        assert result.beta == pytest.approx(beta, rel=0.02)


@pytest.mark.parametrize("level", [0.005, 0.05])
def test_the_default_is_safe_on_magnetotellurics(level):
    problem, data = soundings(level, 20)
    results = solve_many(problem, data, "gauss_newton", "gcv")
    assert np.mean([result.status == "ok" for result in results]) >= 0.8
    assert further_than_the_start(problem, results) <= 0.1


def test_the_printed_method_is_not():
    problem, data = soundings(0.005, 8)
    assert further_than_the_start(problem, solve_many(problem, data, {**PRINTED, "max_iterations": 15})) > 0.1


@pytest.mark.parametrize("rule", ["gcv", "discrepancy"])
def test_the_bound_on_the_fall_of_beta_holds_from_the_first_step(rule):
    problem, (data,) = soundings(0.005, 1)
    standard = problem.jacobian(problem.start) @ np.linalg.inv(sparse.csr_array(problem.weighting).toarray())
    result = solve(problem, data, {**PRINTED, "max_beta_fall": 30}, rule, sigma=0.005)
    betas = np.array([2 * np.linalg.norm(standard, 2) ** 2, *(row.beta for row in result.history[1:])])
    falls = betas[:-1] / betas[1:]
    assert falls[0] == pytest.approx(30, rel=0.01) and falls[1:].max() <= 30 + 1e-9
    assert falls[-1] < 2, "it ended on a step that was held back"
