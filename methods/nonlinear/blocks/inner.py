"""Nonlinear solvers that hand their linear problems to an inner solver."""

from typing import Any

from pydantic import field_validator

from regbench import Feature, LinearSolver, NonlinearSolver, Problem, Rule, create


class OuterSolver(NonlinearSolver):
    inner: LinearSolver = "tikhonov"  # type: ignore[assignment]
    """The linear solver of each linearized problem: a name, or a mapping with options."""

    @field_validator("inner", mode="before")
    @classmethod
    def _create_inner(cls, spec: Any) -> LinearSolver:
        solver = create("solver", spec)
        if not isinstance(solver, LinearSolver):
            raise ValueError(f"{solver.name} is not a linear solver")
        return solver

    def rule_obstacle(self, rule: Rule) -> str | None:
        return self.inner.rule_obstacle(rule)

    def problem_obstacle(self, problem: Problem) -> str | None:
        return self.inner.problem_obstacle(problem)

    def objective_obstacle(self, user: str) -> str | None:
        """Why the inner solver cannot minimize the objective at a β of ours, if so."""
        if {Feature.BETA, Feature.OBJECTIVE} <= self.inner.features():
            return None
        return f"{user} needs an `inner` solver that minimizes the objective at a given β, such as tikhonov"

    def target_obstacle(self, rule: Rule) -> str | None:
        if rule.target(1.0, 1, 0) is None:
            return f"{self.name} needs a rule with a target misfit, such as discrepancy"
        return self.objective_obstacle(self.name)
