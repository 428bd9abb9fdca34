"""A solving job: one solver on one problem, with all its noise levels and rules, for a block of draws."""

from collections.abc import Iterator
from itertools import product, tee
from numbers import Real
from typing import Any

import numpy as np

from ...contracts.draws import Draw, make_draws, measured_draw
from ...contracts.problem import Problem
from ...contracts.result import SCALAR_FIELDS, Result
from ...engine.solving import solve_draws
from ...linalg.arrays import Array
from ...plugins import registry
from .shard import EXTRA

DRAWN_AT_ONCE = 10**6  # numbers


def solve_block(job: dict[str, Any]) -> list[dict[str, Any]]:
    """The rows of a shard."""
    problem = registry.create("problem", job["problem"]).make().variant(**job["variant"])
    solver = registry.create("solver", job["solver"])
    rules = [registry.create("rule", spec) for spec in job["rules"]]
    block = range(*job["realizations"])
    firsts = range(0, len(job["noises"]) * len(block), len(block)) if 0 in block else range(0)
    # One pass over all noise levels, so that they share the factorization.
    draws, same_draws = tee(_draws(problem, job, block))
    outcomes = solve_draws(problem, draws, solver, rules, best_error=job["best_error"], details=firsts)
    rows = []
    places = product(range(len(job["noises"])), block)
    for (noise, realization), results, draw in zip(places, outcomes, same_draws, strict=True):
        for position, result in enumerate(results):
            rows.append(result_row(problem, draw, result, noise * len(rules) + position, realization))
            if result.message:
                print(f"{rules[position].name}, {job['noises'][noise]}, draw {realization}: {result.message}")
    return rows


def result_row(problem: Problem, draw: Draw, result: Result, slot: int, realization: int) -> dict[str, Any]:
    extras = result.extras.items()
    return {
        **{name: getattr(result, name) for name in SCALAR_FIELDS},
        **{
            f"{EXTRA}{name}": float(value) if isinstance(value, Real | np.bool_) else None
            for name, value in extras
        },
        **(_first_draw(problem, draw, result) if realization == 0 else {}),
        "slot": slot,
        "realization": realization,
        "history": [vars(step) for step in result.history],
    }


def _draws(problem: Problem, job: dict[str, Any], block: range) -> Iterator[Draw]:
    count = max(1, DRAWN_AT_ONCE // (problem.n_data + problem.n_model))
    for spec, levels in job["noises"]:
        if spec is None:
            yield measured_draw(problem)
            continue
        noise, name = registry.create("noise", spec), job["problem"]["name"]
        for first in range(0, len(block), count):
            numbers = block[first : first + count]
            yield from make_draws(problem, name, noise, tuple(levels), numbers, job["seed"], job["whiten"])


def _first_draw(problem: Problem, draw: Draw, result: Result) -> dict[str, Any]:
    return {
        "model": _vector(result.model),
        "data": _vector(draw.data),
        "predicted": None if result.model is None else _predicted(problem, result.model),
        "iterates": [_vector(model) for model in result.iterates],
        "curves": [
            {"curve": curve, "column": column, "values": _vector(values)}
            for curve, table in result.curves.items()
            for column, values in table.items()
        ],
    }


def _predicted(problem: Problem, model: Array) -> Array | None:
    try:
        with np.errstate(all="ignore"):
            return _vector(problem.forward(model))
    except (Exception, SystemExit):  # the solve has its own status; a figure goes without this
        return None


def _vector(values: Any) -> Array | None:
    return None if values is None else np.array(values, dtype=float).ravel()
