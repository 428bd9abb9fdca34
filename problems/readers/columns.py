"""Finds out which column of a table holds what, and in which unit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from regbench import Array, InputError
from regbench.errors import unknown_name

from .table import Table

NO_DATA = (-999, -999.25, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999)
METRES = {"": 1.0, "m": 1.0, "masl": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048}

_UNIT = (
    r"[kcm]?m|ft|masl|[mnuμ]?s|[mu]?sec|k?hz|[muμ]?gal|gu|deg|degrees?|°|m?rad|ohm[-.* ]?m|ω[-.· ]?m|m?s[/_]m"
    r"|pp[tm]|%|pct|percent|met(?:er|re)s|feet|seconds"
)
_SPELLINGS = {
    **dict.fromkeys(["meter", "meters", "metre", "metres"], "m"),
    **dict.fromkeys(["sec", "second", "seconds"], "s"),
    **dict.fromkeys(["°", "degree", "degrees"], "deg"),
    **dict.fromkeys(["pct", "percent"], "%"),
    **{"feet": "ft", "msec": "ms", "usec": "us", "ms_m": "ms/m", "s_m": "s/m", "microgal": "ugal"},
    **{"radians": "rad", "milligal": "mgal", "mgals": "mgal", "-": ""},
}
_ERROR_WORD = re.compile(r"uncertaint(y|ies)|uncert|unc|standard|deviation|errors?|err|sigma|std?(dev)?|sd|σ")

# For each role, patterns of the names that it goes by. A name that fits an earlier one wins.
Roles = Mapping[str, Sequence[str]]


@dataclass(eq=False)
class Columns:
    """A table with a role for some of its columns. The errors of role `r` have the role `r_error`."""

    table: Table
    places: dict[str, int] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)  # of all columns, if the table has a header

    def __contains__(self, role: str) -> bool:
        return role in self.places

    def __getitem__(self, role: str) -> Array:
        """The values, with NaN for what is missing or bears a mark of no data."""
        values = self.table.numbers(self.places[role])
        return np.where(np.isin(values, NO_DATA) | (np.abs(values) >= 1e30), np.nan, values)

    def name(self, role: str) -> str:
        return name_and_unit(self.names[self.places[role]])[0] if self.names else ""

    def unit(self, role: str) -> str:
        if any(cell.endswith("%") for cell in self.table.cells(self.places[role])):
            return "%"
        return name_and_unit(self.names[self.places[role]])[1] if self.names else ""

    def factor(self, role: str, units: Mapping[str, float], flag: str = "") -> float:
        """What turns the column's unit into ours."""
        unit = self.unit(role)
        if unit not in units:
            remedy = f"give {flag}" if flag else "convert the column, or correct its name"
            raise InputError(
                f"{self.table.path}: the unit {unit!r} of the {role} column is none of "
                f"{', '.join(filter(None, units))}; {remedy}"
            )
        return units[unit]

    def errors(self, role: str, units: Mapping[str, float] | None = None) -> Array | None:
        """The stated errors of a role, in that role's own unit."""
        error = f"{role}_error"
        if error not in self:
            return None
        values, own, unit = self[error], self.unit(role), self.unit(error)
        if (values < 0).any():
            raise self.table.error(
                int(np.argmax(values < 0)),
                f"the error in column {self.places[error] + 1} is negative; "
                "if that column holds something else, name the columns with --columns",
            )
        if unit == "%":
            return values / 100 * np.abs(self[role])
        if "rel" in self.name(error):
            return values * np.abs(self[role])
        if units and unit and own and unit != own:
            return values * self.factor(error, units) / self.factor(role, units)
        return values

    def describe(self) -> str:
        by_place = {place: role for role, place in self.places.items()}
        return ", ".join(
            by_place.get(place) or (f"({self.names[place]}: not used)" if self.names else "(not used)")
            for place in range(self.table.width)
        )

    def assume(self, roles: Sequence[str]) -> bool:
        """Take the columns in this order, unless a name that was understood says otherwise."""
        assumed = {role: place for place, role in enumerate(roles)}
        if len(roles) != self.table.width or not self.places.items() <= assumed.items():
            return False
        self.places = assumed
        return True

    def unclear(self, cause: str, example: str) -> InputError:
        seen = f"are named {', '.join(self.names[:20])}" if self.names else "have no names"
        return InputError(
            f"{self.table.path}: {cause}. Its {self.table.width} columns {seen}. "
            f"Say what they hold, in order and with `skip` for any other, as in --columns {example}"
        )


def name_and_unit(header: str) -> tuple[str, str]:
    """`Travel time (ms)` and `travel_time_ms` both give ("traveltime", "ms")."""
    text = " ".join(unicodedata.normalize("NFKC", header).lower().strip("'\" ").split()).replace("_per_", "/")
    brackets = re.findall(r"[(\[]([^)\]]*)[)\]]", text)
    text = re.sub(r"[(\[][^)\]]*[)\]]", "", text).strip()
    unit = brackets[-1].strip() if brackets else ""
    if not brackets and (match := re.fullmatch(rf"(.+?)(?:[ _/](?:in )?({_UNIT})|(%))", text)):
        text, unit = match[1], match[2] or match[3]
    unit = unit.replace("μ", "u")
    return re.sub(r"[\W_]", "", text), _SPELLINGS.get(unit, unit)


