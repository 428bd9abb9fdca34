"""Which solver and which regularization rule for this inverse problem? Answered with evidence."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

# Must precede any import of MLflow: regbench contacts no host that the user did not name.
os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")

if TYPE_CHECKING:
    from .api import make_problem, solve, solve_many
    from .errors import InputError
    from .noise import Noise, NoiseModel
    from .problem import Axis, Grid, Problem, ProblemFactory, Quantity
    from .result import Result, Status
    from .rule import Rule
    from .solver import LinearSolver, NonlinearSolver

_HOMES = {
    "api": ("make_problem", "solve", "solve_many"),
    "errors": ("InputError",),
    "noise": ("Noise", "NoiseModel"),
    "problem": ("Axis", "Grid", "Problem", "ProblemFactory", "Quantity"),
    "result": ("Result", "Status"),
    "rule": ("Rule",),
    "solver": ("LinearSolver", "NonlinearSolver"),
}

__all__ = [
    "Axis",
    "Grid",
    "InputError",
    "LinearSolver",
    "Noise",
    "NoiseModel",
    "NonlinearSolver",
    "Problem",
    "ProblemFactory",
    "Quantity",
    "Result",
    "Rule",
    "Status",
    "make_problem",
    "solve",
    "solve_many",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `import regbench` and `regbench --help` stay quick."""
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
