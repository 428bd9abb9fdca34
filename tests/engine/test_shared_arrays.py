"""Users' code may overwrite what it is given, and reuse what it returns."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator
from small_problems import OUR_SOLVERS

from regbench import (
    Feature,
    IterativeSolver,
    LinearSolver,
    Noise,
    NoiseModel,
    Problem,
    Rule,
    search,
    solve,
    solve_many,
)
from regbench.contracts.draws import Draw, make_draws
from regbench.engine.solving import solve_draws
from regbench.plugins import registry

SOLVERS = [name for name in OUR_SOLVERS if name != "fbp"]


def untidy(function):
    kept = []

    def call(argument):
        value = function(argument)
        argument[...] = np.nan
        kept[:] = kept or [np.empty_like(value)]
        kept[0][...] = value
        return kept[0]

    return call


def as_operator(matrix, wrap):
    return LinearOperator(matrix.shape, wrap(matrix.__matmul__), wrap(matrix.T.__matmul__), dtype=float)


@pytest.mark.parametrize("solver", SOLVERS)
@settings(max_examples=3)
@given(seed=st.integers(0, 1000), has_jacobian=st.booleans())
def test_untidy_callbacks_change_nothing(blurred, solver, seed, has_jacobian):
    case = blurred(12, 10, seed)
    rule = {"name": "fixed", "beta": 0.1} if solver == "fixed_beta" else "discrepancy"

    def results(wrap):
        parts = {"weighting": as_operator(np.diff(np.eye(10), axis=0), wrap), "true_model": case.truth}
        if isinstance(registry.create("solver", solver), LinearSolver):
            problem = Problem(as_operator(case.A, wrap), reference=0.5, **parts)
        else:
            jacobian = wrap(lambda m: case.A * (1 + 0.02 * m)) if has_jacobian else None
            problem = Problem(
                forward_map=wrap(lambda m: case.A @ (m + 0.01 * m**2)), jacobian_map=jacobian, **parts
            )
        return solve_many(problem, [case.b, 1.1 * case.b], solver, rule, sigma=2 * case.sigma)

    for ours, expected in zip(results(untidy), results(lambda function: function), strict=True):
        assert_array_equal(ours.model, expected.model)
        assert (ours.status, ours.true_misfit) == (expected.status, expected.true_misfit)


class Scribbler(Rule):
    needs = frozenset({Feature.FREEDOM, Feature.MODELS, Feature.RESIDUALS})
    needs_truth = True

    def choose(self, family, known):
        def criterion(members):
            value = members.misfit
            value /= members.residual_freedom
            for name in ("parameter", "model_norm", "freedom", "change", "residuals", "models", "slope"):
                getattr(members, name)[...] = np.nan
            return value

        known.true_model[:] = 0
        choice = search.minimum(family, criterion, "first" if family.sequential else "global")
        criterion(choice.member)
        return choice


@pytest.mark.parametrize("solver", ["tikhonov", "tsvd", "lsqr", "hybrid_lsqr", "gauss_newton"])
def test_a_rule_that_writes_in_place_changes_no_result(blurred, solver):
    case = blurred()
    others = [registry.create("rule", name) for name in ("gcv", "lcurve", "ncp", "oracle")]

    def results(rules):
        noise = Noise(np.ones(30), case.b - case.A @ case.truth)
        problem, draws = Problem(case.A, true_model=case.truth), [Draw(case.b, None, noise)] * 2
        return list(solve_draws(problem, draws, registry.create("solver", solver), rules, raise_errors=True))[
            1
        ]

    own, *beside = results([Scribbler(), *others])
    assert_allclose(own.misfit, np.linalg.norm(case.A @ own.model - case.b))
    for ours, expected in zip(beside, results(others), strict=True):
        assert (ours.beta, ours.model_error) == (expected.beta, expected.model_error)


def test_an_iteration_may_update_its_arrays_in_place(blurred):
    class Landweber(IterativeSolver):
        def iterate(self, system, data):
            solutions = np.zeros((len(data), system.size))
            while True:
                step = system.adjoint(data) / np.linalg.norm(case.A, 2) ** 2
                solutions += step
                data -= system.apply(step)
                yield solutions, data

    case = blurred()
    left, values, right = np.linalg.svd(case.A, full_matrices=False)
    factors = 1 - (1 - (values / values[0]) ** 2) ** 5
    result = solve(case.A, case.b, Landweber(), {"name": "fixed", "iterations": 5})
    assert_allclose(result.model, (factors * (case.b @ left) / values) @ right, atol=1e-6)


def test_a_noise_model_may_reuse_its_arrays(blurred):
    class Reusing(NoiseModel):
        def draw(self, problem, clean, levels, rng):
            clean[:] = rng.normal(size=30)
            return Noise(np.ones(30), clean)

    case = blurred()
    first, second = make_draws(Problem(case.A, true_model=case.truth), "", Reusing(), (1,), range(2), 0)
    assert_allclose(first.data - first.noise.total, case.A @ case.truth)
    assert (first.noise.total != second.noise.total).all()
