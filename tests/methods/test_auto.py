import numpy as np
import pytest
from numpy.testing import assert_allclose

from regbench import create, solve

HINTED = {"name": "auto", "sigma_hint": True}
HELD_OUT = ["gravity2d", "traveltime", "phillips", "foxgood", "heat"]


def test_regret_on_the_problems_kept_out_of_its_design(sweep):
    runs = [
        sweep(name, "tikhonov", ["auto"], 40, level=level, best_error=True)[0]
        for name in HELD_OUT
        for level in (0.001, 0.01, 0.1)
    ]
    regret = np.array([result.model_error / result.best_error for results in runs for result in results])
    assert np.median(regret) <= 1.10
    assert np.mean(regret > 2) <= 0.07 and np.mean(regret > 10) <= 0.005


@pytest.mark.parametrize("name", ["shaw", "baart"])
def test_correlated_noise_is_not_taken_for_signal(sweep, name):
    auto, gcv = (
        np.array([result.model_error / result.best_error for result in results])
        for results in sweep(
            name, "tikhonov", ["auto", "gcv"], 40, level=0.01, best_error=True, noise="correlated"
        )
    )
    assert np.mean(auto > 10) <= 0.05 and np.mean(gcv > 10) > 0.5


@pytest.mark.parametrize("level", [0.005, 0.05])
def test_gauss_newton_seldom_ends_further_from_the_truth(sweep, level):
    (results,) = sweep("mt1d", "gauss_newton", ["auto"], 40, level=level)
    assert np.mean([result.model_error > result.start_error for result in results]) <= 0.05


@pytest.mark.parametrize("name", ["shaw", "deriv2", "gravity2d"])
def test_the_hybrid_chooses_as_the_full_space_does(sweep, name):
    (full,), (hybrid,) = (
        sweep(name, solver, ["auto"], 8, level=0.01) for solver in ("tikhonov", "hybrid_lsqr")
    )
    assert all(
        1 / 1.25 < ours.model_error / theirs.model_error < 1.25
        for ours, theirs in zip(hybrid, full, strict=True)
    )


def test_a_well_posed_problem_is_barely_regularized():
    rng = np.random.default_rng(0)
    A, truth = rng.standard_normal((80, 20)), rng.standard_normal(20)
    assert (
        solve(A, A @ truth + 0.01 * rng.standard_normal(80), rule="auto", true_model=truth).model_error < 0.01
    )


def regret(A, b, truth, solver="tikhonov", rule="auto", **known):
    ours, best = (solve(A, b, solver, each, true_model=truth, **known) for each in (rule, "oracle"))
    return ours.model_error / best.model_error


def noisy(clean, level, rng):
    return clean + level * np.sqrt(np.mean(clean**2)) * rng.standard_normal(len(clean))


@pytest.mark.parametrize("solver", ["tikhonov", "tsvd", "cgls", "hybrid_lsqr"])
@pytest.mark.parametrize("condition", [2, 10, 100])
def test_a_spectrum_that_never_reaches_the_noise_is_not_taken_for_noise(solver, condition):
    rng = np.random.default_rng(condition)
    left, right = (np.linalg.qr(rng.standard_normal((64, 64)))[0] for _ in range(2))
    A, truth = left * np.geomspace(1, 1 / condition, 64) @ right, rng.standard_normal(64)
    assert regret(A, noisy(A @ truth, 0.001, rng), truth, solver) < 1.5


@pytest.mark.parametrize("order", [0, 1])
def test_integration_of_a_smooth_truth_with_precise_data(order):
    A, truth = np.tri(80), np.sin(np.linspace(0, 4, 80)) + 1
    b = noisy(A @ truth, 0.001, np.random.default_rng(0))
    assert regret(A, b, truth, weighting=np.diff(np.eye(80), order, axis=0)) < 2


@pytest.mark.parametrize("solver", ["cgls", "lsqr"])
@pytest.mark.parametrize("name", ["shaw", "deriv2", "traveltime"])
def test_it_stops_a_krylov_iteration_near_its_best(sweep, name, solver):
    (results,) = sweep(name, solver, ["auto"], 5, level=0.01, best_error=True)
    assert {result.status for result in results} == {"ok"}
    assert np.median([result.model_error / result.best_error for result in results]) < 1.6


def test_the_units_of_the_weighting_and_of_each_unknown_do_not_matter(blurred):
    case, W, units = blurred(), np.diff(np.eye(40), axis=0), np.geomspace(1, 30, 40)
    expected = solve(case.A, case.b, rule="auto", weighting=W).model
    for A, weighting, factor in ((case.A, 1e7 * W, 1), (case.A * units, W * units, units)):
        assert_allclose(
            factor * solve(A, case.b, rule="auto", weighting=weighting).model, expected, atol=1e-5
        )


def test_a_small_change_of_the_weights_is_a_small_change_of_beta(blurred):
    case, W, rng = blurred(), np.diff(np.eye(40), axis=0), np.random.default_rng(0)
    start, end = np.exp(rng.standard_normal((2, 39, 1)))
    betas = [
        solve(case.A, case.b, rule="auto", weighting=start ** (1 - part) * end**part * W).beta
        for part in np.linspace(0, 0.1, 21)
    ]
    assert np.abs(np.diff(np.log(betas))).max() < 0.05


def test_only_the_hint_needs_sigma(blurred):
    case = blurred()
    assert create("rule", HINTED).needs_sigma and not create("rule", "auto").needs_sigma
    assert type(create("rule", HINTED)).needs_sigma is False
    assert solve(case.A, case.b, rule="auto", sigma=1e3).beta == solve(case.A, case.b, rule="auto").beta
    with pytest.raises(ValueError, match="needs `sigma`"):
        solve(case.A, case.b, rule=HINTED)


@pytest.mark.parametrize("off", [1 / 3, 1, 3])
def test_a_hint_tells_the_grain_of_a_truth_from_noise(off):
    rng, A = np.random.default_rng(0), np.eye(100) + 0.1 * np.eye(100, k=1)
    truth = np.sin(np.linspace(0, 6, 100)) + 0.1 * rng.standard_normal(100)
    b, known = A @ truth + 1e-3 * rng.standard_normal(100), {"weighting": np.diff(np.eye(100), axis=0)}
    assert regret(A, b, truth, rule=HINTED, sigma=off * 1e-3, **known) < 2 < regret(A, b, truth, **known)


@pytest.mark.parametrize("off", [0.01, 100])
def test_enough_data_overrule_a_hint_that_is_far_off(blurred, off):
    case = blurred(60, 70)
    assert regret(case.A, case.b, case.truth, rule=HINTED, sigma=off * case.sigma) < 2


@pytest.mark.parametrize("leak", [0.5, 0.8, 0.95])
def test_a_truth_along_the_smallest_singular_values_is_not_taken_for_noise(leak):
    A, truth = np.eye(50) - leak * np.eye(50, k=-1), np.sin(np.linspace(0, np.pi, 50))
    assert regret(A, noisy(A @ truth, 0.01, np.random.default_rng(0)), truth) < 2
