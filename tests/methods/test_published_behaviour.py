"""Behaviour that the papers report, on fewer draws than the study `paper` takes."""

import numpy as np
import pytest

from regbench import make_problem, solve

EM38 = {"name": "em38", "positive": False}
ALGORITHM_1 = {"name": "gauss_newton", "step": "full", "converge_on": "objective"}
ALGORITHM_2 = {"name": "gauss_newton", "step": "levenberg_marquardt", "converge_on": "objective"}


@pytest.mark.parametrize(
    ("problem", "sigma", "weighting", "solver", "rule", "count", "published"),
    [
        ("crosswell", 0.001, "identity", ALGORITHM_1, "chi2", 10, 0.01628),
        ("crosswell", 0.001, "identity", "beta_search", "discrepancy", 10, 0.01672),
        (EM38, 0.1, "identity", ALGORITHM_2, "chi2", 100, 0.1827),
        (EM38, 0.1, "second_difference", ALGORITHM_2, "chi2", 200, 0.0308),
    ],
)
def test_hammerquist_s_mean_errors(sweep, problem, sigma, weighting, solver, rule, count, published):
    (results,) = sweep(problem, solver, [rule], count, sigma=sigma, weighting=weighting)
    assert np.mean([result.model_error for result in results]) == pytest.approx(published, rel=0.25)


def test_occam_has_a_heavy_tail_on_em38(sweep):
    solver = {"name": "occam", "second_stage": False, "line_search": "scan"}
    (results,) = sweep(
        EM38, solver, ["discrepancy"], 30, sigma=0.1, weighting="second_difference", reference="zero"
    )
    errors = np.array([result.model_error for result in results])
    assert np.mean(errors < 0.1) > 0.15 and np.mean(errors > 1) > 0.15


def test_the_two_stage_method_zig_zags_across_the_fault_s_optimum():
    fault = make_problem("fault")
    two_stage, least = (
        solve(fault, [1.0], solver, "discrepancy", sigma=0.1) for solver in ("occam", "beta_search")
    )
    # By symmetry the depths are equal, and 2ρ arctan(1/x) = 1.1.
    assert least.model == pytest.approx(1 / np.tan(1.1 / 1.57), rel=2e-3)
    sides = np.sign([first - second for first, second in two_stage.iterates[1:8]])
    assert (sides[1:] == -sides[:-1]).all()


def test_a_margin_from_plain_lsqr_is_a_fifth_past_its_stop(blurred):
    case = blurred()
    plain = solve(case.A, case.b, {"name": "lsqr", "reorthogonalize": False, "trace": "iterations"}, "gcv")
    solver = {"name": "hybrid_lsqr", "trace": "projected", "stop": "margin", "margin_from": "plain"}
    assert solve(case.A, case.b, solver, "gcv").iterations == np.ceil(1.2 * plain.iterations - 1e-9)


def test_a_first_restart_with_the_trace_of_all_data_minimizes_that_gcv(blurred):
    case = blurred()
    solver = {"name": "iterated_krylov", "vectors": 4, "trace": "data", "max_iterations": 1}
    powers = [np.linalg.matrix_power(case.A.T @ case.A, k) @ case.A.T @ case.b for k in range(4)]
    basis = np.linalg.qr(np.array(powers).T)[0]
    expected = solve(case.A @ basis, case.b, "tikhonov", "gcv")
    assert solve(case.A, case.b, solver, "gcv").beta == pytest.approx(expected.beta, rel=1e-3)
