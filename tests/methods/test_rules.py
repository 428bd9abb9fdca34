"""Each rule against a brute-force search with explicit matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from regbench import solve

BETAS = np.logspace(-5, 4, 901)
WEIGHTINGS = {"identity": np.eye(40), "second difference": np.diff(np.eye(40), 2, axis=0)}


def brute_force(case, W):
    inverses = [np.linalg.solve(case.A.T @ case.A + beta * W.T @ W, case.A.T) for beta in BETAS]
    models, influences = np.array(inverses) @ case.b, case.A @ np.array(inverses)
    residuals = case.b - models @ case.A.T
    return models, residuals, influences


@pytest.fixture(scope="module", params=[(rows, kind) for rows in (30, 55) for kind in WEIGHTINGS], ids=str)
def searched(request, blurred):
    case, W = blurred(request.param[0]), WEIGHTINGS[request.param[1]]
    return case, W, *brute_force(case, W)


def test_the_minimizing_rules_find_the_brute_force_minimum(searched):
    case, W, models, residuals, influences = searched
    N, nullity = len(case.b), 40 - len(W)
    squared, trace = np.sum(residuals**2, axis=1), np.trace(influences, axis1=1, axis2=2)
    gcv = squared / (N - trace) ** 2
    complements = np.linalg.eigvalsh(np.eye(N) - influences)[:, nullity:]
    criteria = {
        "gcv": gcv,
        "robust_gcv": gcv * (0.1 + 0.9 * np.sum(influences**2, axis=(1, 2)) / N),
        "upre": squared + 2 * case.sigma**2 * trace,
        "likelihood": residuals @ case.b / np.exp(np.log(complements).mean(axis=1)),
        "oracle": np.linalg.norm(models - case.truth, axis=1),
    }
    for rule, values in criteria.items():
        result = solve(case.A, case.b, rule=rule, weighting=W, sigma=case.sigma, true_model=case.truth)
        assert result.status == "ok"
        assert_allclose(result.beta, BETAS[np.argmin(values)], rtol=0.015, err_msg=rule)


def test_the_corner_is_the_greatest_curvature_by_finite_differences(searched):
    case, W, models, residuals, _ = searched
    x, y = (np.log(np.linalg.norm(rows, axis=1)) for rows in (residuals, models @ W.T))
    dx, dy = np.gradient(x), np.gradient(y)
    curvature = (dx * np.gradient(dy) - dy * np.gradient(dx)) / (dx**2 + dy**2) ** 1.5
    result = solve(case.A, case.b, rule="lcurve", weighting=W)
    assert_allclose(result.beta, BETAS[np.argmax(curvature)], rtol=0.03)


def test_quasi_optimality_is_where_the_model_moves_least(blurred):
    case = blurred()
    change = np.linalg.norm(np.gradient(brute_force(case, np.eye(40))[0], axis=0), axis=1)[100:-100]
    assert_allclose(
        solve(case.A, case.b, rule="quasi_optimality").beta, BETAS[100 + np.argmin(change)], rtol=0.03
    )


def test_ncp_is_nearest_the_periodogram_of_white_noise(blurred):
    case = blurred()
    transform = np.exp(-2j * np.pi * np.outer(np.arange(30), np.arange(1, 16)) / 30)
    power = np.cumsum(np.abs(brute_force(case, np.eye(40))[1] @ transform) ** 2, axis=1)
    distance = np.linalg.norm(power / power[:, -1:] - np.arange(1, 16) / 15, axis=1)
    assert_allclose(solve(case.A, case.b, rule="ncp").beta, BETAS[np.argmin(distance)], rtol=0.03)


def test_the_slope_rule_sets_beta_to_the_ratio_of_the_variances(blurred):
    case = blurred()
    result = solve(case.A, case.b, rule="lcurve_slope")
    assert result.status == "ok"
    assert_allclose(result.beta, (result.misfit**2 / 30) / (result.model_norm**2 / 40))


def test_chi2_sets_the_objective_to_the_quantile(searched):
    case, W, *_ = searched
    result = solve(case.A, case.b, rule="chi2", weighting=W, sigma=case.sigma)
    objective = np.sum((case.A @ result.model - case.b) ** 2) + result.beta * np.sum((W @ result.model) ** 2)
    assert_allclose(objective / case.sigma**2, stats.chi2.ppf(0.95, len(case.b) - 40 + len(W)))


@pytest.mark.parametrize(
    "solver",
    [
        "tikhonov",
        "tsvd",
        "cgls",
        "lsqr",
        "hybrid_lsqr",
        "quadrature",
        "gradient_subspace",
        "multilevel_tsvd",
        "multilevel_landweber",
        "iterated_krylov",
        "iterated_gradient",
    ],
)
def test_discrepancy_meets_its_target_exactly_in_any_family(blurred, solver):
    case = blurred()
    result = solve(case.A, case.b, solver, "discrepancy", sigma=case.sigma)
    assert result.status == "ok"
    assert_allclose(
        [result.misfit, np.linalg.norm(case.A @ result.model - case.b)], case.sigma * 30**0.5, rtol=1e-7
    )


@pytest.mark.parametrize("rule", ["discrepancy", "chi2"])
@pytest.mark.parametrize("solver", ["tikhonov", "hybrid_lsqr"])
def test_an_unreachable_target_does_not_fall_to_least_squares(blurred, solver, rule):
    case = blurred(200, 20)
    result = solve(case.A, case.b, solver, rule, sigma=case.sigma / 2, true_model=case.truth)
    least_squares = np.linalg.lstsq(case.A, case.b, rcond=None)[0]
    assert result.status == "target_unreachable"
    assert result.model_error < 0.5 * np.linalg.norm(least_squares - case.truth) / np.linalg.norm(case.truth)


def test_a_choice_at_the_end_of_the_range_says_so(blurred):
    case = blurred()
    assert solve(case.A, case.b, rule="discrepancy", sigma=1e3).status == "boundary"
    assert solve(np.diag([1.0, 0.9, 0.8]), [1.0, 2, 3], rule="lcurve").status == "no_corner"


def test_krylov_gcv_stops_at_its_first_minimum(blurred):
    case = blurred(seed=3)
    misfits = [solve(case.A, case.b, "cgls", {"name": "fixed", "iterations": k}).misfit for k in range(25)]
    gcv = np.array(misfits) / (30 - np.arange(25))
    assert solve(case.A, case.b, {"name": "cgls", "trace": "iterations"}, "gcv").iterations == np.argmax(
        np.diff(gcv) > 0
    )


@pytest.mark.parametrize("solver", ["tikhonov", "hybrid_lsqr"])
@pytest.mark.parametrize("rule", ["discrepancy", "chi2", "gcv", "upre", "auto", "oracle"])
def test_precise_data_on_a_well_posed_problem_are_not_smoothed(solver, rule):
    rng = np.random.default_rng(0)
    A, truth = rng.standard_normal((60, 10)), rng.standard_normal(10)
    b = A @ truth + 1e-5 * rng.standard_normal(60)
    result = solve(A, b, solver, rule, sigma=1.3e-5, true_model=truth)
    assert result.model_error < 1e-4 and result.status != "target_unreachable"


@pytest.mark.parametrize("factor", [1, 3])
def test_modified_gcv_is_least_where_a_dense_scan_finds_it(blurred, factor):
    case, W = blurred(60, 40), np.diff(np.eye(40), axis=0)

    def criterion(beta):
        H = case.A @ np.linalg.solve(case.A.T @ case.A + beta * W.T @ W, case.A.T)
        spare = 59 - factor * (np.trace(H) - 1)
        return np.linalg.norm(case.b - H @ case.b) / spare if spare > 0 else np.inf

    beta = solve(case.A, case.b, rule={"name": "modified_gcv", "factor": factor}, weighting=W).beta
    assert criterion(beta) <= min(map(criterion, beta * np.geomspace(1e-3, 1e3, 60)))
