import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse.linalg import lsqr

from regbench import make_problem, solve


def steps(count):
    return {"name": "fixed", "iterations": count}


@pytest.mark.parametrize("reorthogonalize", [True, False])
@pytest.mark.parametrize("name", ["cgls", "lsqr"])
@pytest.mark.parametrize("rows", [25, 60])
def test_early_iterates_match_scipy(blurred, name, reorthogonalize, rows):
    case = blurred(rows)
    for count in range(1, 6):
        result = solve(case.A, case.b, {"name": name, "reorthogonalize": reorthogonalize}, steps(count))
        expected = lsqr(case.A, case.b, iter_lim=count, atol=0, btol=0, conlim=0)[0]
        assert_allclose(result.model, expected, rtol=1e-8, atol=1e-9)
        assert_allclose(result.misfit, np.linalg.norm(case.A @ expected - case.b), rtol=1e-8)
        assert result.iterations == count


def test_tsvd_is_the_truncated_pseudoinverse(blurred):
    case = blurred()
    U, s, Vt = np.linalg.svd(case.A)
    assert_allclose(solve(case.A, case.b, "tsvd", steps(6)).model, Vt[:6].T @ (U[:, :6].T @ case.b / s[:6]))


@pytest.mark.parametrize("rows", [25, 60])
def test_the_oracle_finds_the_best_truncation(blurred, rows):
    case = blurred(rows)
    U, s, Vt = np.linalg.svd(case.A)
    errors = [np.linalg.norm(Vt[:k].T @ (U[:, :k].T @ case.b / s[:k]) - case.truth) for k in range(20)]
    assert solve(case.A, case.b, "tsvd", "oracle", true_model=case.truth).iterations == np.argmin(errors)


@pytest.mark.parametrize("shape", [(40, 12), (12, 40), (20, 20)])
@pytest.mark.parametrize(
    "solver",
    [
        "tsvd",
        "cgls",
        "lsqr",
        "gradient_subspace",
        "multilevel_tsvd",
        "multilevel_landweber",
        "iterated_krylov",
        "iterated_gradient",
    ],
)
def test_each_subspace_solver_tends_to_least_squares(solver, shape):
    rng = np.random.default_rng(0)
    A, b = 6 * np.eye(*shape) + 0.5 * rng.standard_normal(shape), rng.standard_normal(shape[0])
    assert_allclose(
        solve(A, b, solver, steps(200)).model, np.linalg.pinv(A) @ b, atol=1e-3 if "iter" in solver else 1e-8
    )


def test_a_cap_on_iterations_is_not_convergence(blurred):
    case = blurred()
    for solver in ("cgls", "lsqr", "hybrid_lsqr", "quadrature", "iterated_krylov", "iterated_gradient"):
        result = solve(case.A, case.b, {"name": solver, "max_iterations": 2}, "discrepancy", sigma=case.sigma)
        assert result.status == "max_iterations", solver


@pytest.mark.parametrize("solver", ["multilevel_tsvd", "multilevel_landweber", "gradient_subspace"])
def test_the_subspace_grows_as_the_noise_falls_on_a_2d_grid(sweep, solver):
    (loud,), (quiet,) = (sweep("gravity2d", solver, ["gcv"], 3, level=level) for level in (0.1, 0.01))
    assert all(
        result.status == "ok" and 0.8 < result.misfit / result.true_misfit < 1.2 for result in loud + quiet
    )
    assert min(result.iterations for result in quiet) > min(result.iterations for result in loud)


def test_back_projection_recovers_a_disc_at_its_true_height():
    problem = make_problem("spect")
    y, x = np.meshgrid(*(axis.centres for axis in problem.grid.axes), indexing="ij")
    radius = np.hypot(x - 0.2 * x.max(), y).ravel() / x.max()
    image = solve(problem, problem.forward(1.0 * (radius < 0.5)), "fbp", "fixed").model
    assert np.abs(image[radius < 0.4] - 1).mean() < 0.05
    assert np.abs(image[(radius > 0.6) & (radius < 0.75)]).mean() < 0.05


@pytest.mark.parametrize("shape", [(120, 400), (400, 120)])
def test_tsvd_of_a_long_matrix_is_the_truncated_pseudoinverse(blurred, shape):
    case = blurred(*shape)
    U, s, Vt = np.linalg.svd(case.A)
    expected = Vt[:12].T @ (U[:, :12].T @ case.b / s[:12])
    assert_allclose(solve(case.A, case.b, "tsvd", steps(12)).model, expected, atol=1e-10)
