"""Case by case: for each experiment, one table of every method in every case."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import pandas as pd

from regbench.storage.layout import GIVEN

from ..answer import Evidence
from ..answer.advice import case_name
from ..answer.names import printed_labels
from ..answer.topics import title_of
from ..answer.wording import Finding, finding, headline, name_of, share
from ..labels import (
    MISSING,
    describe_bounds,
    describe_spec,
    format_count,
    format_interval,
    format_number,
    noise_label,
    plural,
)
from ..tables.model import Cell, Panel, Row
from ..tables.notes import stand_in_sentences, stand_ins

# The page stays small whatever the study's size; answer.csv holds everything.
MOST_CASES = 500
MOST_ROWS = 5000


@dataclass(frozen=True)
class Answer:
    heading: str
    headline: Finding
    methods: Panel
    hidden: str  # such as "3 more cases"
    notes: list[str]
    findings: dict[str, Finding]  # by case
    recipes: dict[str, str]  # by method


def answers_of(evidence: Evidence) -> list[Answer]:
    experiments = evidence.cells.groupby("experiment", observed=True, sort=False)
    counts = experiments["case"].nunique()
    case_room = counts.max() if counts.sum() <= MOST_CASES else max(5, MOST_CASES // len(counts))
    row_room = max(10, MOST_ROWS // counts.clip(upper=case_room).sum())
    found = []
    for name, cells in experiments:
        kept = cells[cells["case"].isin(cells["case"].unique()[:case_room])]
        cases = [list(rows) for _, rows in groupby(kept.itertuples(), lambda row: row.case)]
        shown = kept.groupby("case").head(row_room)
        left_out = {"more case": counts[name] - len(cases), "more row": len(kept) - len(shown)}
        entry = evidence.study.record["experiments"][name]
        printed = printed_labels(entry)
        found.append(
            Answer(
                title_of(evidence, [name]),
                headline(cells),
                _panel(shown),
                " and ".join(plural(count, what) for what, count in left_out.items() if count),
                stand_in_sentences(stand_ins(evidence.study, name)),
                {case_name(rows[0]): finding(rows) for rows in cases if len(cases) > 1},
                {one["label"]: _recipe(one, printed) for one in entry["methods"][:row_room]},
            )
        )
    return found


def _recipe(method: Mapping[str, Any], printed: set[str]) -> str:
    keys = "solver", "rule", "weighting", "penalty", "loss", "reference", "start"
    parts = [f"{key} {describe_spec(method[key])}" for key in keys if method.get(key)]
    parts += [f"bounds {describe_bounds(method['bounds'])}"] if method["bounds"] else []
    label = method["stored_label"]
    in_files = "" if label in printed or label == method["label"] else f" The files call it {label}."
    return f"{'; '.join(parts)}.{in_files}"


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


def _panel(cells: pd.DataFrame) -> Panel:
    columns = {
        header: write
        for header, (column, write) in _COLUMNS.items()
        if column in cells and cells[column].notna().any()
    }
    places: dict[str, Callable[[Any], str]] = {
        **({"Problem": lambda cell: cell.problem} if cells["problem"].nunique() > 1 else {}),
        **({"Truth": lambda cell: cell.truth} if (cells["truth"] != GIVEN).any() else {}),
        "Noise": lambda cell: noise_label(cell.noise, cell.level, cell.second_level),
    }
    rows = [
        Row(
            [*(write(cell) for write in places.values()), name_of(cell), cell.verdict.replace("_", " ")],
            [write(cell) for write in columns.values()],
        )
        for cell in cells.itertuples()
    ]
    return Panel("", [*places, "Method", "Verdict", *columns], rows)
