"""The methods to compare where each step costs a run of another library's engine."""

from typing import Any

# The last 1% of a model is far below what the data can tell, and below what such engines' Jacobians are good for.
SOLVER = {
    "name": "gauss_newton",
    "inner": {"name": "tikhonov", "factorization": "gram"},
    "tolerance": 0.01,
    "max_iterations": 20,
}
PYGIMLI = ("pygimli", "own")


def slow_methods(has_errors: bool) -> list[tuple[Any, Any]]:
    if has_errors:
        return [(SOLVER, {"name": "auto", "sigma_hint": True}), (SOLVER, "discrepancy")]
    return [(SOLVER, "auto"), (SOLVER, "gcv")]


def pygimli_methods(has_errors: bool, has_rays: bool) -> list[tuple[Any, Any]]:
    """Rays jump from step to step. `auto` then swings between fitting and smoothing, and these rules do not."""
    ours = [(SOLVER, "likelihood"), (SOLVER, "gcv")] if has_rays else slow_methods(has_errors)
    return [*ours, PYGIMLI] if has_errors else ours
