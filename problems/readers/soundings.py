"""A magnetotelluric sounding, and its reader for tables of apparent resistivity and phase."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from regbench import Array

from .columns import Columns, find_columns
from .numbers import Decimal
from .table import read_table

Component: TypeAlias = Literal["determinant", "xy", "yx"]

_HERTZ = {"": 1.0, "hz": 1.0, "khz": 1e3, "1/s": 1.0}
_SECONDS = {"": 1.0, "s": 1.0, "ms": 1e-3}
_DEGREES = {"": 1.0, "deg": 1.0, "rad": 180 / np.pi, "mrad": 0.18 / np.pi}
_RESISTIVITY = "(app|apparent|a)?(rho|ρ|res|resist|resistivity|ro|r)(a|app|apparent)?"
_PHASE = "(impedance|z)?(phase|phs|pha|phi|ph|φ)"
_SUFFIXES = {"": "(det|av|avg)?", "_xy": "(xy|te)", "_yx": "(yx|tm)"}
_MEASURED = {
    f"{role}{suffix}": [f"{pattern}{ending}|{ending}{pattern}"]
    for suffix, ending in _SUFFIXES.items()
    for role, pattern in (("resistivity", _RESISTIVITY), ("phase", _PHASE))
}
_ROLES = {"frequency": ["f|freqs?|frequency|frequencies|hz"], "period": ["t|per|periods?"]} | _MEASURED
_EXAMPLE = "frequency,resistivity,resistivity_error,phase,phase_error (or with `period`)"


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
    path: Path, component: Component | None = None, given: str | None = None, decimal: Decimal | None = None
) -> Sounding:
    table = read_table(path, decimal)
    columns = find_columns(table, _ROLES, list(_MEASURED), given)
    present = [mode for mode in _SUFFIXES if f"resistivity{mode}" in columns and f"phase{mode}" in columns]
    if not present or not ("frequency" in columns or "period" in columns):
        raise columns.unclear("frequency or period, resistivity and phase cannot be told apart", _EXAMPLE)
    if component in ("xy", "yx") and f"_{component}" not in present and present != [""]:
        raise columns.unclear(f"it has no {component} component", _EXAMPLE)
    modes = [f"_{component}"] if f"_{component}" in present else [""] if "" in present else present
    with np.errstate(divide="ignore"):
        if "frequency" in columns:
            frequencies = columns["frequency"] * columns.factor("frequency", _HERTZ)
        else:
            frequencies = 1 / (columns["period"] * columns.factor("period", _SECONDS))
    degrees = _phase_unit(columns, f"phase{modes[0]}")
    curves = [_curve(columns, mode, degrees) for mode in modes]
    curve = curves[0] if len(curves) == 1 else geometric_mean(*curves)
    source = columns.describe() + (
        "; the geometric mean of xy and yx (--component)" if len(modes) > 1 else ""
    )
    return Sounding(frequencies, curve[0], curve[1], curve[2], curve[3], source, table.notes, degrees)


def first_quadrant(phases: Array) -> tuple[Array, float]:
    """Phases as a layered earth has them, near 45°, and the sign that the file's time convention needed."""
    sign = -1.0 if np.nansum(np.sign(np.sin(np.radians(2 * phases)))) < 0 else 1.0
    return (sign * phases + 45) % 180 - 45, sign


def _phase_unit(columns: Columns, role: str) -> float:
    if not columns.unit(role) and np.nan_to_num(np.abs(columns[role])).max() <= 2 * np.pi:
        columns.table.notes.append("no phase exceeds 2π, so the phases were read as radians")
        return _DEGREES["rad"]
    return columns.factor(role, _DEGREES)


def _curve(columns: Columns, mode: str, degrees: float) -> Array:
    resistivities = columns[f"resistivity{mode}"]
    if "log" in columns.unit(f"resistivity{mode}") or np.sum(resistivities < 0) > len(resistivities) / 10:
        raise columns.unclear(
            "the resistivities are logarithms or in another column; they must be in Ω·m", _EXAMPLE
        )
    errors = [columns.errors(f"resistivity{mode}"), columns.errors(f"phase{mode}", _DEGREES)]
    stated = [np.full(len(resistivities), np.nan) if error is None else error for error in errors]
    return np.array([resistivities, degrees * columns[f"phase{mode}"], stated[0], degrees * stated[1]])


def geometric_mean(xy: Array, yx: Array) -> Array:
    """The determinant of a tensor whose diagonal is zero."""
    with np.errstate(all="ignore"):
        resistivities = np.sqrt(xy[0]) * np.sqrt(yx[0])
        errors = resistivities * np.hypot(xy[2] / xy[0], yx[2] / yx[0]) / 2
    phases = (first_quadrant(xy[1])[0] + first_quadrant(yx[1])[0]) / 2
    return np.array([resistivities, phases, errors, np.hypot(xy[3], yx[3]) / 2])
