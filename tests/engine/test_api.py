import numpy as np
import pytest

from regbench import InputError, Problem, Rule, make_problem, solve, solve_many
from regbench.contracts.draws import Draw
from regbench.engine.solving import solve_draws
from regbench.plugins import registry

A, b = np.eye(3, 4), np.ones(3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solver": "tikonov"}, "did you mean 'tikhonov'"),
        ({"rule": "GCV"}, "did you mean 'gcv'"),
        ({"solver": {"name": "cgls", "reorthogonalise": False}}, "did you mean 'reorthogonalize'"),
        ({"rule": {"name": "fixed", "beta": -1}}, "beta"),
        ({"rule": "fixed"}, "`beta` or a number of `iterations`"),
        ({"rule": "discrepancy"}, "needs `sigma`"),
        ({"rule": "oracle"}, "needs `true_model`"),
        ({"solver": "cgls", "rule": "likelihood"}, "filter factors"),
        ({"solver": "fbp", "rule": "fixed"}, "sinogram"),
        ({"solver": "occam"}, "target misfit"),
        ({"solver": {"name": "gauss_newton", "inner": "occam"}}, "not a linear solver"),
        ({"b": [1, np.nan, 1]}, "b has NaN at index 1"),
        ({"b": np.ones(4)}, "b has 4 values, but the problem has 3 data"),
        ({"b": b + 1j}, "complex"),
        ({"A": [[1, np.inf], [0, 1], [1, 1]]}, r"A has infinity at index \(0, 1\)"),
        ({"A": np.ones(3)}, "must be a matrix"),
        ({"weighting": np.eye(3)}, "weighting has 3 columns"),
        ({"reference": np.ones(5)}, "reference has 5 values"),
        ({"sigma": 0}, "sigma must be positive"),
        ({"sigma": np.ones(2)}, "sigma has 2 values"),
    ],
)
def test_bad_input_is_a_value_error_that_names_the_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        solve(**{"A": A, "b": b, **arguments})


def test_a_linear_solver_refuses_a_nonlinear_problem():
    with pytest.raises(ValueError, match="gauss_newton"):
        solve(make_problem("em38"), np.ones(18))


def test_the_full_matrix_is_refused_where_it_would_not_fit():
    from scipy.sparse.linalg import LinearOperator

    huge = LinearOperator((50_000, 50_000), matvec=np.copy, rmatvec=np.copy, dtype=float)
    with pytest.raises(ValueError, match="use hybrid_lsqr or cgls"):
        solve(huge, np.ones(50_000))


def test_what_is_unknown_is_none(blurred):
    case = blurred()
    blind, informed = solve(case.A, case.b), solve(case.A, case.b, true_model=case.truth)
    assert (blind.model_error, blind.true_misfit, blind.iterations) == (None, None, None)
    assert informed.true_misfit == pytest.approx(np.linalg.norm(case.b - case.A @ case.truth))
    assert informed.model_error == pytest.approx(
        np.linalg.norm(blind.model - case.truth) / np.linalg.norm(case.truth)
    )


def test_the_caller_s_arrays_are_left_alone(blurred):
    case = blurred()
    case.A.flags.writeable = case.b.flags.writeable = False
    for solver in ("tikhonov", "cgls", "lsqr", "hybrid_lsqr", "iterated_gradient", "gauss_newton"):
        assert solve_many(case.A, case.b[None], solver)[0].status == "ok"


def test_a_rule_is_told_only_what_it_declares_and_its_failure_is_a_result(blurred):
    class Curious(Rule):
        def choose(self, family, known):
            raise RuntimeError(f"{known.sigma} {known.true_model}")

    case = blurred()
    problem, rules = Problem(case.A, true_model=case.truth), [Curious(), registry.create("rule", "gcv")]
    ((failed, fine),) = solve_draws(
        problem, [Draw(case.b, 0.1)], registry.create("solver", "tikhonov"), rules
    )
    assert (failed.status, failed.message, fine.status) == ("error", "RuntimeError: nan None", "ok")


@pytest.mark.parametrize("name", ["shaw", "deriv2"])
def test_gcv_chooses_for_a_batch_what_it_chooses_for_each_draw(name):
    problem, rng = make_problem(name, size=24), np.random.default_rng(0)
    rows = problem.clean_data() + np.geomspace(1e-9, 100, 30)[:, None] * rng.standard_normal((30, 24))
    together = solve_many(problem, rows)
    assert {result.status for result in together} == {"ok", "boundary"}
    for row, result in zip(rows, together, strict=True):
        alone = solve(problem, row)
        assert (result.status, result.flops) == (alone.status, alone.flops)
        for field in ("beta", "misfit", "model_norm", "freedom"):
            assert getattr(result, field) == pytest.approx(getattr(alone, field), rel=1e-3)


def test_a_bare_matrix_takes_a_weighting_by_name():
    matrix = np.tri(20)
    data = np.random.default_rng(0).normal(matrix @ np.linspace(1, 2, 20), 0.1)
    rule = {"name": "fixed", "beta": 3.0}
    named = solve(matrix, data, "tikhonov", rule, weighting="first_difference")
    steps = np.diff(np.eye(20), axis=0)
    assert named.model == pytest.approx(
        np.linalg.solve(matrix.T @ matrix + 3 * steps.T @ steps, matrix.T @ data)
    )
    with pytest.raises(InputError, match="did you mean 'first_difference'"):
        solve(matrix, data, weighting="first_diference")
