"""`ok` is checked, not claimed."""

import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse.linalg import aslinearoperator

from regbench import (
    Choice,
    IterativeSolver,
    NonlinearSolver,
    Problem,
    Rule,
    Status,
    Target,
    make_problem,
    search,
    solve,
)
from regbench.contracts.draws import Draw
from regbench.engine.solving import solve_draws
from regbench.plugins import registry


def picking(choose):
    class Picks(Rule):
        def choose(self, family, known):
            return choose(family)

    return Picks()


def moving_to(model, beta=1.0):
    class Jumps(NonlinearSolver):
        def rule_obstacle(self, rule):
            return None

        def invert(self, inversion, rule, known):
            inversion.accept(inversion.evaluate(np.array(model)), beta)
            return Status.OK

    return Jumps()


def test_iterates_that_turn_to_nan_are_an_error(blurred):
    class Breaks(IterativeSolver):
        def iterate(self, system, data):
            solutions = np.zeros((len(data), system.size))
            for step in range(100):
                solutions = solutions + (1e-3 if step < 3 else np.nan) * system.adjoint(data)
                yield solutions, data - system.apply(solutions)

    with pytest.raises(FloatingPointError, match="iterate 4 is not finite"):
        solve(blurred().A, blurred().b, Breaks())


@pytest.mark.parametrize("beta", [-3.0, np.nan, np.inf])
@pytest.mark.parametrize("solver", ["tikhonov", "gauss_newton"])
def test_a_beta_that_is_no_beta_is_an_error(blurred, solver, beta):
    for choose in (
        lambda family: family.choose(beta),
        lambda family: Choice(family.choose(1).member, beta=beta),
    ):
        with pytest.raises(ValueError, match="must be zero or more"):
            solve(blurred().A, blurred().b, solver, picking(choose))


@pytest.mark.parametrize("which", ["global", "first", "interior"])
def test_a_flat_criterion_has_no_minimum(blurred, which):
    def flat(members):
        return members.misfit / members.model_norm * members.model_norm / members.misfit

    result = solve(blurred().A, blurred().b, rule=picking(lambda family: search.minimum(family, flat, which)))
    assert result.status == "boundary"


@pytest.mark.parametrize("seed", range(5))
def test_gcv_is_flat_for_an_orthogonal_matrix(seed):
    rng = np.random.default_rng(seed)
    assert solve(np.linalg.qr(rng.normal(size=(20, 20)))[0], rng.normal(size=20)).status == "boundary"


def test_a_minimum_at_the_edge_of_a_criterion_s_values_is_a_boundary(blurred):
    def criterion(members):
        return np.where(members.parameter > 1, members.misfit, np.nan)

    result = solve(blurred().A, blurred().b, rule=picking(lambda family: search.minimum(family, criterion)))
    assert result.status == "boundary"


@pytest.mark.parametrize("solver", ["gauss_newton", "occam", "cooling", "beta_search"])
@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
def test_a_jacobian_of_zeros_is_named(solver, form):
    problem = Problem(forward_map=np.square, jacobian_map=lambda m: form(np.diag(2 * m)), start=np.zeros(3))
    with pytest.raises(ValueError, match="Jacobian is all zero"):
        solve(problem, np.ones(3), solver, "discrepancy", sigma=0.1)


def test_a_result_that_misses_its_target_is_not_ok(blurred):
    class Aims(Rule):
        def target(self, sigma, n_data, null_dimension):
            return Target(1.0)

        def choose(self, family, known):
            return family.choose(1e3)

    assert solve(blurred().A, blurred().b, rule=Aims()).status == "off_target"
    problem = Problem(forward_map=np.copy, start=np.zeros(2))
    for model, status in (([2.9, 2.9], "ok"), ([2, 2], "off_target"), ([3, 3], "off_target")):
        assert solve(problem, [3, 3], moving_to(model, 1e-3), "discrepancy", sigma=0.1).status == status


def test_a_result_worse_than_the_start_gives_way_to_it():
    result = solve(Problem(forward_map=np.copy, start=np.zeros(2)), [3, 3], moving_to([9, 9]))
    assert result.status == "diverged" and not result.model.any()


def test_occam_never_ends_worse_than_it_began(tmp_path):
    coils = [f"{way}{gap}f10000h1" for way in ("VCP", "HCP") for gap in (1.48, 2.82, 4.49)]
    (tmp_path / "a.csv").write_text(f"x,{','.join(coils)}\n0,60,52,41,25,16,19\n")
    problem = make_problem("emi", file=tmp_path / "a.csv", calibration_height=1)
    result = solve(problem, problem.data, "occam", "discrepancy", sigma=problem.sigma)
    assert result.status != "ok" and result.misfit <= result.history[0].misfit
    assert np.median(np.exp(result.model)) < 1


def test_a_rule_that_exits_is_an_error_row(blurred):
    rules = [picking(lambda family: sys.exit("no table")), registry.create("rule", "gcv")]
    draws, solver = [Draw(blurred().b)] * 2, registry.create("solver", "tikhonov")
    for failed, fine in solve_draws(Problem(blurred().A), draws, solver, rules):
        assert (failed.message, fine.status) == ("SystemExit: no table", "ok")


def test_measured_data_have_no_truth_unless_the_file_gives_it(blurred, tmp_path):
    case = blurred()
    np.savez(tmp_path / "blind.npz", A=case.A, b=case.b)
    np.savez(tmp_path / "known.npz", A=case.A, b=case.b, x_true=case.truth)
    blind, known = (make_problem("matrix", file=tmp_path / f"{name}.npz") for name in ("blind", "known"))
    for data in (blind.data, 1.01 * blind.data):
        result = solve(blind, data)
        assert result.model_error is result.true_misfit is result.true_model_norm is None
    with pytest.raises(ValueError, match="needs `true_model`"):
        solve(blind, blind.data, rule="oracle")
    noise = case.b - case.A @ case.truth
    for result in (
        solve(known, known.data),
        solve(blind, blind.data, true_model=case.truth),
        solve(blind, blind.clean_data() + noise),
    ):
        assert_allclose(result.true_misfit, np.linalg.norm(noise))


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ((2, 1), "low is 2 and high is 1"),
        (([0, 2], [3, 1]), "at index 1"),
        (0, "must be a pair"),
        ((np.nan, 1), "NaN"),
        (("a", 1), "must be a number"),
        ((np.zeros(3), None), "3 values"),
        (([0, 2], None), "between 2 and inf, but is 1 at index 1"),
    ],
)
def test_impossible_bounds_are_refused(bounds, message):
    with pytest.raises(ValueError, match=message):
        solve(Problem(forward_map=np.copy, start=np.ones(2), bounds=bounds), [1, 2], "gauss_newton")


def test_linearizing_drops_the_range_of_the_map():
    assert make_problem("em38", linearized=True).bounds == (-np.inf, np.inf)
