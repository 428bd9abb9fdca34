import numpy as np
import pytest

from regbench import solve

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
