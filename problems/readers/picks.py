"""Travel-time picks: Geo-EAS, delimited text, and pyGIMLi's unified data format (.sgt)."""

from dataclasses import dataclass
from itertools import permutations
from pathlib import Path

import numpy as np

from regbench import Array, InputError

from .columns import METRES, Columns, complete_rows, find_columns, note_dropped
from .numbers import Decimal
from .splitting import Line, lone_count
from .table import Table, parse_table, read_lines

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}

_ENDS = {
    "source": "s|src|sou|source|shot|t|tx|tr|trans|transmitter",
    "receiver": "r|rx|rec|rcv|recv|receiver|g|geo|geophone",
}
_AXES = {"x": "x|east|easting", "y": "y|north|northing", "z": "z|depth|elev|elevation"}
_TIME = [
    "t|tt|times?|picks?|tobs|(obs|observed|picked|data)?(travel|arrival|pick|obs|observed)times?|ttime",
    "d|dobs|data|obs|observed|firstbreak|fb|(first)?arrivals?(time)?|.*traveltimes?",
]
_ROLES = {
    f"{end}_{axis}": [f"({ends})(pos)?({axes})|({axes})({ends}|{number})"]
    for number, (end, ends) in enumerate(_ENDS.items(), 1)
    for axis, axes in _AXES.items()
} | {"time": _TIME, "valid": ["valid"]}
_PLANE = ["source_x", "source_z", "receiver_x", "receiver_z"]
_SPACE = ["source_x", "source_y", "source_z", "receiver_x", "receiver_y", "receiver_z"]
_EXAMPLE = "source_x,source_z,receiver_x,receiver_z,time,sigma"


@dataclass(frozen=True, eq=False)
class Picks:
    sources: Array  # picks x (x, y, z)
    receivers: Array
    times: Array
    sigma: Array | None
    rows: Array
    vertical: str | None  # `depth` or `elevation`, where the file says what z is
    length_unit: str
    time_unit: str
    columns: str
    notes: list[str]


def read_picks(
    path: Path,
    given: str | None = None,
    decimal: Decimal | None = None,
    separation: float | None = None,
    unit: str | None = None,
) -> Picks:
    """`unit` is that of the times, if the header has none."""
    lines = read_lines(path)
    blocks = _sgt_blocks(path, lines)
    if blocks:
        sensors, table = (parse_table(path, block, decimal) for block in blocks)
        columns, ends = _sgt_columns(sensors, table, given)
        vertical, length_unit, time_unit = "elevation", "m", columns.unit("time") or "s"
    else:
        table = parse_table(path, lines, decimal)
        columns = _table_columns(table, given, separation)
        ends = _ends(columns, separation)
        upright = "source_z" if "source_z" in columns else "source_y"
        vertical = next((word for word in ("depth", "elevation") if word[:4] in columns.name(upright)), "")
        length_unit, time_unit = columns.unit(upright), columns.unit("time")
    times, sigma = columns["time"], columns.errors("time", SECONDS, columns.unit("time") or unit or time_unit)
    rows = complete_rows(table, [*ends, times], "picks")
    if "valid" in columns and (columns["valid"] == 0).all():
        table.notes.append("the column `valid` is 0 throughout, as if never set, and is not used")
    for unusable, what in (
        (~_are_valid(columns), "marked as not valid"),
        (times <= 0, "whose time is not positive"),
        ((ends[0] == ends[1]).all(axis=1), "whose source and receiver coincide"),
    ):
        dropped = unusable & np.isin(np.arange(len(times)), rows)
        note_dropped(table, dropped, f"picks {what}")
        rows = rows[~dropped[rows]]
    if not len(rows):
        raise InputError(
            f"{path}: no valid pick has a positive time between two different points; "
            f"the columns were read as {columns.describe()} (--columns)"
        )
    return Picks(
        ends[0][rows],
        ends[1][rows],
        times[rows],
        None if sigma is None else sigma[rows],
        rows + 1,
        vertical or None,
        length_unit,
        time_unit,
        columns.describe(),
        table.notes,
    )


