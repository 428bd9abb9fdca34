"""Many draws of one linear problem, against libraries that solve one at a time."""

import numpy as np

import regbench
from regbench.contracts.problem import Problem
from regbench.linalg.arrays import Array, row_norms

from .measure import Race

# Past ten iterations, lost orthogonality lets rounding steer each code, and answers cannot be compared.
LSQR_ITERATIONS = 10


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


def _draws(problem: Problem, count: int) -> Array:
    """The true model's data with 5% white noise."""
    clean = problem.clean_data()
    return np.random.default_rng(0).normal(clean, 0.05 * np.sqrt(np.mean(clean**2)), (count, len(clean)))
