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
    return Race(work, "PyTikhonov, reusing its decomposition", ours, theirs, 30, 1e-3, ninth_decile)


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

    # The two choose their own β, so their models differ. Ours must be no further from the truth.
    def excess_error(ours: Array, theirs: Array) -> float:
        return max(0.0, float(np.linalg.norm(ours - truth) / np.linalg.norm(theirs - truth)) - 1)

    work = "`tikhonov` + `auto` with total variation, one draw of `gravity2d`, with no larger error"
    return Race(work, "SimPEG's `UpdateIRLS`, told σ", ours, theirs, 10, 0, excess_error)


def _draws(problem: Problem, count: int) -> Array:
    """The true model's data with 5% white noise."""
    clean = problem.clean_data()
    return np.random.default_rng(0).normal(clean, NOISE * np.sqrt(np.mean(clean**2)), (count, len(clean)))
