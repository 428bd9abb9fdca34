"""A magnetotelluric sounding, and its reader for tables of apparent resistivity and phase."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from regbench import Array, InputError

from .columns import METRES, Columns, find_columns
from .names import LOGARITHM
from .numbers import Decimal
from .resistivities import (
    LOG_BASES,
    ResistivityUnit,
    check_not_logarithms,
    errors_in_ohm_metres,
    first_quadrant,
    from_logarithms,
)
from .table import read_table

Component: TypeAlias = Literal["determinant", "xy", "yx"]

_HERTZ = {"": 1.0, "hz": 1.0, "khz": 1e3, "1/s": 1.0}
_SECONDS = {"": 1.0, "s": 1.0, "ms": 1e-3}
_DEGREES = {"": 1.0, "deg": 1.0, "rad": 180 / np.pi, "mrad": 0.18 / np.pi}
_LOG = f"({LOGARITHM})?"
_RESISTIVITY = "(app|apparent|a)?(rho|ρ|res|resist|resistivity|ro|r)(a|app|apparent)?"
_PHASE = "(impedance|z)?(phase|phs|pha|phi|ph|φ)"
_SUFFIXES = {"": "(det|av|avg)?", "_xy": "(xy|te)", "_yx": "(yx|tm)"}
_MEASURED = {
    f"{role}{suffix}": [f"{pattern}{ending}|{ending}{pattern}", *logarithmic]
    for suffix, ending in _SUFFIXES.items()
    for role, pattern, logarithmic in (
        (
            "resistivity",
            _RESISTIVITY,
            [f"{_LOG}({_RESISTIVITY}{_LOG}{ending}|{ending}{_LOG}{_RESISTIVITY}){_LOG}"],
        ),
        ("phase", _PHASE, []),
    )
}
_ROLES = {
    role: [names, f"{_LOG}({names}){_LOG}"]
    for role, names in (("frequency", "f|freqs?|frequency|frequencies|hz"), ("period", "t|per|periods?"))
} | _MEASURED


@dataclass(frozen=True, eq=False)
class Sounding:
    """In the file's order, with NaN for what is missing."""

    frequencies: Array  # Hz
    resistivities: Array  # Ω·m
    phases: Array  # degrees, in the file's quadrant
    resistivity_errors: Array
    phase_errors: Array
    source: str  # what was read, in words
    notes: list[str]
    degrees_per_unit: float = 1.0  # of the file's phases


def read_sounding_table(
    path: Path,
    component: Component | None = None,
    given: str | None = None,
    decimal: Decimal | None = None,
    resistivity_unit: ResistivityUnit | None = None,
) -> Sounding:
    table = read_table(path, decimal)
    columns = find_columns(table, _ROLES, list(_MEASURED), given)
    present = [mode for mode in _SUFFIXES if f"resistivity{mode}" in columns and f"phase{mode}" in columns]
    if not present or not ("frequency" in columns or "period" in columns):
        mode = next(
            (mode for mode in _SUFFIXES if {f"resistivity{mode}", f"phase{mode}"} & {*columns.places}), ""
        )
        raise columns.unclear(
            "frequency or period, resistivity and phase cannot be told apart",
            ("period" if "period" in columns else "frequency")
            + f",resistivity{mode},resistivity{mode}_error,phase{mode},phase{mode}_error",
        )
    if component in ("xy", "yx") and f"_{component}" not in present and present != [""]:
        raise InputError(f"{path}: it has no {component} component; give --component {present[-1][1:]}")
    modes = [f"_{component}"] if f"_{component}" in present else [""] if "" in present else present
    frequencies = _frequencies(columns)
    curves = [_curve(columns, mode, frequencies, resistivity_unit) for mode in modes]
    curve = curves[0][0] if len(curves) == 1 else geometric_mean(curves[0][0], curves[1][0])
    source = columns.describe() + (
        "; the geometric mean of xy and yx (--component)" if len(modes) > 1 else ""
    )
    notes = list(dict.fromkeys(table.notes))
    return Sounding(
        frequencies, curve[0], curve[1], curve[2], curve[3], source, notes, _DEGREES[curves[0][1]]
    )


