import numpy as np
import pytest
from numpy.testing import assert_allclose

from regbench import Feature, Rule, make_problem, solve, solve_many


@pytest.mark.parametrize("name", ["cgls", "lsqr"])
def test_the_probes_estimate_the_sum_of_the_filter_factors(name):
    rng, values = np.random.default_rng(0), np.linspace(1, 0.01, 400)
    A = np.linalg.qr(rng.standard_normal((400, 400)))[0] * values
    b = A @ rng.standard_normal(400) + 0.1 * rng.standard_normal(400)
    result = solve(A, b, {"name": name, "probes": 30}, "gcv")
    factors = result.model / np.linalg.solve(A, b)
    assert result.freedom == pytest.approx(factors.sum(), rel=0.03)
    assert result.freedom > 10 * result.iterations
    printed = solve(A, b, {"name": name, "trace": "iterations", "max_iterations": 20}, "gcv")
    assert printed.freedom == printed.iterations


@pytest.mark.parametrize("solver", ["cgls", "lsqr"])
@pytest.mark.parametrize("name", ["borehole", "spect"])
def test_gcv_does_not_fit_the_noise_of_a_large_problem(sweep, name, solver):
    ((result,),) = sweep(name, solver, ["gcv"], 1, level=0.05, best_error=True)
    assert result.status == "ok" and result.model_error < 1.3 * result.best_error


def test_a_rule_sees_the_singular_values_and_the_iterates_as_filters():
    rng, families = np.random.default_rng(0), []
    A, b = rng.standard_normal((12, 8)), rng.standard_normal(12)

    class Third(Rule):
        needs = frozenset({Feature.SPECTRUM})

        def choose(self, family, known):
            families.append(family)
            return family.choose(3)

    result = solve(A, b, "cgls", Third())
    member = families[-1].at(np.array([3.0]))
    assert_allclose(families[-1].bank.spectrum.values, np.linalg.svd(A, compute_uv=False))
    assert_allclose(member.models[0], result.model)
    assert_allclose(member.residuals[0], b - A @ result.model)


@pytest.mark.parametrize("name", ["heat", "deriv2"])
@pytest.mark.parametrize("solver", ["cgls", "lsqr"])
def test_rounding_does_not_steer_the_trace(name, solver):
    problem = make_problem(name, size=48)
    clean = problem.clean_data()
    draws = np.random.default_rng(0).normal(clean, 0.01 * clean.std(), (30, 48))
    together = [result.freedom for result in solve_many(problem, draws, solver, "gcv")]
    assert [solve(problem, data, solver, "gcv").freedom for data in draws] == pytest.approx(together)
