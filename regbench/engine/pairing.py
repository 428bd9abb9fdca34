"""Which solvers, rules, objectives and problems go together."""

from typing import Any

from ..contracts.libraries.rival import Rival
from ..contracts.objective import Loss, Objective, Penalty
from ..contracts.problem import Problem
from ..contracts.rule import Rule
from ..contracts.solver import LinearSolver, Solver


def obstacle(
    solver: Solver,
    rule: Rule,
    problem: Problem | None = None,
    *,
    penalty: Penalty | None = None,
    loss: Loss | None = None,
    bounds: Any = None,
) -> str | None:
    """Why this solver cannot run with this rule and objective, or on this problem if one is given. None if it can."""
    is_own = rule.name == Rival.default_rule and not rule.requirements()
    if is_own and not isinstance(solver, Rival):
        return f"{rule.name} goes only with a rival, such as simpeg"
    objective = Objective.of(problem, penalty, loss, bounds)
    reason = (objective.departures and solver.outer_obstacle(objective)) or solver.rule_obstacle(rule)
    if reason or problem is None:
        return reason
    if isinstance(solver, LinearSolver) and not problem.is_linear:
        return (
            f"{solver.name} is a linear solver and the problem is nonlinear; "
            "make it the `inner` solver of gauss_newton, or give the problem `linearized: true`"
        )
    return solver.problem_obstacle(problem)
