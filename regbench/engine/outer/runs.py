"""Linear solves with a penalty, a loss or bounds. The draws of a batch take their Newton steps together."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import islice
from time import perf_counter

import numpy as np

from ...contracts.frame import Frame
from ...contracts.result import Result
from ...contracts.rule import Rule
from ...contracts.solver import LinearSolver
from ...linalg.cost import Bill, charge
from ..linear_runs import whole_if_possible
from ..runs import Job, Run, curves_of
from ..verification import Promise, Standing, verify
from .loops import solve
from .minimizer import Minimizer, Minimum, Request, loss_total
from .reweighted import Bands
from .searches import Loop, OuterFit, measured, target_of
from .setting import OuterRun, OuterSetup
from .terms import Terms

BATCH_UNKNOWNS = 15_000  # in all rows together, so that the arrays stay in the processor's cache


def solve_outer_draws(
    frame: Frame, runs: Iterator[Run], solver: LinearSolver, job: Job
) -> Iterator[tuple[Run, list[Result]]]:
    problem = frame.problem

    @cache
    def setting() -> OuterSetup:
        bands = Bands(Terms(problem, job.objective.penalty))
        return OuterSetup(frame.system(problem.matrix), solver, job.objective, bands)

    def loop(run: Run, rule: Rule, cases: dict[Run, OuterRun]) -> Loop:
        reference = frame.reference(run.draw)
        data = frame.whiten(run.draw.data - (0.0 if problem.offset is None else problem.offset))
        if reference.any():
            data = data - setting().system.operator.apply(reference[None])[0]
        cases[run] = OuterRun(setting(), rule, run.known_to(rule), data, reference)
        return (yield from solve(cases[run]))

    while batch := list(islice(runs, max(1, BATCH_UNKNOWNS // max(problem.n_model, problem.n_data)))):
        columns = []
        for rule in job.rules:
            began, bills, cases = perf_counter(), [Bill() for _ in batch], dict[Run, OuterRun]()
            fits = together([loop(run, rule, cases) for run in batch], bills, lambda: setting().minimizer)
            column = [
                job.attempt(partial(_result, run, cases, fit, bill))
                for run, fit, bill in zip(batch, fits, bills, strict=True)
            ]
            for result in column:
                result.seconds = (perf_counter() - began) / len(batch)
            columns.append(column)
        yield from zip(batch, map(list, zip(*columns, strict=True)), strict=True)


def together(
    loops: Sequence[Loop], bills: Sequence[Bill], minimizer: Callable[[], Minimizer]
) -> list[OuterFit | BaseException]:
    """Run the loops to their ends, each on its own bill. One that fails ends with its exception."""
    ends: dict[int, OuterFit | BaseException] = {}
    answers: dict[int, Minimum | None] = dict.fromkeys(range(len(loops)))
    while answers:
        requests: dict[int, Request] = {}
        for row, answer in answers.items():
            with bills[row]:
                if answer:
                    charge(answer.bill)
                try:
                    requests[row] = loops[row].send(answer) if answer else next(loops[row])
                except StopIteration as end:
                    ends[row] = end.value
                except (Exception, SystemExit) as error:
                    ends[row] = error
        try:
            answers = dict(
                zip(requests, minimizer().minimize([*requests.values()]) if requests else [], strict=True)
            )
        except (Exception, SystemExit) as error:
            ends, answers = ends | dict.fromkeys(requests, error), {}
    return [ends[row] for row in range(len(loops))]


def _result(run: Run, cases: dict[Run, OuterRun], fit: OuterFit | BaseException, bill: Bill) -> Result:
    if isinstance(fit, BaseException):
        raise fit
    assert fit.model is not None
    case, cost = cases[run], bill.total()
    setting, model, choice = case.setting, case.whole(fit.model), fit.choice
    is_minimum = setting.takes_beta or setting.is_large
    with Bill():
        residual, start = case.residual(fit.model), np.clip(0.0, *case.bounds)
        sides = (residual, fit.model), (case.residual(start), start)
        roots = [
            (float(loss_total(setting.objective.loss, left, fit.scale)) ** 0.5, setting.terms.total(x) ** 0.5)
            for left, x in sides
        ]
        iterations = None if choice is None or is_minimum else whole_if_possible(choice.iterations)
        target = target_of(case, fit)
        reached = None if target is None else measured(case, fit, target)
    result = Result(
        fit.status.value,
        model,
        misfit=float(np.linalg.norm(residual)),
        model_norm=run.frame.model_norm(model, case.reference),
        beta=fit.beta,
        iterations=iterations,
        flops=cost.flops,
        forward_count=cost.products,
        sensitivity_count=cost.adjoint_products,
        inversion_count=fit.passes,
        loss_scale=fit.scale if setting.objective.loss else None,
        curves=curves_of(choice) if run.detailed and choice else {},
    )
    promise = Promise(*roots[1], is_minimum, target, may_overshoot=isinstance(iterations, int))
    return verify(result, run.frame.problem, promise, Standing(*roots[0], reached), setting.objective.bounds)
