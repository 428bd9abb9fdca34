"""Which solver and which regularization rule for this inverse problem? Answered with evidence."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

# Must precede any import of MLflow: regbench contacts no host that the user did not name.
os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")

if TYPE_CHECKING:
    from . import search as search
    from .api import make_problem as make_problem
    from .api import solve as solve
    from .api import solve_many as solve_many
    from .arrays import Array as Array
    from .errors import InputError as InputError
    from .families.path import IterativeSolver as IterativeSolver
    from .families.spectral import FilterBank as FilterBank
    from .families.spectral import Filters as Filters
    from .families.spectral import SpectralSolver as SpectralSolver
    from .family import Choice as Choice
    from .family import Family as Family
    from .family import Feature as Feature
    from .family import Members as Members
    from .linalg.system import System as System
    from .noise import Noise as Noise
    from .noise import NoiseModel as NoiseModel
    from .problem import Axis as Axis
    from .problem import Grid as Grid
    from .problem import Problem as Problem
    from .problem import ProblemFactory as ProblemFactory
    from .problem import Quantity as Quantity
    from .registry import use_folder as use_folder
    from .result import Result as Result
    from .result import Status as Status
    from .rule import Known as Known
    from .rule import Rule as Rule
    from .solver import LinearSolver as LinearSolver
    from .solver import NonlinearSolver as NonlinearSolver
    from .stored import StoredStudy as StoredStudy

_HOMES = {
    "api": ("make_problem", "solve", "solve_many"),
    "arrays": ("Array",),
    "errors": ("InputError",),
    "families.path": ("IterativeSolver",),
    "families.spectral": ("FilterBank", "Filters", "SpectralSolver"),
    "family": ("Choice", "Family", "Feature", "Members"),
    "linalg.system": ("System",),
    "noise": ("Noise", "NoiseModel"),
    "problem": ("Axis", "Grid", "Problem", "ProblemFactory", "Quantity"),
    "registry": ("use_folder",),
    "result": ("Result", "Status"),
    "rule": ("Known", "Rule"),
    "solver": ("LinearSolver", "NonlinearSolver"),
    "stored": ("StoredStudy",),
}
_EXPORTS = sorted(["search", *(name for names in _HOMES.values() for name in names)])

if not TYPE_CHECKING:
    __all__ = _EXPORTS


def __getattr__(name: str) -> Any:
    """Import on first use, so that `import regbench` and `regbench --help` stay quick."""
    if name == "search":
        return import_module(f"{__name__}.search")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return _EXPORTS
