"""The functions that `import regbench` offers."""

from dataclasses import replace
from typing import Any

import numpy as np

from .contracts.draws import Draw
from .contracts.libraries.transforms import Transformed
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
    """Build a problem by its name, such as `make_problem("shaw", size=64)`.

    Parameters
    ----------
    name
        A name that `regbench list` shows, or a mapping of `name` and options.
    **options
        The problem's options.

    Returns
    -------
    Problem
        Its `model_quantity` and `data_quantity` give the units.

    Raises
    ------
    InputError
        For an unknown name or option, a value out of range, or a data file that cannot be read.
    """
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
    """Minimize loss(F(m) − b) + β · penalty(m − reference), with β chosen by a rule.

    By default that is ‖F(m) − b‖² + β‖W(m − reference)‖². Any consistent units will do.

    Parameters
    ----------
    A
        The forward map F: an array of data x unknowns, a sparse matrix, a SciPy or PyLops operator, or a `Problem`.
        A problem's own weighting, reference, start, true model and bounds serve unless others are given.
    b
        The data, a real vector in the units that `A` predicts.
    solver
        A name, or a mapping of `name` and options. A nonlinear problem needs one such as `gauss_newton`.
    rule
        What chooses β or the number of iterations, given like `solver`. By default `gcv`, and `own` for a rival.
    weighting
        W: a matrix, an operator, a vector for its diagonal, or a name: `identity`, `first_difference`,
        `second_difference`, or one of a `Problem`'s own. By default the identity.
    reference
        The model that the penalty pulls towards, in the model's unit: a number, a vector or a name. By default zero.
    sigma
        The noise's standard deviation, in the unit of `b`. One number only informs the rule. One a datum whitens
        the data first, and misfits are then in units of σ.
    start
        The first model of a nonlinear solver, given like `reference`, which is its default.
    true_model
        Fills in `model_error`. Only the rule `oracle` sees it.
    penalty
        `quadratic` (the default), `l1` or `total_variation`.
    loss
        `quadratic` (the default), or `huber` for data with outliers.
    bounds
        The closed range `(low, high)` of the unknowns, in the model's unit: numbers, vectors or None.
    appraise
        Whether to add `low` and `high`, a 90% interval for each unknown's true value, and `resolution`.

    Returns
    -------
    Result
        The model, and how it was reached. Read its `status`: a rule that finds no good choice does not raise.

    Raises
    ------
    InputError
        For shapes that do not match, values that are not finite and real, an unknown name or option, a rule that
        lacks `sigma` or `true_model`, or a solver that cannot work with this rule, problem or objective.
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
    """`solve` for many data vectors, with one factorization for all.

    Parameters
    ----------
    A
        The forward map, as for `solve`.
    B
        The data, a row a draw, in the units that `A` predicts.
    solver, rule, weighting, reference, sigma, start, true_model, penalty, loss, bounds, appraise
        As for `solve`. They hold for every row, and the rule chooses anew for each.

    Returns
    -------
    list of Result
        One a row of `B`.

    Raises
    ------
    InputError
        As `solve` does, or if `B` is not two-dimensional.
    """
    method = registry.create("solver", solver)
    choice = registry.create("rule", getattr(method, "default_rule", "gcv") if rule is None else rule)
    problem = as_problem(A, weighting=weighting, reference=reference, start=start, true_model=true_model)
    rows = _as_draws(B, problem.n_data)
    deviation = as_sigma(sigma, problem.n_data)
    objective: dict[str, Any] = {
        "penalty": None if penalty is None else registry.create("penalty", penalty),
        "loss": None if loss is None else registry.create("loss", loss),
        "bounds": bounds,
    }
    if isinstance(problem, Transformed):
        inner, objective["bounds"] = problem.transformed(), problem.transformed_bounds(bounds)
        inner.has_known_truth |= true_model is not None
        pairs = (problem.transformed_data(data, deviation) for data in rows)
        return [
            problem.restored(solve(inner, data, method, choice, sigma=errors, appraise=appraise, **objective))
            for data, errors in pairs
        ]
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


def as_problem(A: Any, **parts: Any) -> Problem:
    given = {part: value for part, value in parts.items() if value is not None}
    named = {part: value for part, value in given.items() if isinstance(value, str) and part != "true_model"}
    arrays = {part: value for part, value in given.items() if part not in named}
    if not isinstance(A, Problem):
        if A is None:
            raise InputError("A must be a matrix, an operator or a problem, not None")
        return Problem(A, **arrays).variant(**named)
    return replace(A.variant(**named), **arrays) if arrays else A.variant(**named)


def _as_draws(B: Any, n_data: int) -> Array:
    rows = as_real(B, "B").copy()  # a callback may reuse the caller's array
    if rows.ndim != 2:
        raise InputError(f"B must be draws x data, but has shape {rows.shape}")
    if rows.shape[1] != n_data:
        what = "b has" if len(rows) == 1 else "each row of B has"
        raise InputError(f"{what} {rows.shape[1]} values, but the problem has {n_data} data")
    return rows


def as_sigma(sigma: Any, n_data: int) -> float | Array | None:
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
