"""Linear solves, with the factorization and the batch shared among draws and rules."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from time import perf_counter

import numpy as np

from ..contracts.family import Candidates, Choice, Family, Feature
from ..contracts.frame import Frame
from ..contracts.result import Result
from ..contracts.rule import Rule
from ..contracts.solver import LinearSolver, Prepared
from ..linalg.cost import Bill, Shared
from ..linalg.system import RightSide, System
from .runs import Job, Run, curves_of
from .verification import Promise, verify

TIMING_GROUP = 100  # draws over which shared time is spread


def solve_linear_draws(
    frame: Frame, runs: Iterator[Run], solver: LinearSolver, job: Job
) -> Iterator[tuple[Run, list[Result]]]:
    system = frame.system(frame.problem.matrix)
    prepared = Shared(partial(solver.prepare, system))
    batch_size = _batch_size(solver, system)
    group_size = batch_size * max(
        1, min(TIMING_GROUP, 10**7 // (len(job.rules) * system.n_model)) // batch_size
    )
    while group := list(islice(runs, group_size)):
        results: list[list[Result]] = []
        for first in range(0, len(group), batch_size):
            results += _solve_batch(group[first : first + batch_size], system, prepared, solver, job)
        _spread_seconds(results)
        yield from zip(group, results, strict=True)


def _batch_size(solver: LinearSolver, system: System) -> int:
    try:
        return solver.batch_size(system)
    except (Exception, SystemExit):  # every solve will meet it again, and report it
        return 1


def _solve_batch(
    batch: list[Run], system: System, prepared: Shared[Prepared], solver: LinearSolver, job: Job
) -> list[list[Result]]:
    def make_candidates() -> Sequence[Candidates]:
        return prepared.get()(_right_sides(system, batch))

    def choose_together(rule: Rule) -> list[Choice] | None:
        families = [one for one in candidates.get() if isinstance(one, Family)]
        return rule.choose_together(families) if 1 < len(batch) == len(families) else None

    def choose(row: int, rule: Rule, together: Shared[list[Choice] | None]) -> Choice:
        known, made = batch[row].known_to(rule), together.get()
        return made[row] if made else candidates.get()[row].select(rule, known)

    candidates = Shared(make_candidates, among=len(batch))
    columns = []
    for rule in job.rules:
        together = Shared(partial(choose_together, rule), among=len(batch))
        choices = [Shared(partial(choose, row, rule, together)) for row in range(len(batch))]
        ahead = _choose_ahead(choices) if len(batch) > 1 else [0.0]
        column = [
            job.attempt(partial(_solve, *pair, solver, rule)) for pair in zip(batch, choices, strict=True)
        ]
        for result, seconds in zip(column, ahead, strict=True):
            result.seconds = seconds + (result.seconds or 0.0)
        columns.append(column)
    return [list(row) for row in zip(*columns, strict=True)]


def _choose_ahead(choices: list[Shared[Choice]]) -> list[float]:
    """Make the batch's choices, so that their models can be formed together. Returns the seconds that each took."""
    members, times = [], [perf_counter()]
    with suppress(Exception, SystemExit):  # the run that it belongs to will meet it again, and report it
        for choice in choices:
            members.append(choice.get().member)
            times.append(perf_counter())
        if all(type(member) is type(members[0]) for member in members):
            members[0].form_models(members)
    rest = (perf_counter() - times[-1]) / len(choices)
    return [rest + seconds for seconds in [*np.diff(times).tolist(), *[0.0] * (len(choices) - len(members))]]


def _right_sides(system: System, batch: list[Run]) -> list[RightSide]:
    frame = batch[0].frame
    offset = 0.0 if frame.problem.offset is None else frame.problem.offset
    residuals = frame.whiten(np.array([run.draw.data for run in batch]) - offset)
    references = np.array([frame.reference(run.draw) for run in batch])
    if references.any():
        residuals = residuals - system.operator.apply(references)
    return [system.right_side(*pair) for pair in zip(residuals, references, strict=True)]


def _solve(run: Run, chosen: Shared[Choice], solver: LinearSolver, rule: Rule) -> Result:
    with Bill() as bill:
        choice = chosen.get()
        member = choice.member
        model = member.models[0]
    cost, features = bill.total(), solver.features()
    with Bill():
        freedom = float(member.freedom[0]) if Feature.FREEDOM in features & rule.requirements() else None
    result = Result(
        choice.status.value,
        model,
        misfit=float(member.misfit[0]),
        model_norm=float(member.model_norm[0]),
        beta=choice.beta,
        iterations=whole_if_possible(choice.iterations),
        freedom=freedom if freedom is None or np.isfinite(freedom) else None,
        flops=cost.flops,
        forward_count=cost.products,
        sensitivity_count=cost.adjoint_products,
        inversion_count=1,
        extras=dict(choice.extras or {}),
        curves=curves_of(choice) if run.detailed else {},
    )
    family = choice.family
    promise = Promise(
        float(np.linalg.norm(family.side.data)),
        0.0,
        Feature.OBJECTIVE in features,
        run.target_of(rule, family.null_dimension),
        may_overshoot=family.index == "iterations" and isinstance(result.iterations, int),
    )
    return verify(result, run.frame.problem, promise)


def whole_if_possible(iterations: float | None) -> float | None:
    return int(iterations) if iterations is not None and float(iterations).is_integer() else iterations


def _spread_seconds(results: list[list[Result]]) -> None:
    """The first run paid for the shared work. Give each its rule's usual time and an even share of the rest."""
    seconds = np.array([[result.seconds for result in row] for row in results])
    usual = np.median(seconds, axis=0)
    spread = usual + max(0.0, seconds.mean() - usual.mean())
    for row in results:
        for result, share in zip(row, spread, strict=True):
            result.seconds = float(share)
