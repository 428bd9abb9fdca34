"""What the papers print about their set-ups, each fact with ours beside it.

A row of facts.csv belongs to a table and its problem. Its `measure` says where ours is stored, and `why` is shown if
the fact is not met. A row without a measure describes the problem's code, and is met unless it has a `why`.
"""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, reduce
from importlib.resources import files
from operator import getitem
from typing import Any

import numpy as np

from ..labels import format_count
from .closeness import NEAR
from .comparison import Comparison
from .runs import TableRuns

MET, NOT_MET, RESULT = "met", "not met", "a result"
UNEXPLAINED = "This study's set-up or draws differ from those of `paper`."

Entry = dict[str, str]


@dataclass(frozen=True)
class Fact:
    problem: str
    fact: str
    source: str
    printed: str
    ours: str
    ratio: float  # ours over the printed number, if both are numbers
    status: str
    why: str


def facts_of(source: TableRuns, comparisons: list[Comparison]) -> Iterator[Fact]:
    """Those of facts.csv, and the values that the table prints of the noise and of the true model."""
    table, problem = source.table, source.plan["problems"][0]["spec"]["name"]
    entries = [one for one in _entries() if (one["table"], one["problem"]) == (table.id, problem)]
    place = (
        f"Table {table.number}"
        if table.id.startswith("haber1997")
        else f"{table.source}, Table {table.number}"
    )
    for entry in entries:
        measure, _, argument = entry["measure"].partition(" ")
        named = problem, entry["fact"], entry["source"] or place
        if not measure:
            yield Fact(
                *named,
                entry["printed"],
                entry["ours"] or "the same",
                np.nan,
                NOT_MET if entry["why"] else MET,
                entry["why"],
            )
        elif measure == "result":
            for one in comparisons:
                value = one.published
                if one.draws and f"{value.method}, {value.quantity}" == argument:
                    yield Fact(
                        *named,
                        value.printed,
                        format_count(one.ours.value),
                        one.ours.value / value.number,
                        RESULT,
                        "",
                    )
        elif measure != "true" and (ours := _stored(source, measure, argument)) is not None:
            yield _judged(named, entry["printed"], entry["printed"], ours, entry["why"])
    reasons = {one["measure"].removeprefix("true "): one["why"] for one in entries}
    for one in comparisons:
        value = one.published
        if not value.method and one.draws:
            named = problem, ", ".join(filter(None, (one.quantity.header, value.noise))), place
            yield _judged(named, value.printed, value.number, one.ours.value, reasons.get(value.noise, ""))


def _judged(named: tuple[str, str, str], printed: str, wanted: Any, ours: Any, why: str) -> Fact:
    is_word = isinstance(ours, str)
    ratio = np.nan if is_word else ours / float(wanted)
    met = ours == wanted if is_word else abs(ratio - 1) <= NEAR
    verdict = (MET, "") if met else (NOT_MET, why or UNEXPLAINED)
    return Fact(*named, printed, ours if is_word else format_count(ours), ratio, *verdict)


def _stored(source: TableRuns, measure: str, argument: str) -> Any:
    """None if the study does not have it. An argument of an option names its method and its path."""
    if measure == "option":
        label, _, path = argument.rpartition(" ")
        methods = {one["label"]: one for one in source.plan["methods"]}
        own = {
            "problem": source.plan["problems"][0]["spec"],
            "noise": (source.plan["noise"] or [{}])[0].get("spec"),
        }
        try:
            return reduce(getitem, path.split("."), {**methods.get(label, {}), **own})
        except (KeyError, TypeError):
            return None
    if measure == "draws":
        return source.plan["realizations"]
    if measure == "first_misfit":
        steps = source.at_noise(source.history, source.table.noises[0])
        return steps.loc[steps["iteration"] == 0, "misfit"].median() if len(steps) else None
    problem = source.study.problem(source.experiment, source.problem, source.plan["methods"][0]["label"])
    if measure == "condition_number":
        values = problem.singular_values
        return (
            values[0] / values[-1]
            if values is not None and len(values) == min(problem.n_data, problem.n_model)
            else None
        )
    value = getattr(problem, measure)
    return None if value is None else value * float(argument or 1)  # the factor gives the paper's unit


@cache
def _entries() -> list[Entry]:
    return list(csv.DictReader(files(__package__).joinpath("facts.csv").read_text("utf-8").splitlines()))
