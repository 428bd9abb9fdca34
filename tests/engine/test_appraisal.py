"""Intervals and resolution, against dense formulas and against truths."""

import numpy as np
import pytest
from scipy import sparse
from scipy.signal import lfilter
from scipy.sparse.linalg import aslinearoperator

import regbench
from regbench import Axis, Grid, Problem
from regbench.analysis.figures import write_figures
from regbench.contracts.frame import Frame
from regbench.contracts.geometry import Mesh
from regbench.engine.appraisal import inference
from regbench.engine.appraisal.appraiser import Linearization
from regbench.engine.appraisal.priors import Lattice


def blur(size, width=0.04):
    t = (np.arange(size) + 0.5) / size
    return 1 / (1 + ((t[:, None] - t) / width) ** 2) / size


def noisy(problem, kind="rough", seed=0, level=0.01):
    rng = np.random.default_rng(seed)
    truth = regbench.create("truth", kind).draw(problem, rng)
    clean = problem.forward(truth)
    return truth, clean + level * np.sqrt(np.mean(clean**2)) * rng.standard_normal(len(clean))


def image_problem(shape):
    matrix = np.ones((1, 1))
    for side in shape:
        matrix = np.kron(matrix, blur(side, 0.06))
    axes = (
        Axis(name, np.arange(float(side))) for name, side in zip(("depth", "y", "x"), shape, strict=False)
    )
    return Problem(matrix, grid=Grid(tuple(axes)))


def mesh_problem(side=9):
    nodes = np.indices((side + 1, side + 1), dtype=float).reshape(2, -1).T / side
    corner = np.arange(len(nodes)).reshape(side + 1, -1)[:-1, :-1].ravel()
    cells = np.vstack([corner[:, None] + steps for steps in ([0, 1, side + 1], [1, side + 2, side + 1])])
    mesh = Mesh(nodes, cells)
    return Problem(np.exp(-np.sum((nodes[:, None] - mesh.centres) ** 2, axis=2) / 0.02), mesh=mesh)


def tikhonov_resolution(A, W, beta):
    return np.diag(np.linalg.solve(A.T @ A + beta * W.T @ W, A.T @ A))


def test_a_cells_prior_variance_is_the_sum_over_the_modes():
    lattice = Lattice(image_problem((3, 4, 5)).cells)
    spectrum = np.random.default_rng(0).random(60)
    assert lattice.variances(spectrum) == pytest.approx(spectrum @ lattice.to_cells(np.eye(60)) ** 2)


@pytest.mark.parametrize("order", [0, 1, 2])
def test_tikhonovs_resolution_is_that_of_the_normal_equations(order):
    A, W, sigma = blur(30)[::2], np.diff(np.eye(30), order, axis=0), np.linspace(1, 3, 15) / 100
    rule = {"name": "fixed", "beta": 0.3}
    result = regbench.solve(A, noisy(Problem(A))[1], "tikhonov", rule, W, sigma=sigma, appraise=True)
    assert result.resolution == pytest.approx(tikhonov_resolution(A / sigma[:, None], W, 0.3))


def test_truncations_resolution_is_a_projection():
    A = blur(30)
    result = regbench.solve(
        A, noisy(Problem(A))[1], "tsvd", {"name": "fixed", "iterations": 7}, appraise=True
    )
    assert result.resolution == pytest.approx(np.sum(np.linalg.svd(A)[2][:7] ** 2, axis=0), abs=1e-7)


def test_the_resolution_of_cgls_is_that_of_its_polynomial():
    A = blur(30)
    b = noisy(Problem(A))[1]
    result = regbench.solve(A, b, "cgls", {"name": "fixed", "iterations": 3}, appraise=True)
    powers = [np.linalg.matrix_power(A.T @ A, power) for power in range(3)]
    weights = np.linalg.lstsq(np.column_stack([A @ power @ A.T @ b for power in powers]), b)[0]
    assert result.resolution == pytest.approx(np.diag(np.tensordot(weights, powers, 1) @ A.T @ A), abs=1e-6)


def test_under_bounds_the_resolution_is_the_derivative_of_the_solution():
    A = blur(24)
    b, rule = noisy(Problem(A), "peaks")[1], {"name": "fixed", "beta": 1e-4}
    result = regbench.solve(A, b, "tikhonov", rule, bounds=(0, None), appraise=True)
    moved = regbench.solve_many(A, b + 1e-5 * A.T, "tikhonov", rule, bounds=(0, None))
    slopes = np.diag([(one.model - result.model) / 1e-5 for one in moved])
    assert result.resolution == pytest.approx(slopes, abs=1e-3)
    assert result.low.min() == 0 == result.resolution.min()


@pytest.mark.parametrize("make", [lambda: Problem(blur(48)), lambda: image_problem((9, 10)), mesh_problem])
@pytest.mark.parametrize("weighting", ["identity", "first_difference"])
def test_nine_true_values_in_ten_lie_in_their_intervals(make, weighting):
    problem = make()
    kinds = ["smooth", "rough", "blocky", "peaks"] * 4
    truths, data = map(
        np.array, zip(*(noisy(problem, kind, seed) for seed, kind in enumerate(kinds)), strict=True)
    )
    results = regbench.solve_many(problem, data, "tikhonov", "auto", weighting, appraise=True)
    low, model, high = (
        np.array([getattr(one, name) for one in results]) for name in ("low", "model", "high")
    )
    assert 0.85 < np.mean((low <= truths) & (truths <= high)) < 0.97
    assert (low <= model).all() and (model <= high).all()
    assert np.median(np.linalg.norm(high - low, axis=1) / 2 / np.linalg.norm(model - truths, axis=1)) < 3


