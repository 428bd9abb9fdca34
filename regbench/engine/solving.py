"""Runs one solver with some rules over many draws. Both `solve` and the sweep come through here."""

from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from .. import search
from ..contracts.draws import Draw
from ..contracts.family import Choice, Family, Feature
from ..contracts.frame import Frame
from ..contracts.inversion import NonlinearSolver
from ..contracts.libraries.rival import Rival
from ..contracts.objective import Loss, Objective, Penalty
from ..contracts.problem import Problem
from ..contracts.result import Result
from ..contracts.rule import Known, Rule
from ..contracts.solver import LinearSolver, Solver
from ..linalg.arrays import Array
from .appraisal.appraiser import Appraiser
from .linear_runs import solve_linear_draws
from .nonlinear_runs import invert_draws
from .outer.runs import solve_outer_draws
from .rival_runs import hand_over_draws
from .runs import Job, Run


class _Yardstick(Rule):
    needs = frozenset({Feature.MODELS})
    needs_truth = True

    def choose(self, family: Family, known: Known) -> Choice:
        return search.nearest(family, known.true_model)


def solve_draws(
    problem: Problem,
    draws: Iterable[Draw],
    solver: Solver,
    rules: Sequence[Rule],
    *,
    best_error: bool = False,
    details: Container[int] = (),
    raise_errors: bool = False,
    penalty: Penalty | None = None,
    loss: Loss | None = None,
    bounds: Any = None,
    appraise: bool = False,
) -> Iterator[list[Result]]:
    """For each draw in turn, a result a rule. A solve that fails is a result with status `error`.

    The results of the draws whose positions are in `details` keep their curves and iterates.
    """
    # Where `oracle` is among the rules anyway, its run serves as the yardstick.
    yardstick = next((rule for rule in rules if rule.name == "oracle"), _Yardstick()) if best_error else None
    if yardstick is not None and solver.rule_obstacle(yardstick):
        yardstick = None
    extra = [yardstick] if yardstick is not None and yardstick not in rules else []
    job = Job([*rules, *extra], raise_errors, Objective.of(problem, penalty, loss, bounds))
    for frame, runs in groupby(_runs(problem, draws, details), key=lambda run: run.frame):
        if isinstance(solver, LinearSolver) and job.objective.departures:
            outcomes = solve_outer_draws(frame, runs, solver, job)
        elif isinstance(solver, LinearSolver):
            outcomes = solve_linear_draws(frame, runs, solver, job)
        elif isinstance(solver, Rival):
            outcomes = hand_over_draws(runs, solver, job)
        else:
            assert isinstance(solver, NonlinearSolver)
            outcomes = invert_draws(runs, solver, job)
        appraiser = Appraiser(frame, job.objective)
        for run, results in outcomes:
            _judge(run, results)
            for result in results[: len(rules)] if appraise else ():
                appraiser.appraise(run, result, raise_errors)
            if yardstick is not None:
                _set_best_error(results, results[job.rules.index(yardstick)].model_error)
            yield results[: len(rules)]


def _runs(problem: Problem, draws: Iterable[Draw], details: Container[int]) -> Iterator[Run]:
    frame = None
    for position, draw in enumerate(draws):
        frame = Frame.first(problem, draw) if frame is None else frame.following(draw)
        yield Run(frame, draw, position in details)


def _judge(run: Run, results: list[Result]) -> None:
    """Add what only the harness may know: the noise and the truth. None of this counts as cost."""
    frame, draw, problem, truth = run.frame, run.draw, run.frame.problem, run.true_model

    def size(data: Array | None) -> float | None:
        return None if data is None else float(np.linalg.norm(frame.whiten(data)))

    def error(model: Array | None) -> float | None:
        if truth is None or model is None or not truth.any():
            return None
        return float(np.linalg.norm(model - truth) / np.linalg.norm(truth))

    sigma = frame.sigma(draw)
    facts = {
        "data_norm": size(draw.data),
        "nominal_misfit": None if sigma is None else sigma * len(draw.data) ** 0.5,
        "linearized_data_norm": None if problem.offset is None else size(draw.data - problem.offset),
        "true_model_norm": None if truth is None else frame.model_norm(truth, frame.reference(draw)),
        "start_error": error(problem.start),
    }
    if draw.noise is not None:
        facts["true_misfit"] = size(draw.noise.total)
        facts["uncorrelated_noise_norm"] = size(draw.noise.uncorrelated)
        facts["correlated_noise_norm"] = size(draw.noise.correlated)
    for result in results:
        vars(result).update(facts, model_error=error(result.model))
        if problem.exact_map is not None and result.model is not None:
            result.nonlinear_misfit = _exact_misfit(run, result.model)


def _exact_misfit(run: Run, model: Array) -> float | None:
    """None where the linear solution is outside the range in which the nonlinear map has a value."""
    problem = run.frame.problem
    assert problem.exact_map is not None
    try:
        with np.errstate(all="ignore"):
            misfit = np.linalg.norm(run.frame.whiten(problem.exact_map(model.copy()) - run.draw.data))
    except (ArithmeticError, ValueError):
        return None
    return float(misfit) if np.isfinite(misfit) else None


def _set_best_error(results: list[Result], oracle_error: float | None) -> None:
    # A rule can beat the oracle by a hair, between two iterations or in another subspace.
    for result in results:
        if oracle_error is not None:
            result.best_error = (
                oracle_error if result.model_error is None else min(oracle_error, result.model_error)
            )
