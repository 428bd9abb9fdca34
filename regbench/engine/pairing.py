"""Which solvers, rules and problems go together."""

import numpy as np

from ..contracts.problem import Problem
from ..contracts.rule import Rule
from ..contracts.solver import LinearSolver, Solver


def obstacle(solver: Solver, rule: Rule, problem: Problem | None = None) -> str | None:
    """Why this solver cannot run with this rule, or on this problem if one is given. None if it can."""
    reason = solver.rule_obstacle(rule)
    if reason or problem is None:
        return reason
    if isinstance(solver, LinearSolver) and not problem.is_linear:
        return (
            f"{solver.name} is a linear solver and the problem is nonlinear; "
            "make it the `inner` solver of gauss_newton, or give the problem `linearized: true`"
        )
    if problem.is_linear and any(np.isfinite(end).any() for end in problem.bounds):
        return "bounds on a linear problem are not supported"
    return solver.problem_obstacle(problem)
