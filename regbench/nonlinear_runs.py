"""Nonlinear solves, one draw and one rule at a time. Only the sensitivity at the start is shared."""

from collections.abc import Iterator
from functools import partial

from .clock import Clock, Timeout
from .cost import Bill
from .inversion import Diverged, Inversion, Sensitivity
from .result import Result, Status
from .rule import Rule
from .runs import Job, Run, curves_of
from .solver import NonlinearSolver


def invert_draws(
    runs: Iterator[Run], solver: NonlinearSolver, job: Job
) -> Iterator[tuple[Run, list[Result]]]:
    at_start: list[Sensitivity] = []
    for run in runs:
        yield run, [job.attempt(partial(_invert, run, solver, rule, at_start)) for rule in job.rules]


def _invert(run: Run, solver: NonlinearSolver, rule: Rule, at_start: list[Sensitivity]) -> Result:
    known, clock, bill = run.known_to(rule), Clock(solver.time_limit), Bill()
    inversion = Inversion(run, clock, bill, at_start)
    try:
        with bill, clock:
            inversion.accept(inversion.start)
            status = Status(solver.invert(inversion, rule, known))
    except Diverged:
        status = Status.DIVERGED
    except Timeout:
        status = Status.TIMEOUT
        at_start.clear()  # an alarm may have cut its factorization short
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
