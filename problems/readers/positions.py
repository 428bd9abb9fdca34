"""Coordinates as satellite receivers and people write them."""

import re

import numpy as np

from regbench import Array, InputError

from .columns import Columns
from .numbers import is_missing

_PART = r"(\d+(?:[.,]\d*)?)"
_ANGLE = re.compile(
    rf"([NSEW-]?) ?{_PART}(?:[°º:d ] ?{_PART}(?:['′’:m ] ?{_PART})?)?[°º'′’\"″ ]*([NSEW]?)",
)


def are_geographic(columns: Columns, east: str, north: str) -> bool:
    """Whether the file itself says that these columns hold longitudes and latitudes."""
    return all(
        role in columns
        and (
            columns.name(role).startswith(name)
            or columns.unit(role) == "deg"
            or any(
                re.search("°|^[NSEW] ?[0-9]|[0-9'\"] ?[NSEW]$", cell) for cell in _cells(columns, role)[:20]
            )
        )
        for role, name in ((east, "lon"), (north, "lat"))
    )


def read_degrees(columns: Columns, east: str, north: str) -> tuple[Array, Array]:
    """Decimal degrees, also from 48°30'06"N and from NMEA's 4830.1000N, which is degrees and minutes."""
    longitudes, latitudes = (_angles(columns, role) for role in (east, north))
    sizes = np.abs([longitudes, latitudes])
    known = sizes[:, np.isfinite(sizes).all(axis=0)]
    # Near the equator only NMEA's leading zeros tell it from degrees.
    is_padded = any(re.match(r"\d{4}[.,]\d+ ?[NS]$", cell) for cell in _cells(columns, north)[:20])
    is_nmea = known.size and (is_padded or np.median(known[1]) > 90 or np.median(known[0]) > 360)
    if is_nmea and (known % 100 < 60).all() and (known.T <= [18_000, 9000]).all():
        columns.table.notes.append("the positions were read as NMEA's degrees and minutes, ddmm.mmmm")
        longitudes, latitudes = np.sign([longitudes, latitudes]) * (sizes // 100 + sizes % 100 / 60)
    return longitudes, latitudes


def _cells(columns: Columns, role: str) -> list[str]:
    return columns.table.cells(columns.places[role])


def _angles(columns: Columns, role: str) -> Array:
    try:
        return columns[role]
    except InputError:
        pass
    angles = np.full(len(columns.table.rows), np.nan)
    for row, cell in enumerate(_cells(columns, role)):
        if match := _ANGLE.fullmatch(cell):
            before, *parts, after = match.groups("0")
            size = sum(float(part.replace(",", ".")) / 60**place for place, part in enumerate(parts))
            angles[row] = -size if {before, after} & set("SW-") else size
        elif not is_missing(cell):
            raise columns.table.error(
                row, f"{cell[:40]!r} in column {columns.places[role] + 1} is not an angle"
            )
    return angles
