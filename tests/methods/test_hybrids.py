import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

from regbench import solve

W = np.diff(np.eye(40), axis=0)


def fixed(beta, **more):
    return {"name": "fixed", "beta": beta, **more}


def hybrid(**options):
    return {"name": "hybrid_lsqr", **options}


def projected(A, b, size):
    """An orthonormal basis of the Krylov subspace, by Arnoldi's process on AᵀA."""
    basis = np.empty((A.shape[1], 0))
    for _ in range(size):
        basis = np.linalg.qr(np.column_stack([basis, A.T @ (A @ basis[:, -1] if basis.size else b)]))[0]
    return basis


@pytest.mark.parametrize("weighting", [None, W], ids=["identity", "difference"])
@pytest.mark.parametrize(
    "solver",
    [
        hybrid(),
        hybrid(factorization="gram"),
        "iterated_gradient",
        {"name": "iterated_gradient", "vectors": 4},
    ],
    ids=str,
)
def test_hybrids_tend_to_tikhonov(blurred, stacked, solver, weighting):
    case = blurred()
    result = solve(case.A, case.b, solver, fixed(0.5), weighting=weighting)
    assert result.status == "ok"
    assert_allclose(result.model, stacked(case.A, case.b, 0.5, weighting), atol=1e-5)


def test_the_first_unscaled_update_in_the_full_space_is_tikhonov(blurred, stacked):
    case = blurred()
    solver = {"name": "iterated_krylov", "vectors": 30, "rescale": False}
    assert_allclose(
        solve(case.A, case.b, solver, fixed(0.5, iterations=1)).model, stacked(case.A, case.b, 0.5)
    )


def test_later_updates_are_iterated_tikhonov(blurred, stacked):
    case = blurred()
    solver = {"name": "iterated_krylov", "vectors": 30, "rescale": False}
    second = stacked(case.A, case.b, 0.5, reference=stacked(case.A, case.b, 0.5))
    assert_allclose(solve(case.A, case.b, solver, fixed(0.5, iterations=2)).model, second)


@pytest.mark.parametrize("factorization", ["lanczos", "gram"])
def test_printed_gcv_is_eq_5_18(blurred, stacked, factorization):
    case = blurred()
    basis = projected(case.A, case.b, 9)
    image = case.A @ basis
    squares = np.linalg.svd(image, compute_uv=False) ** 2

    def gcv(log_beta):
        misfit = np.linalg.norm(image @ stacked(image, case.b, np.exp(log_beta)) - case.b)
        return misfit / (10 - np.sum(squares / (squares + np.exp(log_beta))))

    result = solve(case.A, case.b, hybrid(trace="projected", iterations=9, factorization=factorization))
    assert_allclose(result.beta, np.exp(minimize_scalar(gcv, bounds=(-8, 4)).x), rtol=1e-3)
    assert_allclose(result.model, basis @ stacked(image, case.b, result.beta), atol=1e-7)


def test_weighting_lowers_the_printed_beta(blurred):
    case = blurred()
    printed, weighted = (
        solve(case.A, case.b, hybrid(trace=trace, iterations=9)) for trace in ("projected", "weighted")
    )
    assert weighted.beta < printed.beta


def test_the_margin_is_a_fifth_past_lsqr(blurred):
    case = blurred()
    stop = solve(case.A, case.b, "lsqr").iterations
    assert solve(case.A, case.b, hybrid(stop="margin", trace="projected")).iterations == np.ceil(1.2 * stop)


@pytest.mark.parametrize("factorization", ["lanczos", "gram"])
def test_the_ritz_stop_is_the_first_with_a_tenth_of_tiny_values(blurred, factorization):
    case = blurred(60, 70, width=0.3)
    size = solve(
        case.A, case.b, hybrid(stop="ritz", trace="projected", factorization=factorization)
    ).iterations
    values = np.linalg.svd(case.A, compute_uv=False)  # the Ritz values have converged to these by then
    large = np.sum(values >= 1e-6 * values[0])
    assert size == np.ceil(large / 0.9)


def test_the_probe_trace_counts_repeated_singular_values():
    """The data's own subspace sees one direction of each eigenspace."""
    rng = np.random.default_rng(0)
    values = np.repeat([1, 0.3, 1e-3], [40, 40, 120])
    A, b = np.diag(values), values * rng.standard_normal(200) + 0.1 * rng.standard_normal(200)
    assert_allclose(solve(A, b, "hybrid_lsqr").beta, solve(A, b, "tikhonov").beta, rtol=0.05)


@pytest.mark.parametrize("problem", ["gravity2d", "interface_linearized", "borehole"])
def test_default_gcv_is_as_good_as_in_the_full_space_and_stays_so(sweep, problem):
    def median_error(solver):
        return np.median([result.model_error for result in sweep(problem, solver, ["gcv"], 5, level=0.05)[0]])

    full = median_error({"name": "tikhonov", "factorization": "gram"})
    assert median_error("hybrid_lsqr") < 1.25 * full
    assert median_error(hybrid(iterations=120)) < 1.25 * full