def velocity_scatter(sources: Array, receivers: Array, times: Array) -> float:
    """The spread of distance over time as a share of its median, which is small if the columns are right."""
    with np.errstate(all="ignore"):
        speeds = np.linalg.norm(receivers - sources, axis=1) / times
    speeds = speeds[np.isfinite(speeds) & (speeds > 0)]
    if 2 * len(speeds) < len(times):
        return np.inf
    low, middle, high = np.percentile(speeds, [10, 50, 90])
    return float((high - low) / middle)


def _are_valid(columns: Columns) -> Array:
    marks = columns["valid"] != 0 if "valid" in columns else np.ones(len(columns.table.rows), dtype=bool)
    return marks | ~marks.any()


def _table_columns(table: Table, given: str | None, separation: float | None) -> Columns:
    columns = find_columns(table, _ROLES, ["time"], given)
    axes = [[axis for axis in _AXES if f"{end}_{axis}" in columns] for end in _ENDS]
    if "time" in columns and axes[0] == axes[1] and axes[0]:
        if axes[0] == ["z"] and separation is None:
            raise InputError(
                f"{table.path}: it has depths only; give the holes' distance, as in --separation 10"
            )
        if len(axes[0]) > 1 or axes[0] == ["z"]:
            return columns
    if given is not None:
        raise InputError(f"--columns needs a time and the same coordinates for both ends, as in {_EXAMPLE}")
    # Names that leave no column for the time cannot be right; some Geo-EAS exports have them.
    names_are_wrong = "time" not in columns and len(columns.places) == table.width
    if names_are_wrong:
        columns.places = {}
    known = dict(columns.places)
    numeric = sorted([*columns.free(), *known.values()])
    numeric = [at for at in numeric if at not in (numeric[0], numeric[-1]) or not columns.counts_rows(at)]
    order = dict(
        zip(numeric, [*(_PLANE if len(numeric) < 7 else _SPACE), "time", "time_error"], strict=False)
    )
    roles = [order.get(place, "skip") for place in range(table.width)]
    if "time" not in roles or not columns.assume(roles) or not _fits_best(columns):
        columns.places = known or _likely_places(table, numeric)
        example = _EXAMPLE if len(numeric) < 7 or columns.places else ",".join([*_SPACE, "time", "sigma"])
        raise columns.unclear("the sources, receivers and times cannot be told apart", example)
    reason = "include no time" if names_are_wrong else "are not known" if columns.names else "are missing"
    table.notes.append(
        f"the column names {reason}, so the usual order was taken, in which the times do grow with "
        "distance; --columns overrides it"
    )
    columns.names = []
    return columns


