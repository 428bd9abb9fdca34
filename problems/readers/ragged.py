"""Rows of unequal length: some programs leave out the empty cells at a row's end."""

from typing import TYPE_CHECKING

import numpy as np

from .names import is_remark
from .numbers import is_number, to_number
from .splitting import BLANKS

if TYPE_CHECKING:
    from .table import Table


def even_out(
    table: "Table", usual: int, numeric: list[int], wider: list[str], is_named: bool, ends_file: bool
) -> None:
    """Give every row the header's cells, or refuse the first whose values may have moved.

    Most rows have `usual` cells, with numbers in `numeric`. `wider` is the header if it has more.
    """
    width = len(wider) or usual
    room = next((at for at in range(usual, width) if is_remark(wider[at])), width)  # for numbers
    last = max([*numeric, *(at for row in table.rows for at in range(usual, min(len(row), room)) if row[at])])
    short = {index for index, row in enumerate(table.rows) if len(row) <= last}
    is_cut = ends_file and short == {len(table.rows) - 1}
    limits = (
        _limits(table, last + 1) if short and is_named and table.delimiter != BLANKS and not is_cut else None
    )
    for index, row in enumerate(table.rows):
        is_wrong = index in short and (limits is None or _has_moved(row, limits))
        if is_wrong or any(map(is_number, row[room:])):
            hint = "; the file seems to be cut short" if is_cut and is_wrong else ""
            expected = last + 1 if is_wrong and len(row) == usual else usual
            raise table.error(index, f"{len(row)} values, where the other rows have {expected}{hint}")
        if len(row) != width:
            table.rows[index] = [*row, *[""] * width][:width]
    if short:
        table.notes.append(
            f"{len(short)} row(s) end early, the first being line {table.lines[min(short)]}; "
            "their last values count as missing"
        )


def _value(cell: str) -> float:
    for mark in ("point", "comma"):
        try:
            return to_number(cell, mark)
        except ValueError:
            continue
    return np.nan


def _limits(table: "Table", width: int) -> np.ndarray:
    """For each column, a generous range around the values of the whole rows."""
    whole = [row[:width] for row in table.rows if len(row) >= width]
    values = np.array([[*map(_value, row)] for row in whole[:: max(1, len(whole) // 500)]])
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    return np.array([low - (high - low) / 2, high + (high - low) / 2])


def _has_moved(row: list[str], limits: np.ndarray) -> bool:
    """Whether a value fits the next column and not its own, as if a cell before it were lost."""
    values = np.array([*map(_value, row)])
    own, following = (
        (limits[0, at : at + len(row)] <= values) & (values <= limits[1, at : at + len(row)]) for at in (0, 1)
    )
    return bool((following & ~own).any())
