"""pyGIMLi's unified format: electrodes, readings and perhaps topography, each under its count.

pyGIMLi's own loader writes invalid readings to a file, and does not say which lines they were.
"""

import re
from pathlib import Path

import numpy as np

from regbench import Array, InputError

from ..columns import METRES, Columns, find_columns
from ..numbers import Decimal
from ..splitting import Line, lone_count
from ..table import Table, parse_table
from .readings import REMOTE, ElectrodeReadings, draped, tape_factors

_ELECTRODES = ("a", "b", "m", "n")
_ROLES = {
    "a": ["a|c1"],
    "b": ["b|c2"],
    "m": ["m|p1"],
    "n": ["n|p2"],
    "rhoa": ["rhoa|ra|rhos|rhoapp|app(arent)?res(istivity)?|resistivity"],
    "r": ["r|resistance", "z|rho"],
    "u": ["u|v|voltage|vp|[uv]mn"],
    "i": ["i|current|iab"],
    "k": ["k|geometricfactor"],
    "valid": ["valid"],
}
_AXES = {"x": ["x|east(ing)?"], "y": ["y|north(ing)?"], "z": ["z|h|height|elev(ation)?|depth"]}
_OHMS = {"": 1.0, "ohm": 1.0, "ohms": 1.0, "ω": 1.0, "v/a": 1.0, "kohm": 1e3, "kω": 1e3}
_UNITS = {
    "r": _OHMS,
    "u": {"": 1.0, "v": 1.0, "mv": 1e-3, "uv": 1e-6},
    "i": {"": 1.0, "a": 1.0, "ma": 1e-3, "ua": 1e-6},
    "k": METRES,
    "rhoa": {"": 1.0}
    | {
        f"{ohm}{dot}{metre}": size
        for ohm, size in _OHMS.items()
        for dot in ("", *" .*·-_")
        for metre in ("m", "meter", "metre")
        if ohm.endswith(("ohm", "ω"))
    },
}


def read_unified(
    path: Path, lines: list[Line], given: str | None, decimal: Decimal | None
) -> ElectrodeReadings:
    starts = [place for place, line in enumerate(lines) if lone_count(line) is not None]
    if len(starts) < 2:
        raise InputError(
            f"{path}: this is neither RES2DINV's format nor pyGIMLi's unified one, which has a count and the "
            "electrodes' places, then a count and rows of a b m n rhoa; or the file is cut short"
        )
    blocks = [lines[start:end] for start, end in zip(starts, [*starts[1:], len(lines)], strict=True)]
    places, may_be_buried = _places(_table(path, blocks[0], decimal))
    table = _table(path, blocks[1], decimal)
    columns = _columns(table, given)
    tape = places[:, 0].copy()
    if is_draped := len(blocks) > 2 and lone_count(blocks[2][0]) and not places[:, 1:].any():
        heights = _places(_table(path, blocks[2], decimal))[0]
        places[:, [0, 2]] = draped(places[:, 0], heights[:, [0, 2]])
        table.notes.append(
            "the electrodes were laid over the list of heights, with x as distance along the ground"
        )
    numbers = np.column_stack([columns[role] for role in _ELECTRODES])
    is_valid = np.isfinite(numbers).all(axis=1)
    if "valid" in columns and columns["valid"].any():
        is_valid &= columns["valid"] != 0
    if (wrong := ~np.isin(numbers, np.arange(len(places) + 1)) & is_valid[:, None]).any():
        row, column = np.argwhere(wrong)[0]
        raise table.error(
            row,
            f"there is no electrode {numbers[row, column]:g}; they count from 1 to {len(places)}, and 0 is remote",
        )
    numbers = np.where(is_valid[:, None], numbers - 1, REMOTE).astype(int)
    values = {role: _values(columns, role) for role in _UNITS}
    resistivities, resistances, factors = values["rhoa"], values["r"], values["k"]
    with np.errstate(all="ignore"):
        if resistances is None and values["u"] is not None and values["i"] is not None:
            resistances = values["u"] / values["i"]
        if resistivities is None and resistances is None:
            raise columns.unclear(
                "the readings need rhoa, or r, or u and i, that are not all zero", "a,b,m,n,rhoa"
            )
        if factors is None and resistivities is not None and resistances is not None:
            factors = resistivities / resistances
        elif factors is None and is_draped:
            factors = tape_factors(tape, numbers)
        errors = _errors(columns, resistivities, resistances)
    return ElectrodeReadings(
        places,
        numbers,
        resistivities,
        resistances,
        factors,
        errors,
        is_valid,
        table.lines,
        may_be_buried,
        columns.describe(),
        table.notes,
    )


def _table(path: Path, block: list[Line], decimal: Decimal | None) -> Table:
    table = parse_table(path, block, decimal)
    table.headers = [
        [re.sub(r"^(\w+)/(\S+)$", r"\1 (\2)", name) for name in names] for names in table.headers
    ]
    return table


def _places(table: Table) -> tuple[Array, bool]:
    """Two-dimensional files may keep the elevation in y, and have no z or leave it at zero."""
    axes = find_columns(table, _AXES, [], None)
    if len(axes.places) < 2 and not axes.assume(["x", "z"] if table.width == 2 else ["x", "y", "z"]):
        raise table.error(0, "an electrode needs two or three coordinates")
    places = np.column_stack(
        [
            axes[axis] * axes.factor(axis, METRES) if axis in axes else np.zeros(len(table.rows))
            for axis in _AXES
        ]
    )
    if not np.isfinite(places).all():
        raise table.error(int(np.argmin(np.isfinite(places).all(axis=1))), "a coordinate is missing")
    if "z" in axes and axes.name("z") == "depth":
        places[:, 2] = -np.abs(places[:, 2])
    if places[:, 2].any() or ("z" in axes and np.ptp(places[:, 1]) >= np.ptp(places[:, 0])):
        return places, True
    return places[:, [0, 2, 1]], "z" not in axes


def _columns(table: Table, given: str | None) -> Columns:
    columns = find_columns(table, _ROLES, ["rhoa"], given)
    if all(role in columns for role in _ELECTRODES):
        return columns
    if given or table.width < 5 or not columns.assume([*_ELECTRODES, "rhoa", "rhoa_error"][: table.width]):
        raise columns.unclear("the readings need the columns a, b, m and n", "a,b,m,n,rhoa,sigma")
    table.notes.append(
        f"the columns are not named, so the format's default was taken, {columns.describe()}; "
        "for resistances give --columns r=5"
    )
    return columns


def _values(columns: Columns, role: str) -> Array | None:
    """pyGIMLi saves what it lacks as a column of zeros."""
    if role not in columns or not np.nan_to_num(columns[role]).any():
        return None
    return columns[role] * columns.factor(role, _UNITS[role])


def _errors(columns: Columns, resistivities: Array | None, resistances: Array | None) -> Array | None:
    role = "rhoa_error"
    if role not in columns or not np.nan_to_num(errors := columns[role]).any():
        return None
    unit = columns.unit(role)
    if share := columns.share(role):
        return share * errors
    if unit not in ("", "1"):
        kind, readings = ("r", resistances) if unit in _OHMS else ("rhoa", resistivities)
        if readings is None:
            raise InputError(f"{columns.table.path}: the errors are in {unit}, but there is no column {kind}")
        return errors * columns.factor(role, _UNITS[kind]) / np.abs(readings)
    if np.nanmedian(errors) < 0.5:
        return errors
    columns.table.notes.append(
        f"the errors are about {np.nanmedian(errors):.3g}, too large for shares, and were read as percent; "
        "--relative-error replaces them"
    )
    return errors / 100
