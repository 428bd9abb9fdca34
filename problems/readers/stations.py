"""Gravity stations: UBC-GIF observations, and delimited text."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from regbench import Array

from .columns import METRES, Columns, complete_rows, find_columns
from .numbers import Decimal
from .table import read_table

MILLIGALS = {
    "": 1.0,
    "mgal": 1.0,
    "ugal": 1e-3,
    "gal": 1e3,
    "gu": 0.1,
    "um/s2": 0.1,
    "m/s2": 1e5,
    "m/s^2": 1e5,
}

_GRAVITY = "(g|gz|grav|gravity)"
_ROLES = {
    "easting": ["(utm)?(x|e|east|eastings?)(utm|coord)?", "lon|long|longitude"],
    "northing": ["(utm)?(y|n|north|northings?)(utm|coord)?", "lat|latitude"],
    "elevation": [
        "elev|elevation|upward",
        "z|h|height|alt|altitude|rl|topo|topography|(ortho|station|sealevel)?height.*",
    ],
    "anomaly": [
        f"{_GRAVITY}?(anom|anomaly|residual)|(complete|simple|residual)?{_GRAVITY}?bouguer{_GRAVITY}?(anom|anomaly)?"
        f"|residual({_GRAVITY}|anomaly)|[cs]?ba",
        f"{_GRAVITY}?(freeair|faa|disturbance)(anomaly)?",
        f"d?{_GRAVITY}(obs)?|deltag|d|dobs|data|obs|observed|value|mgal",
    ],
}
_ORDER = ["easting", "northing", "elevation", "anomaly", "anomaly_error"]
_EXAMPLE = "easting,northing,elevation,anomaly,sigma"


@dataclass(frozen=True, eq=False)
class Stations:
    positions: (
        Array  # stations x (easting, northing, elevation); the first two as in the file, the third in metres
    )
    anomalies: Array  # in the file's unit
    sigma: Array | None
    rows: Array
    columns: Columns


def read_stations(path: Path, given: str | None = None, decimal: Decimal | None = None) -> Stations:
    table = read_table(path, decimal)
    columns = find_columns(table, _ROLES, ["anomaly"], given)
    if missing := [role for role in _ORDER[:4] if role not in columns]:
        if given is not None or table.width < 4 or not columns.assume(_ORDER[: table.width]):
            raise columns.unclear(f"no column is known as the {' or the '.join(missing)}", _EXAMPLE)
        if not table.is_counted:
            if doubt := _doubt(columns):
                raise columns.unclear(f"the columns cannot be told apart: {doubt}", _EXAMPLE)
            table.notes.append("the columns were taken in the order of UBC-GIF; --columns overrides it")
    values = [columns[role] for role in _ORDER[:4]]
    values[2] = values[2] * columns.factor("elevation", METRES)
    rows = complete_rows(table, values, "stations")
    sigma = columns.errors("anomaly", MILLIGALS)
    positions = np.column_stack(values[:3])[rows]
    return Stations(positions, values[3][rows], None if sigma is None else sigma[rows], rows + 1, columns)


def _doubt(columns: Columns) -> str | None:
    """Why the usual order is not believable, if so."""
    easting, northing, elevation, anomaly = (columns[role] for role in _ORDER[:4])

    def extent(values: Array) -> float:
        return float(np.ptp(values[np.isfinite(values)])) if np.isfinite(values).any() else 0.0

    if (np.diff(easting) == 1).all():
        return "the first one counts the rows"
    if 10 < max(extent(easting), extent(northing)) < 2 * extent(elevation):
        return "the third varies too much for an elevation"
    if np.nanmedian(np.abs(anomaly)) > 500:
        return "the fourth is too large for an anomaly in mGal"
    if np.nanmin(elevation) < 0 < np.nanmin(anomaly):
        return "the third and the fourth could each be the anomaly"
    if "anomaly_error" in columns and not 0 <= np.nanmedian(columns["anomaly_error"]) <= extent(anomaly):
        return "the fifth does not look like an error of the fourth"
    return None
