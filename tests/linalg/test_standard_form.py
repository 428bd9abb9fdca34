import numpy as np
import pylops
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from regbench import solve
from regbench.linalg.banded import BlockSolver
from regbench.linalg.weighting import factor_weighting
from regbench.problems._operators import smoothing


def differences(size, order):
    return np.diff(np.eye(size), order, axis=0)


def laplacian(rows, columns):
    along = [differences(size, 1).T @ differences(size, 1) for size in (rows, columns)]
    return np.kron(along[0], np.eye(columns)) + 2 * np.kron(np.eye(rows), along[1])


def gradient(rows, columns):
    return np.vstack(
        [np.kron(differences(rows, 1), np.eye(columns)), np.kron(np.eye(rows), differences(columns, 1))]
    )


WEIGHTINGS = {
    "identity": np.eye(40),
    "diagonal": np.diag(np.linspace(0.1, 3, 40)),
    "diagonal with zeros": np.diag(np.arange(40) % 20.0),
    "square dense": np.eye(40) + 0.1 * np.random.default_rng(0).standard_normal((40, 40)),
    "square sparse": np.eye(40) - 0.8 * np.eye(40, k=1),
    "shifted Laplacian": laplacian(5, 8) + 0.01 * np.eye(40),
    "singular Laplacian": laplacian(5, 8),
    "over-determined": np.vstack([differences(40, 2), 0.1 * np.eye(40)]),
    "over-determined with a null space": gradient(5, 8),
    "first difference": differences(40, 1),
    "second difference": differences(40, 2),
}


@pytest.mark.parametrize("rows", [25, 60])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("kind", WEIGHTINGS)
def test_tikhonov_matches_a_stacked_solve(blurred, stacked, kind, form, rows):
    case, W, reference = blurred(rows), WEIGHTINGS[kind], np.linspace(1, 2, 40) ** 2
    result = solve(
        case.A, case.b, rule={"name": "fixed", "beta": 0.3}, weighting=form(W), reference=reference
    )
    expected = stacked(case.A, case.b, 0.3, W, reference)
    assert np.linalg.norm(result.model - expected) < 1e-8 * np.linalg.norm(expected)
    assert_allclose(result.misfit, np.linalg.norm(case.A @ expected - case.b), rtol=1e-8)
    assert_allclose(result.model_norm, np.linalg.norm(W @ (expected - reference)), rtol=1e-8)


@pytest.mark.parametrize(
    "W", [differences(700, 1), differences(700, 2), gradient(25, 28)], ids=["D1", "D2", "gradient"]
)
@pytest.mark.parametrize("solver", ["tikhonov", "hybrid_lsqr"])
def test_a_large_sparse_weighting_gives_the_same(blurred, stacked, W, solver):
    case = blurred(30, 700)
    result = solve(case.A, case.b, solver, {"name": "fixed", "beta": 5.0}, weighting=sparse.csr_array(W))
    expected = stacked(case.A, case.b, 5.0, W)
    assert np.linalg.norm(result.model - expected) < (
        1e-8 if solver == "tikhonov" else 1e-5
    ) * np.linalg.norm(expected)


@settings(max_examples=40)
@given(st.integers(1, 9), st.integers(1, 9), st.integers(1, 12), st.floats(-3, 3), st.integers(0, 1000))
def test_any_small_problem_reaches_the_least_objective(stacked, rows, columns, penalties, log_beta, seed):
    rng, beta = np.random.default_rng(seed), 10**log_beta
    A, W, b = rng.normal(size=(rows, columns)), rng.normal(size=(penalties, columns)), rng.normal(size=rows)
    best = stacked(A, b, beta, W)
    least = np.sum((A @ best - b) ** 2) + beta * np.sum((W @ best) ** 2)
    for solver in ("tikhonov", "hybrid_lsqr", "quadrature", "iterated_gradient"):
        model = solve(A, b, solver, {"name": "fixed", "beta": beta}, weighting=W).model
        assert_allclose(
            np.sum((A @ model - b) ** 2) + beta * np.sum((W @ model) ** 2), least, rtol=1e-6, atol=1e-12
        )


@pytest.mark.parametrize(
    "solver", ["tikhonov", "lsqr", "hybrid_lsqr", "gradient_subspace", "multilevel_tsvd"]
)
def test_every_form_of_the_matrix_gives_one_answer(blurred, solver):
    case = blurred()
    by_hand = LinearOperator(case.A.shape, matvec=lambda m: case.A @ m, rmatvec=lambda r: case.A.T @ r)
    expected = solve(case.A, case.b, solver).model
    for A in (case.A.tolist(), sparse.coo_matrix(case.A), by_hand, pylops.MatrixMult(case.A)):
        assert_allclose(solve(A, case.b, solver).model, expected, rtol=1e-6, atol=1e-7)


def test_one_sigma_a_datum_whitens(blurred, stacked):
    case, sigma = blurred(), np.linspace(0.1, 1, 30)
    result = solve(case.A, case.b, rule={"name": "fixed", "beta": 2.0}, sigma=sigma)
    assert_allclose(result.model, stacked(case.A / sigma[:, None], case.b / sigma, 2.0), atol=1e-9)
    assert_allclose(result.misfit, np.linalg.norm((case.A @ result.model - case.b) / sigma))


def test_the_gram_factorization_agrees_with_the_svd_even_at_a_tiny_beta(blurred):
    case = blurred(width=0.4)
    for rule in ("gcv", {"name": "fixed", "beta": 1e-14}):
        fast = solve(case.A, case.b, {"name": "tikhonov", "factorization": "gram"}, rule)
        exact = solve(case.A, case.b, "tikhonov", rule)
        assert np.linalg.norm(fast.model - exact.model) < 1e-5 * np.linalg.norm(exact.model)


@pytest.mark.parametrize("shape", [(7, 9), (12, 20)])
def test_many_rows_are_solved_by_blocks_as_few_are_by_sparse_factors(shape):
    rng = np.random.default_rng(0)
    matrix = smoothing(shape, rng.uniform(0.01, 1, np.prod(shape)))[:-3, :-3]
    rows = rng.standard_normal((70, matrix.shape[0]))
    assert BlockSolver.of(matrix) is not None
    np.testing.assert_allclose(factor_weighting(matrix).inverse(rows) @ matrix, rows, atol=1e-11)
