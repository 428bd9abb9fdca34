"""Readings of electromagnetic induction: EMagPy's CSV, and tables with one reading a row."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from regbench import Array, InputError

from .columns import METRES, Columns, complete_rows, find_columns, name_and_unit
from .numbers import Decimal, is_missing
from .table import Table, read_table

# Horizontal coplanar coils are vertical dipoles, and the other way round.
_ORIENTATIONS = {
    **dict.fromkeys(["hcp", "vmd", "v", "vd", "vdm", "vert", "vertical"], "HCP"),
    **dict.fromkeys(["vcp", "hmd", "h", "hd", "hdm", "horiz", "horizontal"], "VCP"),
    **dict.fromkeys(["prp", "perp", "perpendicular"], "PRP"),
}
_NUMBER = r"\d+(?:[.,]\d*)?(?:e[+]?\d+)?|\.\d+"
_COIL = re.compile(
    rf"(hcp|vcp|prp|vmd|hmd)({_NUMBER})((?:[fh](?:{_NUMBER}))*)m?(?:_(inph|quad|err))?\s*([(\[].*)?"
)
_PLACE = {"x": ["x|easting", "lon|longitude"], "y": ["y|northing", "lat|latitude"]}
_ROLES = _PLACE | {
    "dipole": ["dipoles?|(dipole|coil)?(orientation|mode|configuration)|config|coils?"],
    "height": ["h|(instrument|coil)?heights?"],
    "reading": ["readings?|eca|sigmaa|(app|apparent)?(cond|conductivity)", "ec|data|value|obs|observed"],
    "spacing": ["s|r|(coil)?(spacing|separation)|offset"],
    "frequency": ["f|freq|frequency"],
    "sounding": ["sounding|station|site"],
}
_EXAMPLE = "dipole,height,reading,sigma"


class Coil(NamedTuple):
    """NaN stands for what the file does not say."""

    orientation: str
    spacing: float
    frequency: float
    height: float


@dataclass(frozen=True, eq=False)
class Readings:
    """One entry a reading, without the missing ones."""

    coils: list[Coil]
    coil_names: list[str]
    coil_units: list[str]
    coil: Array  # an index into those three
    values: Array
    sigma: Array | None
    rows: Array
    soundings: Array  # numbered from 1: by row, or in the order in which a table's soundings appear
    places: dict[str, Array]  # x and y, as far as the file has them
    is_wide: bool  # whether the file has EMagPy's layout
    columns: str
    notes: list[str]


def read_readings(path: Path, given: str | None = None, decimal: Decimal | None = None) -> Readings:
    table = read_table(path, decimal)
    if given is not None and any(_COIL.fullmatch(name.strip().lower()) for name in given.split(",")):
        table.headers = [[name.strip() for name in given.split(",")]]
        if len(table.headers[0]) != table.width:
            raise InputError(
                f"{path}: --columns lists {len(table.headers[0])} columns, but the file has {table.width}"
            )
    for header in reversed(table.headers):
        if any(_COIL.fullmatch(name.lower()) for name in header):
            return _one_sounding_a_row(table, header)
    return _one_reading_a_row(table, given)


def _one_sounding_a_row(table: Table, header: list[str]) -> Readings:
    table.headers = [header]
    columns = find_columns(table, _PLACE, [], None)
    parts: dict[str, dict[str, int]] = {}
    coils = {}
    for place, name in enumerate(header):
        if match := _COIL.fullmatch(name.lower()):
            key = name[: match.end(3)]
            if parts.setdefault(key.lower(), {}).setdefault(match[4] or "eca", place) != place:
                raise InputError(f"{table.path}: two columns are named {name!r}")
            said = {
                letter: float(value.replace(",", "."))
                for letter, value in re.findall(rf"([sfh])({_NUMBER})", f"s{match[2]}{match[3]}")
            }
            coils[key.lower()] = Coil(
                _ORIENTATIONS[match[1]], *(said.get(letter, np.nan) for letter in "sfh")
            )
        elif re.match("hcp|vcp|prp", name.lower()):
            table.notes.append(f"column {name!r} is not named like VCP1.48f10000h1, and is not used")
    keys = sorted(
        (key for key, found in parts.items() if found.keys() & {"eca", "quad"}),
        key=lambda key: (coils[key][0], *np.nan_to_num(coils[key][1:])),
    )
    if not keys:
        raise InputError(f"{table.path}: it has in-phase or error columns only, and no readings")
    names, units, errors = [], [], []
    for key in keys:
        is_quadrature = "eca" not in parts[key]
        place = parts[key]["quad" if is_quadrature else "eca"]
        names.append(header[place])
        units.append(name_and_unit(header[place])[1] or ("ppt" if is_quadrature else ""))
        columns.places[header[place]] = place
        if "err" in parts[key]:
            columns.places[f"{header[place]}_error"] = parts[key]["err"]
        errors.append(columns.errors(header[place]))
    values = np.column_stack([columns[name] for name in names])
    sigma = np.column_stack([np.full(len(values), np.nan) if error is None else error for error in errors])
    rows, coil = np.nonzero(np.isfinite(values))
    if len(rows) < values.size:
        table.notes.append(f"dropped {values.size - len(rows)} of {values.size} readings that are missing")
    return Readings(
        [coils[key] for key in keys],
        names,
        units,
        coil,
        values[rows, coil],
        None if all(error is None for error in errors) else sigma[rows, coil],
        rows + 1,
        rows + 1,
        _places(columns, rows),
        True,
        columns.describe(),
        table.notes,
    )


def _one_reading_a_row(table: Table, given: str | None) -> Readings:
    columns = find_columns(table, _ROLES, ["reading"], given)
    if "dipole" not in columns or "reading" not in columns:
        cause = "it has neither columns named like VCP1.48f10000h1, nor a dipole and a reading"
        raise columns.unclear(cause, _EXAMPLE)
    scales = {"spacing": METRES, "frequency": {"": 1.0, "hz": 1.0, "khz": 1e3}, "height": METRES}
    geometry = {
        role: columns[role] * columns.factor(role, units) for role, units in scales.items() if role in columns
    }
    values, sigma = columns["reading"], columns.errors("reading", {"ms/m": 1.0, "s/m": 1e3})
    dipoles = table.cells(columns.places["dipole"])
    has_dipole = np.array([np.nan if is_missing(dipole) else 0 for dipole in dipoles])
    rows = complete_rows(table, [values, has_dipole, *geometry.values()], "readings")
    indices: dict[Coil, int] = {}
    coil = []
    for row in rows:
        if dipoles[row].lower() not in _ORIENTATIONS:
            raise table.error(
                row, f"the dipole {dipoles[row][:40]!r} is none of vertical, horizontal, HCP, VCP and PRP"
            )
        said = (float(geometry[role][row]) if role in geometry else np.nan for role in scales)
        coil.append(indices.setdefault(Coil(_ORIENTATIONS[dipoles[row].lower()], *said), len(indices)))
    # Without a column of soundings, each place is one.
    keys = [role for role in (["sounding"] if "sounding" in columns else _PLACE) if role in columns]
    numbers: dict[tuple[str, ...], int] = {}
    soundings = [
        numbers.setdefault(tuple(table.rows[row][columns.places[key]] for key in keys), len(numbers) + 1)
        for row in rows
    ]
    return Readings(
        list(indices),
        [orientation for orientation, *_ in indices],
        [columns.unit("reading")] * len(indices),
        np.array(coil),
        values[rows],
        None if sigma is None else sigma[rows],
        rows + 1,
        np.array(soundings),
        _places(columns, rows),
        False,
        columns.describe(),
        table.notes,
    )


def _places(columns: Columns, rows: Array) -> dict[str, Array]:
    """Positions only label the soundings, so ones that are not plain numbers do not stop the inversion."""
    try:
        return {axis: columns[axis][rows] for axis in _PLACE if axis in columns}
    except InputError as error:
        columns.table.notes.append(f"the positions are left out: {error}")
        return {}