def test_correlated_noise_is_recognized():
    problem = Problem(blur(100, 0.1))
    noise = 1e-3 * lfilter([1], [1, -0.8], np.random.default_rng(0).standard_normal(100))
    linear = Linearization(Frame(problem, None), problem.matrix)
    found = linear.posterior(noisy(problem, level=0)[1] + noise, None)
    assert found.noise_kinds["neighbours"] > 0.9 and found.noise == pytest.approx(noise.std(), rel=0.4)
    assert linear.posterior(noisy(problem)[1], None).noise_kinds["white"] > 0.9


def test_copies_of_the_data_narrow_nothing():
    A = blur(30)
    b = noisy(Problem(A))[1]
    once, thrice = (
        regbench.solve(
            np.tile(A, (k, 1)), np.tile(b, k), "tikhonov", {"name": "fixed", "beta": k * 1e-4}, appraise=True
        )
        for k in (1, 3)
    )
    assert thrice.high == pytest.approx(once.high)


@pytest.mark.parametrize("solver", ["tikhonov", "cgls"])
def test_samples_and_probes_agree_with_the_exact_appraisal(monkeypatch, solver):
    problem = image_problem((14, 14))
    truth, b = noisy(problem)
    exact = regbench.solve(problem, b, solver, "gcv", true_model=truth, appraise=True)
    monkeypatch.setattr(inference, "MAX_EXACT_ENTRIES", 0)
    free = Problem(aslinearoperator(sparse.csr_array(problem.matrix)), grid=problem.grid)
    sampled = regbench.solve(free, b, solver, "gcv", true_model=truth, appraise=True)
    assert sampled.interval_width == pytest.approx(exact.interval_width, rel=0.25)
    assert sampled.coverage == pytest.approx(exact.coverage, abs=0.1)
    assert np.abs(sampled.resolution - exact.resolution).mean() < 0.2 * exact.resolution.mean()


def test_many_more_data_than_unknowns_give_the_least_squares_interval():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((1500, 8))
    result = regbench.solve(A, A @ rng.standard_normal(8) + 0.1 * rng.standard_normal(1500), appraise=True)
    expected = 1.645 * 0.1 * np.sqrt(np.diag(np.linalg.inv(A.T @ A)))
    assert (result.high - result.low) / 2 == pytest.approx(expected, rel=0.08)


def test_a_nonlinear_problem_is_linearized_at_its_solution():
    A, W = blur(20, 0.1), np.eye(20)
    problem = Problem(
        forward_map=lambda m: A @ np.exp(m), jacobian_map=lambda m: A * np.exp(m), start=np.zeros(20)
    )
    truth, b = noisy(problem)
    result = regbench.solve(problem, b, "gauss_newton", "auto", true_model=truth, appraise=True)
    assert result.resolution == pytest.approx(tikhonov_resolution(A * np.exp(result.model), W, result.beta))
    assert result.coverage >= 0.7


def test_outliers_do_not_widen_a_robust_fits_interval():
    A = blur(60)
    b = noisy(Problem(A))[1]
    spoilt = b + 0.03 * (np.arange(60) % 20 == 7)
    clean, robust = regbench.solve_many(A, [b, spoilt], "tikhonov", "auto", loss="huber", appraise=True)
    assert np.mean(robust.high - robust.low) < 1.5 * np.mean(clean.high - clean.low)


def test_appraising_costs_nothing_and_depends_on_neither_units_nor_batch():
    A = blur(24)
    b, other = noisy(Problem(A))[1], noisy(Problem(A), "smooth")[1]
    plain, alone = (regbench.solve(A, b, penalty="total_variation", appraise=flag) for flag in (False, True))
    assert plain.flops == alone.flops and plain.low is None and 1 <= alone.resolution.sum() < 24
    alone = regbench.solve(A, b, appraise=True)
    scaled = regbench.solve_many(1e-9 * A, 1e6 * np.array([other, b]), appraise=True)[1]
    assert scaled.high == pytest.approx(1e15 * alone.high, rel=1e-3)


@pytest.mark.parametrize(
    "A", [np.ones((1, 1)), np.ones((3, 1)), np.ones((1, 4)), np.eye(2), np.diff(np.eye(5), axis=0)]
)
@pytest.mark.parametrize("size", [0, 1])
def test_the_smallest_problems_get_finite_intervals(A, size):
    result = regbench.solve(A, np.full(len(A), size), "tikhonov", {"name": "fixed", "beta": 1}, appraise=True)
    assert (
        np.isfinite([result.low, result.high, result.resolution]).all() and (result.low <= result.high).all()
    )


def test_an_interval_on_a_bound_keeps_a_width():
    A = blur(60)
    truth, b = noisy(Problem(A), "peaks", level=0.003)
    result = regbench.solve(A, b, "tikhonov", "auto", bounds=(0, None), true_model=truth, appraise=True)
    assert result.low.min() == 0 and (result.high > result.low).all() and result.coverage > 0.8


def test_a_study_scores_its_intervals_and_draws_them(tmp_path, demo):
    study = demo(tmp_path, problems=[{"name": "shaw", "size": 24}], rules=["auto"], appraise=True)
    assert 0.8 < study.runs["coverage"].mean() <= 1
    drawn = " ".join(file.name for file in write_figures(study) if file.suffix == ".png")
    assert all(kind in drawn for kind in ("intervals", "resolution", "picard"))
