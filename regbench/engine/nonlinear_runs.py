"""Nonlinear solves, one draw and one rule at a time. Only the sensitivity at the start is shared."""

from collections.abc import Iterator
from functools import partial

from ..contracts.inversion import Diverged, Inversion, NonlinearSolver, Sensitivity
from ..contracts.objective import Objective
from ..contracts.result import Result, Status
from ..contracts.rule import Rule
from ..linalg.cost import Bill
from .clock import Clock, Timeout
from .outer.nonlinear import OuterInversion
from .outer.reweighted import Bands
from .outer.terms import Terms
from .runs import Job, Run, curves_of
from .verification import TARGET_TOLERANCE, Promise, verify


def invert_draws(
    runs: Iterator[Run], solver: NonlinearSolver, job: Job
) -> Iterator[tuple[Run, list[Result]]]:
    at_start: list[Sensitivity] = []
    for run in runs:
        attempts = (partial(_invert, run, solver, rule, job.objective, at_start) for rule in job.rules)
        yield run, [job.attempt(attempt) for attempt in attempts]


def _invert(
    run: Run, solver: NonlinearSolver, rule: Rule, objective: Objective, at_start: list[Sensitivity]
) -> Result:
    known, clock, bill = run.known_to(rule), Clock(solver.time_limit), Bill()
    given = run.frame, run.draw, clock.check, bill, at_start, run.detailed
    inversion = (
        OuterInversion(objective, Bands(Terms(run.frame.problem, objective.penalty)), *given)
        if objective.departures
        else Inversion(*given)
    )
    try:
        with bill, clock:
            inversion.accept(inversion.start)
            status = Status(solver.invert(inversion, rule, known))
    except Diverged:
        status = Status.DIVERGED
    except Timeout:
        status = Status.TIMEOUT
        at_start.clear()  # an alarm may have cut its factorization short
    if not inversion.history:  # time ran out at the start
        return _result(run, inversion, bill, status)
    start, last, beta = inversion.start, inversion.current, inversion.beta
    promise = Promise(
        *start.roots,
        True,
        run.target_of(rule, inversion.null_dimension),
        target_tolerance=max(TARGET_TOLERANCE, 1.1 * getattr(solver, "search_tolerance", 0.0)),
    )
    if promise.is_worse_than_start(*last.roots, beta):
        inversion.accept(min(inversion.accepted, key=lambda point: point.objective(beta)), beta)
        status = status if status is Status.TIMEOUT else Status.DIVERGED
    result, standing = _result(run, inversion, bill, status), None
    if isinstance(inversion, OuterInversion):
        standing, result.loss_scale = (
            inversion.standing(promise.target),
            inversion.loss_scale if objective.loss else None,
        )
    return verify(result, run.frame.problem, promise, standing, objective.bounds)


def _result(run: Run, inversion: Inversion, bill: Bill, status: Status) -> Result:
    last, choice = inversion.current if inversion.history else None, inversion.last_choice
    return Result(
        status.value,
        run.frame.problem.start.copy() if last is None else last.model.copy(),
        misfit=None if last is None else last.misfit,
        model_norm=None if last is None else last.model_norm,
        beta=inversion.beta,
        iterations=max(len(inversion.history) - 1, 0),
        flops=bill.total().flops,
        forward_count=inversion.forward_count,
        sensitivity_count=inversion.sensitivity_count,
        inversion_count=inversion.inversion_count,
        history=inversion.history,
        iterates=inversion.iterates,
        curves=curves_of(choice) if run.detailed and choice and status is not Status.TIMEOUT else {},
    )
