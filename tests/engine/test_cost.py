import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from regbench import Problem, make_problem, solve
from regbench.contracts.draws import Draw
from regbench.engine.solving import solve_draws
from regbench.plugins import registry


def counting(A):
    calls = {"forward": 0, "adjoint": 0}

    def counted(name, matrix):
        def product(vector):
            calls[name] += 1
            return matrix @ vector

        return product

    return LinearOperator(A.shape, counted("forward", A), counted("adjoint", A.T), dtype=float), calls


@pytest.mark.parametrize(
    "solver", ["cgls", "lsqr", "hybrid_lsqr", "gradient_subspace", "iterated_krylov", "tikhonov"]
)
def test_counts_are_the_products_that_were_made(blurred, solver):
    case = blurred(60, 80)
    operator, calls = counting(case.A)
    plugins = registry.create("solver", solver), [registry.create("rule", "gcv")]
    ((result,),) = solve_draws(Problem(operator), [Draw(case.b)], *plugins)
    assert (result.forward_count, result.sensitivity_count) == (calls["forward"], calls["adjoint"])


def test_flops_follow_the_products_and_the_sparsity():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((400, 500)) * (rng.random((400, 500)) < 0.2)
    solver, rule = {"name": "cgls", "reorthogonalize": False}, {"name": "fixed", "iterations": 10}
    for matrix, entries in ((A, A.size), (sparse.csr_array(A), np.count_nonzero(A))):
        assert 1 < solve(matrix, np.ones(400), solver, rule).flops / (10 * 4 * entries) < 1.05


def test_a_rule_pays_only_for_what_it_looked_at(blurred):
    case = blurred()
    rules = [registry.create("rule", {"name": "fixed", "iterations": count}) for count in (12, 3)]
    ((long, short),) = solve_draws(Problem(case.A), [Draw(case.b)], registry.create("solver", "lsqr"), rules)
    assert (long.forward_count, short.forward_count) == (12, 3)


@pytest.mark.parametrize("analytic", [True, False])
@pytest.mark.parametrize("solver", ["gauss_newton", "occam", "cooling", "beta_search"])
def test_every_forward_run_and_sensitivity_is_counted(solver, analytic):
    em38, calls = make_problem("em38"), {"forward": 0, "jacobian": 0}

    def counted(name):
        def call(model):
            calls[name] += 1
            return getattr(em38, name)(model)

        return call

    jacobian = counted("jacobian") if analytic else None
    problem = Problem(forward_map=counted("forward"), jacobian_map=jacobian, reference=em38.reference)
    assert problem.n_data == 18
    calls["forward"] = 0  # the run that finds the number of data is set-up
    result = solve(problem, em38.clean_data(), solver, "discrepancy", sigma=0.5)
    assert result.forward_count == calls["forward"]
    assert calls["jacobian"] == analytic * result.sensitivity_count
