"""The table of methods, for the terminal and for tables/methods.*."""

from collections.abc import Callable

import pandas as pd

from ..analysis.labels import format_count, format_number
from ..analysis.tables.model import Cell, Panel, Row, Table
from ..contracts.survey import FOLDS, Survey


def methods_table(survey: Survey, summary: pd.DataFrame, folds: int, remarks: list[str]) -> Table:
    problem = survey.datasets[0].problem
    shown: dict[str, tuple[str, Callable[[float], str]]] = {
        "trial_error": ("trials", lambda ratio: f"{ratio:.2f}" if ratio < 100 else format_number(ratio)),
        "noise": ("noise", format_number),
        "noise_over_stated": ("/ errors", format_number),
        "held_out_error": ("held out", format_number),
        "model_error": ("model error", format_number),
        "value_median": ("median", format_number),
        "beta": ("β", format_number),
        "iterations": ("steps", format_count),
        "flops": ("flops", format_number),
        **({} if problem.is_linear else {"forward_count": ("forward", format_count)}),
        "seconds": ("seconds", lambda seconds: f"{seconds:.2f}"),
    }
    shown = {name: look for name, look in shown.items() if name in summary and summary[name].notna().any()}
    words = [name for name in ("status", "verdict") if name in summary]
    rows = [
        Row(
            [str(label), *row[words]],
            [Cell("" if pd.isna(row[name]) else text(row[name])) for name, (_, text) in shown.items()],
        )
        for label, row in summary.iterrows()
    ]
    header = ["method", *words, *(heading for heading, _ in shown.values())]
    values = summary.reset_index()
    caption = "trials: the model error in the trials, over that of the recommended method. " * (
        "trial_error" in shown
    )
    caption += _caption(survey, folds)
    return Table("methods", "The methods", caption, [Panel("", header, rows)], remarks, "", False, values)


def terminal_lines(table: Table) -> list[str]:
    panel = table.panels[0]
    grid = [panel.header, *([*row.labels, *map(str, row.cells)] for row in panel.rows)]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    return [
        "  ".join(
            text.ljust(width) if place < len(panel.rows[0].labels) else text.rjust(width)
            for place, (text, width) in enumerate(zip(line, widths, strict=True))
        )
        for line in grid
    ]


def _caption(survey: Survey, folds: int) -> str:
    problem, quantity = survey.datasets[0].problem, survey.quantity
    data = problem.data_quantity
    parts = [f"noise: the RMS misfit of the {data.name}{f', in {data.unit}' if data.unit else ''}."]
    if problem.sigma is not None:
        parts.append("/ errors: the same in units of the errors, so 1 agrees with them.")
    if folds:
        unit = "" if problem.sigma is None else ", in units of the errors"
        which = "each fifth of the data in turn" if folds == FOLDS else f"{folds / FOLDS:.0%} of the data"
        parts.append(f"held out: the RMS error in predicting {which} from the rest{unit}.")
    parts.append(f"median: of the {quantity.name}{f', in {quantity.unit}' if quantity.unit else ''}.")
    if len(survey.datasets) > 1:
        parts.append("Costs are sums over the soundings, and the rest are medians.")
    return " ".join(parts)
