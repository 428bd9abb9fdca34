"""A decaying signal against time."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from regbench import Array, InputError

from .columns import Columns, complete_rows, find_columns
from .numbers import Decimal
from .table import read_table

_ROLES = {
    "time": ["t|times?|(echo|decay|delay|gate|mid)times?", "te|tau|delay|zeit|temps|tiempo|x"],
    "signal": [
        "signal|amplitude|amp|intensity|counts?|magneti[sz]ation|decay|chargeability|(signal|echo)(amplitude|intensity)",
        "real|re|echo|voltage|data|value|[syimuv]",
    ],
}


@dataclass(frozen=True, eq=False)
class Decay:
    """In the order of time."""

    times: Array
    signal: Array
    sigma: Array | None
    rows: Array
    time_unit: str
    signal_unit: str
    columns: str
    notes: list[str]


def read_decay(path: Path, given: str | None, decimal: Decimal | None) -> Decay:
    table = read_table(path, decimal)
    columns = find_columns(table, _ROLES, ["signal"], given)
    if "time" not in columns or "signal" not in columns:
        _complete(columns)
    times, signal, sigma = columns["time"], columns["signal"], columns.errors("signal")
    rows = complete_rows(table, [times, signal], "samples")
    rows = rows[np.argsort(times[rows], kind="stable")]
    if len(np.unique(times[rows])) <= len(rows) / 2:
        raise InputError(f"{path}: its times repeat; give each decay a file of its own")
    units = columns.unit("time"), columns.unit("signal")
    errors = None if sigma is None else sigma[rows]
    return Decay(times[rows], signal[rows], errors, rows + 1, *units, columns.describe(), table.notes)


def _complete(columns: Columns) -> None:
    """Two columns of numbers can only be the time, which grows, and the signal. A third may be anything."""
    lacking = [role for role in ("time", "signal") if role not in columns]
    free = columns.free()
    if len(free) > len(lacking) and columns.counts_rows(free[0]):
        free = free[1:]
    guess = dict(zip(lacking, free, strict=False))
    if len(free) != len(lacking) or (
        "time" in guess and not np.mean(np.diff(columns.table.numbers(guess["time"])) > 0) > 0.9
    ):
        raise columns.unclear("the time and the signal cannot be told apart", "time,signal,sigma")
    columns.places |= guess
