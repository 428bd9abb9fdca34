"""Many draws of one linear problem, against libraries that solve one at a time."""

import numpy as np

import regbench
from regbench.contracts.problem import Problem
from regbench.linalg.arrays import Array, row_norms

from .measure import Race

# Past ten iterations, lost orthogonality lets rounding steer each code, and answers cannot be compared.
LSQR_ITERATIONS = 10
NOISE = 0.05


def tikhonov() -> Race:
    from pytikhonov import TikhonovFamily, gcvmin

    problem = regbench.make_problem("gravity2d")
    matrix, dense_weighting, draws = problem.matrix, problem.weighting.toarray(), _draws(problem, 200)

    def ours() -> Array:
        results = regbench.solve_many(matrix, draws, "tikhonov", "gcv", weighting=problem.weighting)
        return np.array([result.model for result in results])

    def theirs() -> Array:
        decomposition, models = None, []
        for data in draws:
            family = TikhonovFamily(matrix, dense_weighting, data, gsvd=decomposition)
            decomposition = family.gsvd
            models.append(gcvmin(family)["x_lambdah"])
        return np.array(models)

    # The peer's search is local, so in a few draws it stops at another minimum of GCV than the global one.
    def ninth_decile(ours: Array, theirs: Array) -> float:
        return float(np.quantile(row_norms(ours - theirs) / row_norms(theirs), 0.9))

    work = "`tikhonov` + `gcv`, 200 draws of `gravity2d`, set-up included"
    return Race(work, "PyTikhonov, reusing its decomposition", ours, theirs, 50, 1e-3, ninth_decile)


def fixed_beta_variation() -> Race:
    import cvxpy

    problem, beta = regbench.make_problem("phillips", size=120), 0.05
    matrix, places = problem.matrix, np.linspace(0, 1, 120)
    draws = _draws(Problem(matrix, true_model=(places > 0.3) - 0.7 * (places > 0.6)), 100)
    model, data = cvxpy.Variable(120), cvxpy.Parameter(120)
    compiled = cvxpy.Problem(
        cvxpy.Minimize(cvxpy.sum_squares(matrix @ model - data) + beta * cvxpy.tv(model))
    )

    def objectives(models: Array) -> Array:
        return row_norms(models @ matrix.T - draws) ** 2 + beta * np.abs(np.diff(models)).sum(axis=1)

    def ours() -> Array:
        rule = {"name": "fixed", "beta": beta}
        results = regbench.solve_many(matrix, draws, "tikhonov", rule, penalty="total_variation")
        return objectives(np.array([result.model for result in results]))

    def theirs() -> Array:
        models = []
        for data.value in draws:
            compiled.solve(solver="CLARABEL")  # several times faster here than its default, OSQP
            models.append(model.value)
        return objectives(np.array(models))

    work = "Total variation at a fixed β, 100 draws at 120 x 120"
    peer = "cvxpy with Clarabel, compiled once"
    return Race(work, peer, ours, theirs, 10, 5e-3, lambda one, other: float(np.abs(one / other - 1).max()))


def lsqr() -> Race:
    from scipy.sparse.linalg import lsqr as scipy_lsqr

    problem = regbench.make_problem("interface_linearized")
    matrix, draws = problem.matrix, _draws(problem, 100)
    solver, rule = (
        {"name": "lsqr", "reorthogonalize": False},
        {"name": "fixed", "iterations": LSQR_ITERATIONS},
    )

    def ours() -> Array:
        return np.array([result.model for result in regbench.solve_many(matrix, draws, solver, rule)])

    def theirs() -> Array:
        never = {"atol": 0, "btol": 0, "conlim": 0}
        return np.array([scipy_lsqr(matrix, data, iter_lim=LSQR_ITERATIONS, **never)[0] for data in draws])

    work = f"`lsqr`, 100 draws, {LSQR_ITERATIONS} iterations, no reorthogonalization, dense 900 x 2401"
    return Race(work, "SciPy's `lsqr` in a loop", ours, theirs, 2, 1e-4)


def total_variation() -> Race:
    problem = regbench.make_problem("gravity2d")
    (data,), truth = _draws(problem, 1), problem.true_model
    sigma = NOISE * np.sqrt(np.mean(problem.clean_data() ** 2))

    def ours() -> Array:
        return regbench.solve(problem, data, "tikhonov", "auto", penalty="total_variation").model

    def theirs() -> Array:
        return regbench.solve(problem, data, "simpeg", sigma=sigma, penalty="total_variation").model

    # The two choose their own β, so their models differ. The target is to be no further from the truth.
    def excess_error(ours: Array, theirs: Array) -> float:
        return max(0.0, float(np.linalg.norm(ours - truth) / np.linalg.norm(theirs - truth)) - 1)

    work = "`tikhonov` + `auto` with total variation, one draw of `gravity2d`, with no larger error"
    return Race(work, "SimPEG's `UpdateIRLS`, told σ", ours, theirs, 10, 0.25, excess_error, 0)


def _draws(problem: Problem, count: int) -> Array:
    """The true model's data with 5% white noise."""
    clean = problem.clean_data()
    return np.random.default_rng(0).normal(clean, NOISE * np.sqrt(np.mean(clean**2)), (count, len(clean)))