def geometric_mean(xy: Array, yx: Array) -> Array:
    """The determinant of a tensor whose diagonal is zero."""
    with np.errstate(all="ignore"):
        resistivities = np.sqrt(xy[0]) * np.sqrt(yx[0])
        errors = resistivities * np.hypot(xy[2] / xy[0], yx[2] / yx[0]) / 2
    phases = (first_quadrant(xy[1])[0] + first_quadrant(yx[1])[0]) / 2
    return np.array([resistivities, phases, errors, np.hypot(xy[3], yx[3]) / 2])


def _stated_logarithm(columns: Columns, role: str) -> str | None:
    """`log10` or `ln`, if the column's name or unit says so."""
    said = f"{columns.name(role)} {columns.unit(role)}"
    return "ln" if re.search("ln|loge", said) else "log10" if re.search("log|lg|decade", said) else None


@np.errstate(all="ignore")
def _frequencies(columns: Columns) -> Array:
    role, units = ("frequency", _HERTZ) if "frequency" in columns else ("period", _SECONDS)
    values = columns[role]
    if logarithm := _stated_logarithm(columns, role):
        unit = re.sub(rf"{LOGARITHM}|[ _(]", "", columns.unit(role))
        values = np.exp(LOG_BASES[logarithm] * values) * (units.get(unit) or columns.factor(role, units))
    elif np.mean(values < 0) > 0.1:
        raise columns.table.error(
            int(np.argmax(values < 0)), f"the {role} is negative; name a column of logarithms log10_{role}"
        )
    else:
        values = values * columns.factor(role, units)
    return values if role == "frequency" else 1 / values


def _phase_unit(columns: Columns, role: str) -> str:
    if columns.unit(role):
        columns.factor(role, _DEGREES)
        return columns.unit(role)
    sizes = np.nan_to_num(np.abs(columns[role]))
    if sizes.max() <= 2 * np.pi:
        columns.table.notes.append("no phase exceeds 2π, so the phases were read as radians")
        return "rad"
    if np.median(sizes) > 360:
        columns.table.notes.append("most phases exceed 360, so they were read as milliradians")
        return "mrad"
    return "deg"


def _curve(columns: Columns, mode: str, frequencies: Array, unit: str | None) -> tuple[Array, str]:
    """Resistivities, phases in degrees and the errors of both; and the unit of the file's phases."""
    role, notes = f"resistivity{mode}", columns.table.notes
    error, missing = f"{role}_error", np.full(len(frequencies), np.nan)
    phase_unit = _phase_unit(columns, f"phase{mode}")
    phases, phase_errors = (
        missing if part is None else _DEGREES[phase_unit] * part
        for part in (columns[f"phase{mode}"], columns.errors(f"phase{mode}", _DEGREES, phase_unit))
    )
    values, errors = columns[role], columns.errors(role)
    errors = missing if errors is None else errors
    unit = unit or _stated_logarithm(columns, role)
    scale = _ohm_metres(columns.unit(role)) or 1.0
    if unit is None and scale == 1:
        check_not_logarithms(columns.table.path, frequencies, values, phases, notes)
    if unit in LOG_BASES:
        notes.append(f"the resistivities were read as {unit} of Ω·m (--resistivity-unit)")
        values, errors = from_logarithms(values, errors, str(unit))
    curve = np.array([scale * values, phases, scale * errors, phase_errors])
    if error not in columns:
        return curve, phase_unit
    if share := columns.share(error):
        curve[2] = share * columns[error] * curve[0]
    elif logarithm := _stated_logarithm(columns, error):
        curve[2] = LOG_BASES[logarithm] * columns[error] * curve[0]
    elif own := _ohm_metres(columns.unit(error)):
        curve[2] = own * columns[error]
    elif unit not in LOG_BASES:
        curve[2] = errors_in_ohm_metres(curve, ("the resistivity's error", "the phase's"), notes)
    return curve, phase_unit


def _ohm_metres(unit: str) -> float | None:
    match = re.fullmatch(r"(k?)(?:ohms?|ω)[\W_]*(c?m|ft)", unit)
    return (1e3 if match[1] else 1.0) * METRES[match[2]] if match else None