def _likely_places(table: Table, numeric: list[int]) -> dict[str, int]:
    """The order of a section's columns in which times follow distances best, to offer as a guess."""
    if not 5 <= len(numeric) <= 6:
        return {}
    values = {at: table.numbers(at)[:: max(1, len(table.rows) // 200)] for at in numeric}

    def scatter(order: tuple[int, ...]) -> tuple[bool, float, int]:
        sx, sz, rx, rz, times = (values[at] for at in order)
        spread = velocity_scatter(np.column_stack([sx, sz]), np.column_stack([rx, rz]), times)
        lacks_errors = not all(np.nanmedian(values[at]) > 0 for at in numeric if at not in order)
        return lacks_errors, round(spread, 9), len(np.unique([sx, rx]))  # holes have few places, many depths

    best = min((order for order in permutations(numeric, 5) if order[0] < order[2]), key=scatter)
    return dict(zip([*_PLANE, "time"], best, strict=True))


def _fits_best(columns: Columns) -> bool:
    """Whether times follow distances in the assumed order, and do not follow them better in a likely other."""
    sources, receivers = _ends(columns, None)
    times = columns["time"]
    scatter = velocity_scatter(sources, receivers, times)
    values = np.column_stack([columns[role] for role in columns.places])
    count = 4 if "source_y" not in columns else 6
    rivals = [
        velocity_scatter(np.zeros((len(times), 1)), np.ones((len(times), 1)), times),  # distance is no help
        velocity_scatter(values[:, 0:count:2], values[:, 1:count:2], times),
    ]
    if "time_error" in columns:
        if not np.nanmedian(columns["time_error"] / np.where(times > 0, times, np.nan)) < 0.5:
            return False
        rivals.append(
            velocity_scatter(values[:, 1 : count // 2 + 1], values[:, count // 2 + 1 : -1], values[:, -1])
        )
    return scatter < min(1.0, *rivals)


def _ends(columns: Columns, separation: float | None) -> tuple[Array, Array]:
    ends = np.zeros((2, len(columns.table.rows), 3))
    ends[1, :, 0] = separation or 0
    units = {columns.unit(role) for role in _SPACE if role in columns}
    upright = "source_z" if "source_z" in columns else "source_y"
    for place, role in enumerate(_SPACE):
        if role in columns:
            scale = columns.factor(role, METRES) / columns.factor(upright, METRES) if len(units) > 1 else 1
            ends[place // 3, :, place % 3] = scale * columns[role]
    return _upright(ends[0], ends[1])


def _upright(sources: Array, receivers: Array) -> tuple[Array, Array]:
    """Two-dimensional files keep the vertical in y, and have no z or leave it at zero."""
    if np.nan_to_num([sources[:, 2], receivers[:, 2]]).any():
        return sources, receivers
    return sources[:, [0, 2, 1]], receivers[:, [0, 2, 1]]


def _sgt_blocks(path: Path, lines: list[Line]) -> list[list[Line]]:
    """The sensors and the picks, each under its count. Topography may follow, which straight rays ignore."""
    counts = [place for place, line in enumerate(lines) if lone_count(line) is not None]
    is_named = path.suffix.lower() == ".sgt"
    if len(counts) == 1 and is_named:
        raise InputError(f"{path}: there are sensors but no count of picks; the file seems to be cut short")
    if len(counts) < 2 or not (is_named or len(counts) <= 3):
        return []
    ends = [*counts, len(lines)]
    return [lines[ends[0] : ends[1]], lines[ends[1] : ends[2]]]


def _sgt_columns(sensors: Table, table: Table, given: str | None) -> tuple[Columns, tuple[Array, Array]]:
    axes = find_columns(sensors, {axis: [axis] for axis in _AXES}, [], None)
    if len(axes.places) < 2 and not axes.assume(["x", "z"] if sensors.width == 2 else ["x", "y", "z"]):
        raise sensors.error(0, "a sensor needs two or three coordinates")
    places = np.column_stack(
        [axes[a] * axes.factor(a, METRES) if a in axes else np.zeros(len(sensors.rows)) for a in _AXES]
    )
    roles = {
        "source": ["s|shot|source"],
        "receiver": ["g|geophone|r|receiver"],
        "time": _TIME,
        "valid": ["valid"],
    }
    columns = find_columns(table, roles, ["time"], given)
    order = ["source", "receiver", "time", "time_error"][: max(3, table.width)]
    if not all(role in columns for role in order[:3]) and not columns.assume(order):
        raise columns.unclear("the picks need the columns s, g and t", "source,receiver,time,sigma")
    is_used = _are_valid(columns)
    ends = []
    for end in _ENDS:
        numbers = columns[end]
        is_known = np.isin(numbers, np.arange(1, len(places) + 1))
        if (wrong := ~is_known & np.isfinite(numbers) & is_used).any():
            row = int(np.argmax(wrong))
            raise table.error(row, f"there is no sensor {numbers[row]:g}; they count from 1 to {len(places)}")
        ends.append(
            np.where(is_known[:, None], places[np.where(is_known, numbers, 1).astype(int) - 1], np.nan)
        )
    return columns, _upright(*ends)
