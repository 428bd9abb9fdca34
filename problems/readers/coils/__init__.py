"""Readings of electromagnetic induction: tables with one sounding a row, or one reading a row."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from regbench import Array, InputError

from ..columns import METRES, Columns, complete_rows, find_columns, with_units
from ..numbers import Decimal, is_missing
from ..positions import are_geographic, read_degrees
from ..table import Table, read_table
from .meters import EM38, ORIENTATIONS, Channel, Coil, Meter, read_channel
from .wide import PLACE, find_channels, names_coils, unknown_coils

MILLISIEMENS = {"": 1.0, "ms/m": 1.0, "ds/m": 100.0, "s/m": 1e3}  # per metre

_QUADRATURE = {"ppt": 1.0, "ppm": 1e-3}
_ROLES = PLACE | {
    "dipole": ["dipoles?|(dipole|coil)?(orientation|mode|configuration)|config|coils?"],
    "height": ["h|(instrument|coil)?heights?"],
    "reading": ["readings?|eca|sigmaa|(app|apparent)?(cond|conductivity)", "ec|data|value|obs|observed"],
    "spacing": ["s|r|(coil)?(spacing|separation)|offset"],
    "frequency": ["f|freq|frequency"],
    "sounding": ["sounding|station|site"],
}
_EXAMPLE = "dipole,height,reading,sigma"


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
    is_wide: bool  # whether the file has one sounding a row
    columns: str
    notes: list[str]
    meter: Meter = EM38
    half_space_coils: tuple[int, ...] = ()  # those read as the conductivity of the uniform ground that fits


def read_readings(
    path: Path, given: str | None = None, decimal: Decimal | None = None, unit: str | None = None
) -> Readings:
    """`unit` is that of the readings, if not the header's."""
    table = read_table(path, decimal)
    headers = [header for header in with_units(table.headers) if any(map(read_channel, header))]
    if (headers and "dipole" not in (given or "")) or names_coils(given):
        table.headers = headers[-1:] or table.headers
        return _one_sounding_a_row(table, given, unit)
    return _one_reading_a_row(table, given, unit)


def _one_sounding_a_row(table: Table, given: str | None, unit: str | None) -> Readings:
    columns = find_columns(table, PLACE, [], None, labels=list(PLACE))
    if given:  # which settles the rivals for x and y
        table.notes[:] = [note for note in table.notes if "could each be" not in note]
    channels = find_channels(columns, given)
    parts: dict[tuple[str | float, ...], dict[str, int]] = {}
    for place, (name, channel) in channels.items():
        key = (channel.coil.orientation, *np.nan_to_num(channel.coil[1:], nan=-1).tolist())
        if (other := parts.setdefault(key, {}).setdefault(channel.part, place)) != place:
            raise InputError(
                f"{table.path}: two columns are named {name!r}, or for the same coils; "
                f"leave one out, as in --columns skip={other + 1}"
            )
    names, units, errors = [], [], []
    used: list[Channel] = []
    for _, found in sorted(parts.items()):
        place = next((found[part] for part in ("eca", "quad", "half_space") if part in found), -1)
        if place < 0:
            continue
        name, channel = channels[place]
        used.append(channel)
        names.append(name)
        units.append((unit or channel.unit or "ppt" * (channel.part == "quad")).lower())
        columns.places[name] = place
        if "err" in found:
            columns.places[f"{name}_error"] = found["err"]
        errors.append(columns.errors(name, _like(units[-1]), units[-1]))
    if not used:
        raise InputError(f"{table.path}: it has in-phase or error columns only, and no readings")
    values = np.column_stack([columns[name] for name in names])
    sigma = np.column_stack([np.full(len(values), np.nan) if error is None else error for error in errors])
    rows, coil = np.nonzero(np.isfinite(values))
    if len(rows) < values.size:
        table.notes.append(f"dropped {values.size - len(rows)} of {values.size} readings that are missing")
    return Readings(
        [channel.coil for channel in used],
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
        used[0].meter,
        tuple(index for index, channel in enumerate(used) if channel.part == "half_space"),
    )


def _like(unit: str) -> dict[str, float]:
    return _QUADRATURE if unit in _QUADRATURE else MILLISIEMENS


def _one_reading_a_row(table: Table, given: str | None, unit: str | None) -> Readings:
    columns = find_columns(table, _ROLES, ["reading"], given, labels=list(PLACE))
    if "dipole" not in columns or "reading" not in columns:
        worded = [at for at, cell in enumerate(table.rows[0]) if cell.lower() in ORIENTATIONS]
        if "dipole" not in columns and not worded:
            raise unknown_coils(columns)
        columns.places.setdefault("dipole", next(iter(worded), 0))
        cause = "it has neither columns named like VCP1.48f10000h1, nor a dipole and a reading"
        raise columns.unclear(cause, _EXAMPLE if len(columns.free()) > 1 else "dipole,reading")
    unit = (unit or columns.unit("reading")).lower()
    scales = {"spacing": METRES, "frequency": {"": 1.0, "hz": 1.0, "khz": 1e3}, "height": METRES}
    geometry = {
        role: columns[role] * columns.factor(role, units) for role, units in scales.items() if role in columns
    }
    values, sigma = columns["reading"], columns.errors("reading", _like(unit), unit)
    dipoles = table.cells(columns.places["dipole"])
    has_dipole = np.array([np.nan if is_missing(dipole) else 0 for dipole in dipoles])
    rows = complete_rows(table, [values, has_dipole, *geometry.values()], "readings")
    indices: dict[Coil, int] = {}
    coil = []
    for row in rows:
        if dipoles[row].lower() not in ORIENTATIONS:
            raise table.error(
                row, f"the dipole {dipoles[row][:40]!r} is none of vertical, horizontal, HCP, VCP and PRP"
            )
        said = (float(geometry[role][row]) if role in geometry else np.nan for role in scales)
        coil.append(indices.setdefault(Coil(ORIENTATIONS[dipoles[row].lower()], *said), len(indices)))
    # Without a column of soundings, each place is one.
    keys = [role for role in (["sounding"] if "sounding" in columns else PLACE) if role in columns]
    numbers: dict[tuple[str, ...], int] = {}
    soundings = [
        numbers.setdefault(tuple(table.rows[row][columns.places[key]] for key in keys), len(numbers) + 1)
        for row in rows
    ]
    return Readings(
        list(indices),
        [orientation for orientation, *_ in indices],
        [unit] * len(indices),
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
        if are_geographic(columns, "x", "y"):
            return {
                axis: along[rows] for axis, along in zip(PLACE, read_degrees(columns, "x", "y"), strict=True)
            }
        return {axis: columns[axis][rows] for axis in PLACE if axis in columns}
    except InputError as error:
        columns.table.notes.append(f"the positions are left out: {error}")
        return {}
