"""Checks of solvers and rules, each paired with the built-in ones of the other kind."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...contracts.draws import Draw
from ...contracts.family import Choice, Family, Feature
from ...contracts.libraries.rival import Rival
from ...contracts.plugin import Plugin
from ...contracts.problem import Problem
from ...contracts.result import Result
from ...contracts.rule import Known, Rule
from ...contracts.solver import LinearSolver, Solver
from ...engine.pairing import obstacle
from ...engine.solving import solve_draws
from .. import catalogue, registry
from . import samples
from .finding import Breach, Check, NotApplicable, describe, difference, require

PARTNER_SOLVERS = ("tikhonov", "tsvd", "cgls", "ridge_cv")
AGREEMENT = 1e-4
SCALE = 2.0**20  # a power of two leaves rounding as it was


@dataclass(frozen=True, eq=False)
class Pairing:
    """A solver and a rule on a sample problem. One of the two is being checked."""

    subject: Plugin
    solver: Solver
    rule: Rule
    problem: Problem

    @property
    def partner(self) -> str:
        return (self.rule if self.subject.kind == "solver" else self.solver).name

    @cached_property
    def draws(self) -> list[Draw]:
        return samples.draws(self.problem, 2)

    @cached_property
    def results(self) -> list[Result]:
        return self.solve(self.draws)

    def solve(self, draws: Sequence[Draw]) -> list[Result]:
        try:
            rows = solve_draws(self.problem, draws, self.solver, [self.rule], raise_errors=True)
            return [row[0] for row in rows]
        except NotImplementedError as error:
            lists = "`offers`" if self.subject.kind == "solver" else "`needs`"
            cause = f"the rule uses what the solver does not have; correct {lists}"
            raise Breach(f"{describe(self.subject, error).rstrip(': ')}: {cause}") from None


def solver_checks(solver: Solver) -> Iterator[Check]:
    trials: list[Pairing] = []

    def solves() -> str:
        rules = catalogue.defaults("rule", registry.built_in_names("rule")).values()
        problem = _suitable_problem(solver)
        trials.extend(Pairing(solver, solver, rule, problem) for rule in rules if not obstacle(solver, rule))
        require(trials, "it works with no built-in rule")
        return _each(trials, _solves)

    yield "solves", solves
    yield "honest", partial(_each, trials, _honest)
    yield "repeatable", partial(_each, trials, _repeatable)
    if not isinstance(solver, Rival):
        yield "counted", partial(_each, trials, _counted)
    if isinstance(solver, LinearSolver):
        yield "scaling", partial(_each, trials, _scaling)


def rule_checks(rule: Rule) -> Iterator[Check]:
    trials: list[Pairing] = []

    def chooses() -> str:
        solvers, problem = [registry.create("solver", name) for name in PARTNER_SOLVERS], samples.profile()
        trials.extend(
            Pairing(rule, one, rule, problem) for one in solvers if not obstacle(one, rule, problem)
        )
        if not trials:
            raise NotApplicable(f"with these options it works with none of {', '.join(PARTNER_SOLVERS)}")
        _each(trials, _declared)
        return _each(trials, _solves)

    yield "chooses", chooses
    yield "repeatable", partial(_each, trials, _repeatable)
    yield "scaling", partial(_each, trials, _scaling)


def _suitable_problem(solver: Solver) -> Problem:
    linear = (samples.profile, samples.unweighted_profile, samples.sinogram)
    for make in linear if isinstance(solver, LinearSolver | Rival) else (samples.nonlinear_profile,):
        if not (reason := solver.problem_obstacle(problem := make())):
            return problem
    raise NotApplicable(f"it refuses the sample problems: {reason}")


def _each(trials: Sequence[Pairing], check: Callable[[Pairing], str]) -> str:
    for trial in trials:
        try:
            seen = check(trial)
        except Breach as fault:
            raise Breach(f"with {trial.partner}: {fault}") from None
    partners = dict.fromkeys(trial.partner for trial in trials)
    return seen or f"with {', '.join(partners)}"


def _solves(trial: Pairing) -> str:
    for result in trial.results:
        shape = None if result.model is None else np.shape(result.model)
        require(shape == (trial.problem.n_model,), "the model has the wrong shape")
    return ""


def _honest(trial: Pairing) -> str:
    problem = trial.problem
    for draw, result in zip(trial.draws, trial.results, strict=True):
        assert result.model is not None
        misfit = np.linalg.norm(problem.forward(result.model) - draw.data)
        model_norm = np.linalg.norm(problem.weighting @ (result.model - problem.reference))
        for name, stated, actual in (
            ("misfit", result.misfit, misfit),
            ("model norm", result.model_norm, model_norm),
        ):
            require(
                stated is not None and abs(stated - actual) <= AGREEMENT * actual + 1e-10,
                f"it states a {name} of {stated or 0:.6g}, but that of its model is {actual:.6g}",
            )
    return "the misfit and the model norm are those of the model"


def _repeatable(trial: Pairing) -> str:
    (alone,) = trial.solve(trial.draws[-1:])
    error = difference(alone.model, trial.results[-1].model)
    require(
        error <= AGREEMENT,
        f"a draw solved again, alone, changes by {error:.1e}; keep draws apart, and seed what is random",
    )
    return "a draw's answer is the same alone and among others"


def _counted(trial: Pairing) -> str:
    if trial.problem.is_linear:
        moved = [result for result in trial.results if result.model_norm]
        # A solver that reads the matrix behind the system's back still pays for the standard form.
        least = 2 * trial.problem.n_data * trial.problem.n_model
        idle = _idle_flops(trial)
        require(
            all((result.flops or 0) >= idle + least for result in moved),
            "its work is not counted; use the products of `system` and the helpers of regbench.linalg.dense",
        )
        return "its work is counted"
    calls: list[None] = []
    watched = replace(trial, problem=samples.nonlinear_profile(lambda: calls.append(None)))
    assert watched.problem.n_data  # which takes a forward run, once
    calls.clear()
    (result,) = watched.solve(trial.draws[:1])
    require(
        result.forward_count == len(calls),
        f"it ran the forward map {len(calls)} times, but {result.forward_count} were counted",
    )
    return "every forward run is counted"


def _idle_flops(trial: Pairing) -> float:
    """What the standard form costs before any solver has done anything."""
    rule = registry.create("rule", {"name": "fixed", "iterations": 0})
    idle = replace(trial, solver=registry.create("solver", "cgls"), rule=rule)
    return idle.results[0].flops or 0.0


def _scaling(trial: Pairing) -> str:
    problem, expected = trial.problem, trial.results[0].model
    assert expected is not None
    # A β that the user gives has units.
    for of_matrix, of_model in [(1, SCALE)] + [(1 / SCALE, 1)] * (trial.rule.given_beta is None):
        models = {part: of_model * getattr(problem, part) for part in ("reference", "start", "true_model")}
        scaled = replace(trial, problem=replace(problem, matrix=of_matrix * problem.matrix, **models))
        (result,) = scaled.solve(scaled.draws[:1])
        error = difference(result.model, of_model * expected)
        require(error <= AGREEMENT, f"other units change the answer by {error:.1e}; use no absolute sizes")
    return "the answer does not depend on units"


def _declared(trial: Pairing) -> str:
    told = replace(trial, rule=_Watched(rule=trial.rule))
    told.solve(trial.draws[:1])
    return ""


class _Withheld:
    """What a rule may know. Reading the rest is a fault here; in a study it would give NaN or None."""

    def __init__(self, rule: Rule, known: Known) -> None:
        self._rule, self._known = rule, known

    def __getattr__(self, name: str) -> object:
        flag = {"sigma": "needs_sigma", "true_model": "needs_truth"}.get(name)
        require(not flag or getattr(self._rule, flag), f"it reads `known.{name}` without `{flag} = True`")
        return getattr(self._known, name)


class _Watched(Rule):
    needs_sigma = needs_truth = True

    rule: Rule

    def requirements(self) -> frozenset[Feature]:
        return self.rule.requirements()

    def choose(self, family: Family, known: Known) -> Choice:
        choice = self.rule.choose(family, _Withheld(self.rule, known))  # type: ignore[arg-type]
        require(
            isinstance(choice, Choice),
            f"`choose` must return a Choice, as `family.choose(parameter)` does, not {type(choice).__name__}",
        )
        return choice
