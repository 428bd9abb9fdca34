"""The report's first section: a finding for each experiment, and for each of its cases."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import pandas as pd

from ..answer import Evidence
from ..answer.breakdown import Breakdown
from ..answer.wording import Finding, finding, headline, name_of, share
from ..labels import MISSING, case_label, format_count, format_interval, format_number, noise_label
from ..tables.model import Cell, Panel, Row

# The page stays small whatever the study's size; answer.csv holds everything.
MOST_CASES = 500
MOST_ROWS = 5000


@dataclass(frozen=True)
class Case:
    problem: str
    stand_in: str
    noise: str
    finding: Finding
    methods: Panel
    hidden: int  # methods


@dataclass(frozen=True)
class Answer:
    heading: str
    headline: Finding
    cases: list[Case]
    hidden: int  # cases


def answers_of(evidence: Evidence, breakdown: Breakdown) -> list[Answer]:
    experiments = evidence.cells.groupby("experiment", observed=True, sort=False)
    counts = experiments["case"].nunique()
    case_room = counts.max() if counts.sum() <= MOST_CASES else max(5, MOST_CASES // len(counts))
    row_room = max(10, MOST_ROWS // counts.clip(upper=case_room).sum())
    found = []
    for name, cells in experiments:
        shown = cells[cells["case"].isin(cells["case"].unique()[:case_room])]
        cases = [
            _case(list(rows), row_room, evidence)
            for _, rows in groupby(shown.itertuples(), lambda row: row.case)
        ]
        overall = headline(cells)
        overall = replace(overall, remarks=[*overall.remarks, *breakdown.sentences(name)])
        found.append(Answer(evidence.heading(name), overall, cases, counts[name] - len(cases)))
    return found


def _ratio(cell: Any) -> Cell:
    digits = 4 if cell.ratio < 1.1 else 3
    if cell.verdict == "best":
        return Cell("1")
    return Cell(
        format_number(cell.ratio, digits), format_interval(cell.ratio_low, cell.ratio_high, digits=digits)
    )


def _written(write: Callable[[float], str], column: str) -> tuple[str, Callable[[Any], Cell]]:
    return column, lambda cell: Cell(MISSING if pd.isna(value := getattr(cell, column)) else write(value))


_COLUMNS: dict[str, tuple[str, Callable[[Any], Cell]]] = {
    "Error": _written(format_number, "error"),
    "Over the best": ("ratio", _ratio),
    "90% below": _written(format_number, "error_90"),
    "Misfit / stated": _written(format_number, "misfit_ratio"),
    "Coverage": _written(share, "coverage"),
    "Fails": _written(share, "fails"),
    "Not ok": _written(share, "not_ok"),
    "Flops": _written(format_count, "flops"),
    "Forward": _written(format_count, "forward_count"),
    "Sensitivity": _written(format_count, "sensitivity_count"),
    "Seconds": _written(lambda seconds: format_number(seconds, 2), "seconds"),
}


def _case(cells: Sequence[Any], room: int, evidence: Evidence) -> Case:
    first = cells[0]
    shown = cells[:room]
    columns = {
        header: write
        for header, (column, write) in _COLUMNS.items()
        if any(pd.notna(getattr(cell, column, None)) for cell in shown)
    }
    rows = [
        Row([name_of(cell), cell.verdict.replace("_", " ")], [write(cell) for write in columns.values()])
        for cell in shown
    ]
    return Case(
        case_label(first.problem, first.truth),
        evidence.stand_ins.get((first.experiment, first.problem), ""),
        noise_label(first.noise, first.level, first.second_level),
        finding(cells),
        Panel("", ["Method", "Verdict", *columns], rows),
        len(cells) - len(shown),
    )
