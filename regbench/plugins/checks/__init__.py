"""The checks that every plug-in gets, built in or not."""

from collections.abc import Iterator

from ...contracts.noise import NoiseModel
from ...contracts.objective import Loss, Penalty
from ...contracts.plugin import Plugin
from ...contracts.problem import ProblemFactory
from ...contracts.rule import Rule
from ...contracts.solver import Solver
from ...contracts.truth import Truth
from .finding import Outcome, run_checks
from .methods import rule_checks, solver_checks
from .noise import noise_checks
from .objectives import objective_checks
from .problems import problem_checks
from .truths import truth_checks

__all__ = ["Outcome", "check"]


def check(plugin: Plugin) -> Iterator[Outcome]:
    """What each check finds. An exception in the plug-in is a finding too, with its file and line."""
    match plugin:
        case ProblemFactory():
            return run_checks(plugin, problem_checks(plugin))
        case NoiseModel():
            return run_checks(plugin, noise_checks(plugin))
        case Truth():
            return run_checks(plugin, truth_checks(plugin))
        case Solver():
            return run_checks(plugin, solver_checks(plugin))
        case Penalty() | Loss():
            return run_checks(plugin, objective_checks(plugin))
        case Rule():
            return run_checks(plugin, rule_checks(plugin))
    return iter(())
