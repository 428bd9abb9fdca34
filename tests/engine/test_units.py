"""Units, precision and extreme weights must not decide an answer."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from small_problems import OUR_SOLVERS

from regbench import LinearSolver, Problem, make_problem, solve
from regbench.plugins import registry

SIZE, SIGMA = 20, 1e-3
TRUTH = 1 + np.sin(np.pi * (np.arange(SIZE) + 0.5) / SIZE)
NOISE = np.random.default_rng(0).normal(scale=SIGMA, size=SIZE + 1)
SUMS = np.vstack([np.tril(np.ones((SIZE, SIZE))) / SIZE, np.zeros(SIZE)])
W = np.c_[np.diff(np.eye(SIZE), axis=0), np.zeros(SIZE - 1)]  # the last unknown is not regularized

SOLVERS = [name for name in OUR_SOLVERS if name != "fbp"]  # which ignores W
# As printed, these measure a step by its plain length, so only the data's unit is free.
PRINTED = [
    {"name": "gauss_newton", "converge_on": "model"},
    {"name": "occam", "converge_on": "model"},
    {"name": "gauss_newton", "step": "trust_region"},
    {"name": "gauss_newton", "step": "levenberg_marquardt"},
    {"name": "gauss_newton", "sensitivity": "broyden"},
]
VARIANTS = [
    {"name": "gauss_newton", "inner": "cgls"},
    {"name": "gauss_newton", "step": "full"},
    {"name": "gauss_newton", "sensitivity": "shamanskii"},
    {"name": "gauss_newton", "converge_on": "objective"},
    {"name": "gauss_newton", "converge_on": "gradient"},
]
exponents = st.floats(-12, 12)


def lamp(solver, data_unit=1.0, lamp_unit=1.0, has_jacobian=True):
    """Light from a lamp of unknown strength, through layers of unknown attenuation."""

    def light(attenuation):
        return data_unit * np.exp(-SUMS @ attenuation)

    def forward(model):
        return model[-1] / lamp_unit * light(model[:-1])

    def jacobian(model):
        return np.c_[-forward(model)[:, None] * SUMS, light(model[:-1]) / lamp_unit]

    start, truth = np.r_[np.zeros(SIZE), 0.9 * lamp_unit], np.r_[TRUTH, lamp_unit]
    if isinstance(registry.create("solver", solver), LinearSolver):
        problem = Problem(jacobian(truth), weighting=W)
    else:
        maps = {"forward_map": forward, "jacobian_map": jacobian if has_jacobian else None}
        problem = Problem(**maps, start=start, weighting=W)
    rule = {"name": "fixed", "beta": 1e-4 * data_unit**2} if solver == "fixed_beta" else "discrepancy"
    result = solve(problem, problem.forward(truth) + data_unit * NOISE, solver, rule, sigma=data_unit * SIGMA)
    return result.status, result.model / np.r_[np.ones(SIZE), lamp_unit]


@pytest.mark.parametrize("solver", [*SOLVERS, *VARIANTS, *PRINTED], ids=str)
@settings(max_examples=4)
@given(data=exponents, unknown=exponents, has_jacobian=st.booleans())
@example(data=0, unknown=12, has_jacobian=False)
@example(data=9, unknown=-12, has_jacobian=True)
def test_the_unit_of_the_data_or_of_a_free_unknown_only_rescales_the_answer(
    solver, data, unknown, has_jacobian
):
    status, expected = lamp(solver)
    other, model = lamp(solver, 10**data, 1 if solver in PRINTED else 10**unknown, has_jacobian)
    assert other == status
    assert_allclose(model, expected, rtol=1e-5 if has_jacobian else 2e-3, atol=1e-7)


@pytest.mark.parametrize("solver", PRINTED, ids=str)
def test_a_printed_variant_that_a_large_unknown_stops_early_is_not_ok(solver):
    status, model = lamp(solver, lamp_unit=1e4)
    assert status != "ok" or np.linalg.norm(model[:-1] - TRUTH) < 0.05 * np.linalg.norm(TRUTH)


def test_a_large_offset_in_every_unknown_does_not_end_a_descent():
    def solved(offset):
        problem = Problem(forward_map=lambda m: np.exp(-SUMS @ (m - offset)), reference=np.full(SIZE, offset))
        return solve(problem, np.exp(-SUMS @ TRUTH) + NOISE, "gauss_newton", "discrepancy", sigma=SIGMA)

    far = solved(1e4)
    assert far.status == "ok"
    assert_allclose(far.model - 1e4, solved(0.0).model, atol=0.01)


@pytest.mark.parametrize("start", [1e-12, 1e-300, 0.0])
@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e9])
def test_differences_find_the_unit_that_a_start_near_zero_hides(start, unit):
    problem = Problem(forward_map=lambda m: np.exp(-SUMS @ m / unit), start=np.full(SIZE, start * unit))
    assert_allclose(problem.jacobian(problem.start) * unit, -SUMS, atol=1e-4)


def test_a_start_of_almost_zero_is_a_start_of_zero():
    def model(start):
        problem = Problem(forward_map=lambda m: np.exp(-SUMS @ m), start=np.full(SIZE, start))
        return solve(problem, np.exp(-SUMS @ TRUTH) + NOISE, "gauss_newton", "discrepancy", sigma=SIGMA).model

    assert_allclose(model(1e-12), model(0.0), rtol=1e-3)


@pytest.mark.parametrize(
    "rounded",
    [
        lambda forward, m: forward(m).astype(np.float32),
        lambda forward, m: 0.1 * (10 * forward(m)).astype(np.float32).astype(float),
        lambda forward, m: forward(m.astype(np.float32).astype(float)),
    ],
    ids=["returned", "inside", "the model"],
)
def test_a_map_in_single_precision_gets_steps_to_suit(rounded):
    em38 = make_problem("em38")
    problem = Problem(forward_map=lambda m: rounded(em38.forward, m), start=em38.start, bounds=em38.bounds)
    exact = em38.jacobian(em38.true_model)
    assert np.linalg.norm(problem.jacobian(em38.true_model) - exact) < 1e-3 * np.linalg.norm(exact)


@pytest.mark.parametrize("tiny", [1e-8, 1e-12, 1e-100])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("solver", ["tikhonov", "hybrid_lsqr", "gauss_newton"])
def test_a_tiny_sigma_makes_its_datum_a_constraint(blurred, tiny, form, solver):
    case = blurred()
    A, b, rest = case.A / case.sigma, case.b / case.sigma, np.arange(30) != 7
    normal = A[rest].T @ A[rest] + 2 * np.eye(40)
    expected = np.linalg.solve(np.block([[normal, A[7:8].T], [A[7], 0]]), np.r_[A[rest].T @ b[rest], b[7]])
    sigma = case.sigma * np.where(rest, 1, tiny)
    result = solve(form(case.A), case.b, solver, {"name": "fixed", "beta": 2}, sigma=sigma)
    assert_allclose(result.model, expected[:-1], rtol=1e-4)
    assert solve(form(case.A), case.b, solver, "discrepancy", sigma=sigma).status == "ok"


def test_data_in_another_unit_keep_their_weight(blurred):
    case, units = blurred(), np.where(np.arange(30) < 5, 1e-12, 1.0)
    expected = solve(case.A, case.b, sigma=np.full(30, case.sigma)).model
    assert_allclose(solve(case.A * units[:, None], case.b * units, sigma=case.sigma * units).model, expected)


def weightings(size, tiny):
    steps, one = np.diff(np.eye(size), axis=0), np.where(np.arange(size) == 3, tiny, 1.0)
    uneven = steps.T @ (np.linspace(1, 2, size - 1)[:, None] * steps)
    return {
        "diagonal": np.diag(one),
        "laplacian": steps.T @ steps + tiny * np.eye(size),
        "square": uneven + tiny * np.eye(size),
        "stacked": np.vstack([steps, tiny * np.eye(size)]),
        "row": one[:-1, None] * steps,
        "column": steps * one,
    }


@pytest.mark.parametrize("tiny", [1e-9, 1e-12, 1e-30])
@pytest.mark.parametrize("kind", weightings(5, 1))
@pytest.mark.parametrize("size", [40, 610])
def test_a_tiny_weight_gives_the_dense_solution(blurred, stacked, size, kind, tiny):
    case, W = blurred(columns=size), weightings(size, tiny)[kind]
    result = solve(case.A, case.b, "tikhonov", {"name": "fixed", "beta": 0.1}, weighting=sparse.csr_array(W))
    assert_allclose(result.model, stacked(case.A, case.b, 0.1, W), atol=1e-4)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
@pytest.mark.parametrize("W", [np.eye(40), np.diff(np.eye(40), axis=0)], ids=["identity", "difference"])
def test_a_regularized_unknown_in_another_unit_stays_regularized(blurred, W, unit):
    case, units = blurred(), np.where(np.arange(40) == 3, unit, 1.0)
    expected = solve(case.A, case.b, weighting=W).model
    assert_allclose(solve(case.A * units, case.b, weighting=W * units).model * units, expected, rtol=1e-5)
