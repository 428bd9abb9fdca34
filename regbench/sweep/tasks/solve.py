"""A solving job: one solver on one problem, with its truths, noise levels and rules, for a block of draws."""

from collections.abc import Iterator
from itertools import groupby, product, tee
from numbers import Real
from typing import Any

import numpy as np

from ...contracts.draws import DataSource, Draw, make_draws, measured_draw
from ...contracts.problem import Problem, ProblemFactory
from ...contracts.result import SCALAR_FIELDS, Result, Status
from ...engine.solving import solve_draws
from ...errors import InputError
from ...linalg.arrays import Array
from ...plugins import registry
from ...storage.layout import APPRAISAL, OWN_WEIGHTING
from .shard import EXTRA

DRAWN_AT_ONCE = 10**6  # numbers


def solve_block(job: dict[str, Any]) -> list[dict[str, Any]]:
    """The rows of a shard."""
    factory = registry.create("problem", job["problem"])
    plain = factory.make()
    problem = variant_of(plain, job["variant"])
    solver = registry.create("solver", job["solver"])
    rules = [registry.create("rule", spec) for spec in job["rules"]]
    objective = {
        key: registry.create(key, value) if key in ("penalty", "loss") else value
        for key, value in job["objective"].items()
    }
    block = range(*job["realizations"])
    firsts: set[int] = set()

    def made(attempts: Iterator[Draw | str]) -> Iterator[Draw]:
        numbered = zip(product(job["settings"], block), attempts, strict=True)
        kept = ((number, draw) for (_, number), draw in numbered if isinstance(draw, Draw))
        for position, (number, draw) in enumerate(kept):
            if number == 0:
                firsts.add(position)
            yield draw

    # One pass over all truths and noise levels, so that they share the factorization.
    attempts, same_attempts = tee(_draws(factory, plain, problem, job, block))
    outcomes = solve_draws(
        problem, made(attempts), solver, rules, best_error=job["best_error"], details=firsts, **objective
    )
    rows = []
    for ((place, setting), number), draw in zip(
        product(enumerate(job["settings"]), block), same_attempts, strict=True
    ):
        failed = [Result(Status.ERROR.value, message=draw)] * len(rules) if isinstance(draw, str) else None
        has_own_truth = bool(setting["truth"]) or job["refine"] > 1
        for position, result in enumerate(failed or next(outcomes)):
            rows.append(
                result_row(problem, draw, result, place * len(rules) + position, number, has_own_truth)
            )
            if result.message:
                drawn = [setting[key]["name"] for key in ("truth", "noise") if setting[key]] + setting[
                    "levels"
                ]
                print(f"{rules[position].name}, {drawn}, draw {number}: {result.message}")
    return rows


def variant_of(problem: Problem, variant: dict[str, Any]) -> Problem:
    """A study may call the problem's own weighting by the name that its results give it."""
    is_own = variant["weighting"] == OWN_WEIGHTING and OWN_WEIGHTING not in problem.weightings
    return problem.variant(**variant | {"weighting": None} if is_own else variant)


def result_row(
    problem: Problem,
    draw: Draw | str,
    result: Result,
    slot: int,
    realization: int,
    has_own_truth: bool = False,
) -> dict[str, Any]:
    extras = result.extras.items()
    details = (
        _first_draw(problem, draw, result, has_own_truth)
        if realization == 0 and isinstance(draw, Draw)
        else {}
    )
    return {
        **{name: getattr(result, name) for name in (*SCALAR_FIELDS, *APPRAISAL)},
        **{
            f"{EXTRA}{name}": float(value) if isinstance(value, Real | np.bool_) else None
            for name, value in extras
        },
        **details,
        "slot": slot,
        "realization": realization,
        "history": [vars(step) for step in result.history],
    }


def _draws(
    factory: ProblemFactory, plain: Problem, problem: Problem, job: dict[str, Any], block: range
) -> Iterator[Draw | str]:
    """Each draw, or why its truth gave none. Truths come from the `plain` problem, which all methods share."""
    count = max(1, DRAWN_AT_ONCE // (problem.n_data + problem.n_model))
    finer = factory.build_finer(job["refine"]) if job["refine"] > 1 else None

    def attempt(setting: dict[str, Any], source: DataSource, numbers: range) -> list[Draw | str]:
        given = registry.create("noise", setting["noise"]), tuple(setting["levels"]), numbers, job["seed"]
        try:
            return [
                *make_draws(
                    problem, factory.name, *given, job["whiten"], source=source, stated=setting["stated"]
                )
            ]
        except InputError as error:
            if source.truth is None:
                raise
            if len(numbers) == 1:
                return [f"no data were drawn: {error}"]
            return [attempt(setting, source, range(number, number + 1))[0] for number in numbers]

    for truth, settings in groupby(job["settings"], key=lambda setting: setting["truth"]):
        source = DataSource(plain, truth and registry.create("truth", truth), finer)
        for setting in settings:
            if setting["noise"] is None:
                yield measured_draw(problem)
                continue
            for first in range(0, len(block), count):
                yield from attempt(setting, source, block[first : first + count])


def _first_draw(problem: Problem, draw: Draw, result: Result, has_own_truth: bool) -> dict[str, Any]:
    details = {
        **{name: _vector(getattr(result, name)) for name in ("model", "low", "high", "resolution")},
        "data": _vector(draw.data),
        "predicted": None if result.model is None else _predicted(problem, result.model),
        "iterates": [_vector(model) for model in result.iterates],
        "curves": [
            {"curve": curve, "column": column, "values": _vector(values)}
            for curve, table in result.curves.items()
            for column, values in table.items()
        ],
    }
    if has_own_truth and draw.noise is not None:
        details |= {"true_model": draw.true_model, "clean_data": draw.data - draw.noise.total}
    return details


def _predicted(problem: Problem, model: Array) -> Array | None:
    try:
        with np.errstate(all="ignore"):
            return _vector(problem.forward(model))
    except (Exception, SystemExit):  # the solve has its own status; a figure goes without this
        return None


def _vector(values: Any) -> Array | None:
    return None if values is None else np.array(values, dtype=float).ravel()
