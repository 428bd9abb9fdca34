"""The functions that `import regbench` offers."""

from dataclasses import replace
from typing import Any

import numpy as np

from .contracts.draws import Draw
from .contracts.noise import Noise
from .contracts.problem import Problem
from .contracts.result import Result
from .engine.pairing import obstacle
from .engine.solving import solve_draws
from .errors import InputError
from .linalg.arrays import Array, as_real, as_vector
from .plugins import registry
from .plugins.registry import Spec


def make_problem(name: Spec, **options: Any) -> Problem:
    """A problem by name, such as `make_problem("shaw", size=64)`."""
    if options and not isinstance(name, str):
        raise InputError("give a problem's options either beside its name or in one mapping, not both")
    return registry.create("problem", {"name": name, **options} if options else name).make()


def solve(
    A: Any,
    b: Any,
    solver: Spec = "tikhonov",
    rule: Spec | None = None,
    weighting: Any = None,
    reference: Any = None,
    sigma: Any = None,
    start: Any = None,
    true_model: Any = None,
    *,
    penalty: Spec | None = None,
    loss: Spec | None = None,
    bounds: Any = None,
    appraise: bool = False,
) -> Result:
    """Minimize ‖F(m) − b‖² + β‖W(m − reference)‖², regularized as `rule` sees fit.

    `A` is an array, a sparse matrix, a SciPy or PyLops operator, or a problem, whose own weighting, reference,
    start and true model serve unless others are given, as arrays or by name. `solver` and `rule` are names, or
    mappings of `name` and options. The rule is `gcv` unless given, and `own` for a rival. One `sigma` only informs
    the rule; one a datum whitens the data first.
    """
    data = as_vector(b, "b")
    given = solver, rule, weighting, reference, sigma, start, true_model
    return solve_many(A, data[None], *given, penalty=penalty, loss=loss, bounds=bounds, appraise=appraise)[0]


def solve_many(
    A: Any,
    B: Any,
    solver: Spec = "tikhonov",
    rule: Spec | None = None,
    weighting: Any = None,
    reference: Any = None,
    sigma: Any = None,
    start: Any = None,
    true_model: Any = None,
    *,
    penalty: Spec | None = None,
    loss: Spec | None = None,
    bounds: Any = None,
    appraise: bool = False,
) -> list[Result]:
    """`solve` for each row of `B`, with one factorization for all and Krylov draws advancing together."""
    method = registry.create("solver", solver)
    choice = registry.create("rule", getattr(method, "default_rule", "gcv") if rule is None else rule)
    problem = _as_problem(A, weighting=weighting, reference=reference, start=start, true_model=true_model)
    rows = _as_draws(B, problem.n_data)
    deviation = _as_sigma(sigma, problem.n_data)
    objective: dict[str, Any] = {
        "penalty": None if penalty is None else registry.create("penalty", penalty),
        "loss": None if loss is None else registry.create("loss", loss),
        "bounds": bounds,
    }
    if reason := obstacle(method, choice, problem, **objective):
        raise InputError(f"solver {method.name} with rule {choice.name}: {reason}")
    clean = None if problem.true_model is None else problem.clean_data()
    measured = None if problem.has_known_truth or true_model is not None else problem.data
    draws = (Draw(data, deviation, _noise_in(data, clean, measured)) for data in rows)
    details = range(1) if len(rows) == 1 and problem.n_model <= 10**5 else ()
    solved = solve_draws(
        problem, draws, method, [choice], details=details, raise_errors=True, appraise=appraise, **objective
    )
    return [results[0] for results in solved]


def _as_problem(A: Any, **parts: Any) -> Problem:
    given = {part: value for part, value in parts.items() if value is not None}
    if not isinstance(A, Problem):
        if A is None:
            raise InputError("A must be a matrix, an operator or a problem, not None")
        return Problem(A, **given)
    named = {part: value for part, value in given.items() if isinstance(value, str) and part != "true_model"}
    arrays = {part: value for part, value in given.items() if part not in named}
    return replace(A.variant(**named), **arrays) if arrays else A.variant(**named)


def _as_draws(B: Any, n_data: int) -> Array:
    rows = as_real(B, "B").copy()  # a callback may reuse the caller's array
    if rows.ndim != 2:
        raise InputError(f"B must be draws x data, but has shape {rows.shape}")
    if rows.shape[1] != n_data:
        what = "b has" if len(rows) == 1 else "each row of B has"
        raise InputError(f"{what} {rows.shape[1]} values, but the problem has {n_data} data")
    return rows


def _as_sigma(sigma: Any, n_data: int) -> float | Array | None:
    if sigma is None:
        return None
    values = as_real(sigma, "sigma")
    if (values <= 0).any():
        raise InputError(f"sigma must be positive, but has the value {values.min():g}")
    return float(values) if values.ndim == 0 else as_vector(values, "sigma", n_data, "data")


def _noise_in(data: Array, clean: Array | None, measured: Array | None) -> Noise | None:
    """The noise that the true model implies. Nothing is known of how it is correlated.

    Beside measured data a true model is synthetic, and explains only data that are clearly its own.
    """
    if clean is None:
        return None
    if measured is not None and 2 * np.linalg.norm(data - clean) >= np.linalg.norm(measured - clean):
        return None
    return Noise(np.full(len(data), np.nan), unclassified=data - clean)
