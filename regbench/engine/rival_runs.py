"""Solves by another library. The misfit and the norm are measured here, and flops cannot be counted."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..contracts.libraries.loading import load, quiet
from ..contracts.libraries.rival import Rival, RivalAnswer, RivalCase
from ..contracts.result import Result, Status
from ..contracts.rule import Target
from ..errors import InputError
from ..linalg.arrays import Array
from .clock import Clock, Timeout
from .runs import Job, Run
from .verification import Promise, verify


def hand_over_draws(runs: Iterator[Run], rival: Rival, job: Job) -> Iterator[tuple[Run, list[Result]]]:
    load(rival.library, "rivals")  # the import is no part of a solve's time
    for run in runs:
        yield run, [job.attempt(partial(_hand_over, run, rival, job)) for _ in job.rules]


def _hand_over(run: Run, rival: Rival, job: Job) -> Result:
    frame, draw = run.frame, run.draw
    if rival.needs_sigma and frame.sigma(draw) is None:
        raise InputError(f"solver {rival.name} needs `sigma`, the standard deviation of the noise")
    case = RivalCase(frame, draw, job.objective, rival.needs_sigma)
    start = case.start.copy()
    try:
        with quiet(), Clock(rival.time_limit), np.errstate(all="ignore"):
            answer = rival.invert(case)
    except Timeout:
        answer = RivalAnswer(start, Status.TIMEOUT)

    def fit(model: Array) -> tuple[float, float]:
        misfit = np.linalg.norm(frame.whiten(frame.problem.forward(model) - draw.data))
        return float(misfit), frame.model_norm(model, frame.reference(draw))

    model = np.array(answer.model, dtype=float)
    if not np.isfinite(model).all():
        raise FloatingPointError("the solution is not finite")
    model = np.clip(model, case.low, case.high)  # a library keeps to bounds only within its tolerance
    misfit, model_norm = fit(model)
    result = Result(
        answer.status.value,
        model,
        misfit=misfit,
        model_norm=model_norm,
        beta=answer.beta,
        iterations=answer.iterations,
        forward_count=None if case.is_linear else case.forward_count,
        sensitivity_count=None if case.is_linear else case.sensitivity_count,
    )
    target = Target(len(draw.data) * case.sigma**2) if answer.aims_at_noise else None
    promise = Promise(*fit(start), answer.beta is not None, target, may_overshoot=True)
    return verify(result, frame.problem, promise)
