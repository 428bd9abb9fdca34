"""Gravity stations: UBC-GIF observations, and delimited text."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from regbench import Array, InputError

from .columns import METRES, Columns, complete_rows, find_columns
from .names import is_label, name_and_unit
from .numbers import Decimal
from .positions import are_geographic, read_degrees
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
    "um/s^2": 0.1,
    "nm/s2": 1e-4,
    "nm/s^2": 1e-4,
}

_GRAVITY = "(g|gz|grav|gravity)"
_ALONG = "(profile)?(dist|distance|position|pos|offset|chainage)"
_ROLES = {
    "easting": ["(utm)?(x|e|east|eastings?)(utm|coord)?", "lon|long|longitude", _ALONG],
    "northing": ["(utm)?(y|n|north|northings?)(utm|coord)?", "lat|latitude"],
    "elevation": [
        "elev|elevation|upward",
        "z|h|height|alt|altitude|rl|topo|topography|(ortho|station|sealevel)?height.*",
        "depth",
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
    positions: Array  # easting and northing as in the file, or in decimal degrees, and elevation in metres
    anomalies: Array  # in the file's unit
    sigma: Array | None
    rows: Array
    columns: Columns
    is_profile: bool = False  # whether there is one coordinate, which then comes first
    is_geographic: bool = False  # whether the file says that the coordinates are degrees


def read_stations(
    path: Path,
    given: str | None = None,
    decimal: Decimal | None = None,
    unit: str | None = None,
    elevation: float | None = None,
) -> Stations:
    """`unit` is that of the anomalies, if not the header's, and `elevation` that of a file without any."""
    table = read_table(path, decimal)
    columns = find_columns(table, _ROLES, ["anomaly"], given)
    if any(role not in columns for role in _ORDER[:4]):
        _settle_absent(columns, given is not None, elevation is not None)
    axes = [role for role in _ORDER[:2] if role in columns]
    is_geographic = are_geographic(columns, *_ORDER[:2])
    plan = list(read_degrees(columns, *axes)) if is_geographic else [columns[role] for role in axes]
    level = np.zeros(len(table.rows))
    if len(axes) == 1:
        if columns.name(axes[0]).startswith(("lon", "lat")):
            raise InputError(f"{path}: a profile needs its distances, or both longitudes and latitudes")
        table.notes.append(
            "the stations have one coordinate, so they are a profile, over bodies long across it"
        )
        plan.append(level)
    if "elevation" not in columns:
        heights = level + (elevation or 0)
        if elevation is None:
            table.notes.append(
                "the file gives no elevation, so the ground is level, at 0 m; --elevation sets it"
            )
    elif elevation is None:
        heights = columns["elevation"] * columns.factor("elevation", METRES)
        heights = _with_depths(columns, heights)
    else:
        raise InputError(f"{path}: the file gives every elevation itself; leave out --elevation")
    anomalies, sigma = columns["anomaly"], columns.errors("anomaly", MILLIGALS, unit)
    rows = complete_rows(table, [*plan, heights, anomalies], "stations")
    positions, sigma = np.column_stack([*plan, heights])[rows], None if sigma is None else sigma[rows]
    return Stations(positions, anomalies[rows], sigma, rows + 1, columns, len(axes) == 1, is_geographic)


def _with_depths(columns: Columns, heights: Array) -> Array:
    """A depth beside an elevation may be that of a station, but also that of water or of bedrock."""
    if columns.name("elevation") == "depth":
        columns.table.notes.append("the depths are taken as elevations below 0 m")
        return -heights
    if any(name_and_unit(name)[0] == "depth" for name in columns.names):
        columns.table.notes.append("the depths are not used; a station in a borehole needs its own elevation")
    return heights


def _settle_absent(columns: Columns, is_given: bool, is_level: bool) -> None:
    """Accept a profile or level ground if no other column could be what is absent, or take the usual order."""
    table, known = columns.table, dict(columns.places)
    missing = [role for role in _ORDER[:4] if role not in columns]
    axes = [role for role in _ORDER[:2] if role in columns]
    spare = [at for at in columns.free() if not (columns.names and is_label(columns.names[at]))]
    if "anomaly" in columns and axes:
        is_line = len(axes) == 1 and re.fullmatch(_ALONG, columns.name(axes[0])) is not None
        is_placed = len(axes) == 2 or is_line
        if is_given or not spare or (is_placed and (is_level or "elevation" in columns)):
            return
    cause = f"no column is known as the {' or the '.join(missing)}"
    order = [role for role in _ORDER if role != "elevation" or not is_level][: table.width]
    if not is_given and "anomaly" in order and columns.assume(order):
        if table.is_counted or is_level:
            return
        if not (doubt := _doubt(columns)):
            table.notes.append("the columns were taken in the order of UBC-GIF; --columns overrides it")
            return
        columns.places, cause = known, f"the columns cannot be told apart: {doubt}"
    raise columns.unclear(cause, _example(columns, spare))


def _example(columns: Columns, spare: list[int]) -> str:
    """The roles that a file of this many columns is likely to hold."""
    if "anomaly" not in columns and not spare and "elevation" in columns and columns.name("elevation") == "z":
        spare = [columns.places.pop("elevation")]  # a grid's x, y, z
    count = len(spare) + sum(role in columns for role in _ORDER[:4])
    if count >= 4:
        return _EXAMPLE
    first = columns.table.numbers(min([*spare, *columns.places.values()], default=0))
    is_line = "northing" not in columns and abs(np.sign(np.diff(first)).sum()) == len(first) - 1
    if count < 3:
        return "easting,anomaly"
    return "easting,elevation,anomaly" if is_line or "elevation" in columns else "easting,northing,anomaly"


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