def find_columns(table: Table, roles: Roles, measured: Sequence[str], given: str | None) -> Columns:
    """Roles by the header that explains most columns, or as `given`. Those in `measured` may have errors."""
    readings = [(_match(header, roles, measured), header) for header in _with_units(table.headers)]
    matches, names = max(reversed(readings), key=lambda reading: len(reading[0]), default=({}, []))
    columns = Columns(table, {role: places[0] for role, places in matches.items()}, names)
    if given is not None:
        known = [*roles, *(f"{role}_error" for role in measured)]
        columns.places = _given_places(columns, given, known, measured)
        return columns
    for role, places in matches.items():
        if len(places) > 1:
            rivals = " and ".join(repr(names[place]) for place in places)
            raise InputError(
                f"{table.path}: columns {rivals} could each be the {role}; "
                f"choose one by name or number, as in --columns {role}={places[0] + 1}"
            )
    return columns


def complete_rows(table: Table, needed: Sequence[Array], what: str) -> Array:
    """The indices of the rows that have every needed value. The others are counted in a note."""
    whole = np.isfinite(np.column_stack(needed)).all(axis=1)
    if not whole.any():
        raise InputError(f"{table.path}: every row has a missing value")
    note_dropped(table, ~whole, f"{what} with a missing value")
    return np.flatnonzero(whole)


def note_dropped(table: Table, dropped: Array, what: str) -> None:
    if dropped.any():
        lines = [str(table.lines[row]) for row in np.flatnonzero(dropped)[:6]]
        shown = ", ".join(lines[:5]) + (", ..." if len(lines) > 5 else "")
        table.notes.append(f"dropped {dropped.sum()} of {len(dropped)} {what} (line {shown})")


def _with_units(headers: list[list[str]]) -> list[list[str]]:
    """A line of units under the names joins them."""
    if len(headers) < 2:
        return headers
    units = [cell.strip("()[] ") for cell in headers[-1]]
    if 2 * sum(re.fullmatch(_UNIT, unit.lower()) is not None for unit in units) < sum(map(bool, units)):
        return headers
    return [
        *headers[:-2],
        [f"{name} ({unit})" if unit else name for name, unit in zip(headers[-2], units, strict=True)],
    ]


def _match(header: list[str], roles: Roles, measured: Sequence[str]) -> dict[str, list[int]]:
    names = [name_and_unit(cell)[0] for cell in header]
    found: dict[str, list[int]] = {}
    for role, patterns in roles.items():
        fits = ([at for at, name in enumerate(names) if re.fullmatch(form, name)] for form in patterns)
        if places := next(filter(None, fits), None):
            found[role] = places
    taken = {place for places in found.values() for place in places}
    for place, name in enumerate(names):
        subjects = _subjects_of_error(name) if place not in taken else []
        for role in measured:
            follows = found.get(role) == [place - 1]
            is_bare = "" in subjects and (len(measured) == 1 or follows)
            if is_bare or any(re.fullmatch(form, rest) for form in roles[role] for rest in subjects):
                found.setdefault(f"{role}_error", []).append(place)
    return found


def _subjects_of_error(name: str) -> list[str]:
    """What `name` could be the error of: "rho" for `err_rho` or `drho`, and "" for a bare `sigma`."""
    rest, count = _ERROR_WORD.subn("", name)
    if count:
        return [rest, re.sub("^(relative|rel|absolute|abs|data|1)|(rel|abs)$", "", rest)]
    return [re.sub("^(delta|d|e)", "", name)] if re.match("(delta|d|e).", name) else []


def _given_places(columns: Columns, given: str, known: list[str], measured: Sequence[str]) -> dict[str, int]:
    """`given` lists a role for each column in turn, or corrects some as role=name or role=number."""
    path, width = columns.table.path, columns.table.width
    entries = [entry.strip() for entry in given.split(",")]
    in_order = "=" not in given
    if in_order and len(entries) != width:
        raise InputError(f"{path}: --columns lists {len(entries)} columns, but the file has {width}")
    places: dict[str, int] = {}
    for place, entry in enumerate(entries):
        role, _, wanted = (part.strip() for part in entry.partition("="))
        role = f"{measured[0]}_error" if role.lower() in ("sigma", "error") else role.lower()
        if role in ("skip", "-", "_", ""):
            continue
        if role not in known:
            raise InputError(f"--columns: {unknown_name('column', role, known)}")
        if role in places:
            raise InputError(f"--columns names {role} twice")
        places[role] = place if in_order else _place_of(columns, wanted)
    kept = {role: at for role, at in columns.places.items() if not in_order and at not in places.values()}
    return kept | places


def _place_of(columns: Columns, wanted: str) -> int:
    if wanted.isdecimal() and 1 <= int(wanted) <= columns.table.width:
        return int(wanted) - 1
    for place, name in enumerate(columns.names):
        if wanted.lower() == name.lower() or name_and_unit(wanted)[0] == name_and_unit(name)[0]:
            return place
    raise InputError(f"{columns.table.path}: {unknown_name('column', wanted, columns.names)}")
