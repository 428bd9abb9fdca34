"""Finds out which column of a table holds what, and in which unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from regbench import Array, InputError
from regbench.errors import unknown_name

from .names import UNIT, name_and_unit, subjects_of_error
from .numbers import is_number
from .table import Table

NO_DATA = (-999, -999.25, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999)
METRES = {"": 1.0, "m": 1.0, "masl": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048}

# For each role, patterns of the names that it goes by. A name that fits an earlier one wins.
Roles = Mapping[str, Sequence[str]]


@dataclass(eq=False)
class Columns:
    """A table with a role for some of its columns. The errors of role `r` have the role `r_error`."""

    table: Table
    places: dict[str, int] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)  # of all columns, if the table has a header
    hinted: list[str] = field(default_factory=list)  # the roles, in order, of a header that fits no row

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

    def share(self, error: str) -> float | None:
        """The share of its datum that one unit of a column of relative errors stands for."""
        if self.unit(error) == "%" or re.search("perc|pct", self.name(error)):
            return 0.01
        return 1.0 if "rel" in self.name(error) or self.unit(error).startswith(("rel", "frac")) else None

    def errors(
        self, role: str, units: Mapping[str, float] | None = None, own: str | None = None
    ) -> Array | None:
        """The stated errors of a role, in that role's own unit, which is `own` if not the header's."""
        error = f"{role}_error"
        if error not in self:
            return None
        values, own, unit = self[error], own or self.unit(role), self.unit(error)
        if (values < 0).any():
            raise self.table.error(
                int(np.argmax(values < 0)),
                f"the error in column {self.places[error] + 1} is negative; "
                "if that column holds something else, name the columns with --columns",
            )
        if share := self.share(error):
            return values * share * np.abs(self[role])
        if re.search("^var|var(iance)?$", self.name(error)):
            return np.sqrt(values)
        if units and unit and unit != own and (own or "" in units):
            return values * self.factor(error, units) / (units.get(own) or self.factor(role, units))
        return values

    def free(self) -> list[int]:
        """The columns of numbers that have no role."""
        rows = self.table.rows[:: max(1, len(self.table.rows) // 50)]
        return [
            place
            for place in range(self.table.width)
            if place not in self.places.values()
            and 2 * sum(is_number(row[place]) for row in rows) > len(rows)
        ]

    def counts_rows(self, place: int) -> bool:
        cells = self.table.cells(place)
        if len(cells) < 3 or not all(cell.isdecimal() for cell in cells):
            return False
        steps = np.diff(np.array(cells, dtype=float))
        return bool((steps > 0).all() and np.median(steps) == 1)

    def describe(self) -> str:
        by_place = {place: role for role, place in self.places.items()}
        return ", ".join(
            by_place.get(place) or (f"({self.names[place]}: not used)" if self.names else "(not used)")
            for place in range(self.table.width)
        )

    def assume(self, roles: Sequence[str]) -> bool:
        """Take the columns in this order, unless a name that was understood says otherwise."""
        assumed = {role: place for place, role in enumerate(roles) if role != "skip"}
        if len(roles) != self.table.width or not self.places.items() <= assumed.items():
            return False
        hinted = [assumed[role] for role in self.hinted if role in assumed]
        if hinted != sorted(hinted):
            return False
        self.places = assumed
        return True

    def entries(self, given: str) -> list[tuple[str, int]]:
        """What --columns calls which column: each in turn, or some as role=name or role=number."""
        entries = [entry.strip() for entry in given.split(",")]
        if "=" in given:
            pairs = (entry.partition("=") for entry in entries if entry)
            return [(role.strip(), self._place_of(wanted.strip())) for role, _, wanted in pairs]
        if len(entries) == self.table.width + len(self.table.empty):
            entries = [entry for place, entry in enumerate(entries) if place not in self.table.empty]
        if len(entries) != self.table.width:
            raise InputError(
                f"{self.table.path}: --columns lists {len(entries)} columns, but the file has {self.table.width}"
            )
        return [(entry, place) for place, entry in enumerate(entries)]

    def seen(self) -> str:
        names = f"are named {', '.join(self.names[:20])}" if self.names else "have no names"
        unfit = f"have no names, as {self.table.stray_header[:80]!r} does not have as many"
        return f"Its {self.table.width} columns {unfit if self.hinted else names}"

    def unclear(self, cause: str, example: str) -> InputError:
        """A refusal whose flag fits this file. The roles of `example` that are lacking go to the free columns."""
        entries = {place: role for role, place in self.places.items()}
        has_errors = any(role.endswith("_error") for role in self.places)
        roles = [role for role in example.split(",") if role not in self]
        if {*self.hinted} >= {role for role in roles if not _is_error(role)}:
            roles.sort(key=lambda role: [*self.hinted, role].index(role))
        needed, free = [role for role in roles if not _is_error(role)], self.free()
        if len(free) > len(needed):
            free = [place for place in free if not self.counts_rows(place)]
        if self.names or has_errors or len(free) < len(roles):
            roles = needed
        start = f"{self.table.path}: {cause}. {self.seen()}"
        if len(free) < len(needed):
            return InputError(f"{start}, which leaves too few for --columns {example}")
        entries |= dict(zip(free, roles, strict=False))
        return InputError(
            f"{start}. Say what they hold, in order and with `skip` for any other. Check this guess: --columns "
            + ",".join(entries.get(place, "skip") for place in range(self.table.width))
        )

    def _place_of(self, wanted: str) -> int:
        if wanted.isdecimal() and 1 <= int(wanted) <= self.table.width:
            return int(wanted) - 1
        for form in (str, str.lower, lambda name: name_and_unit(name)[0]):
            if form(wanted) in (names := [form(name) for name in self.names]):
                return names.index(form(wanted))
        raise InputError(f"{self.table.path}: {unknown_name('column', wanted, self.names)}")


def find_columns(
    table: Table, roles: Roles, measured: Sequence[str], given: str | None, labels: Sequence[str] = ()
) -> Columns:
    """Roles by the header that explains most columns, or as `given`.

    Those in `measured` may have errors. Those in `labels` do not change the result, so the first rival serves.
    """
    readings = [(_match(header, roles, measured), header) for header in with_units(table.headers)]
    matches, names = max(reversed(readings), key=lambda reading: len(reading[0]), default=({}, []))
    columns = Columns(table, {role: places[0] for role, places in matches.items()}, names)
    if not matches and len(hints := _match(re.split(r"[\s,;|]+", table.stray_header), roles, measured)) > 1:
        columns.hinted = sorted(hints, key=lambda role: hints[role])
    if given is not None:
        known = [*roles, *(f"{role}_error" for role in measured)]
        columns.places = _given_places(columns, given, known, measured)
    for role, places in matches.items():
        if len(places) == 1 or (given and ("=" not in given or re.search(rf"\b{role} *=", given))):
            continue
        doubt = f"columns {' and '.join(repr(names[place]) for place in places)} could each be the {role}"
        if given is None and role not in labels:
            raise InputError(
                f"{table.path}: {doubt}; choose one by name or number, as in --columns {role}={places[0] + 1}"
            )
        if columns.places.get(role) == places[0]:
            table.notes.append(
                f"{doubt}; the first is used, or the other with --columns {role}={places[1] + 1}"
            )
    _note_unused_errors(columns, measured, given)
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


def with_units(headers: list[list[str]]) -> list[list[str]]:
    """A line of units under the names joins them."""
    if len(headers) < 2:
        return headers
    units = [cell.strip("()[] ") for cell in headers[-1]]
    if 2 * sum(re.fullmatch(UNIT, unit.lower()) is not None for unit in units) < sum(map(bool, units)):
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
        subjects = subjects_of_error(name) if place not in taken else []
        for role in measured:
            follows = found.get(role) == [place - 1]
            is_bare = "" in subjects and (len(measured) == 1 or follows)
            if is_bare or any(re.fullmatch(form, rest) for form in roles[role] for rest in subjects):
                found.setdefault(f"{role}_error", []).append(place)
    return found


def _is_error(role: str) -> bool:
    return role == "sigma" or role.endswith("_error")


def _note_unused_errors(columns: Columns, measured: Sequence[str], given: str | None) -> None:
    lacking = [role for role in measured if role in columns and f"{role}_error" not in columns]
    for place in columns.free() if lacking and columns.names and given is None else []:
        if re.search(
            "(?<!t)err|std|sigma|uncert|accura|precis|noise|^se$|_se$", columns.names[place].lower()
        ):
            role = max(lacking, key=lambda role: columns.places[role] * (columns.places[role] < place))
            columns.table.notes.append(
                f"column {columns.names[place]!r} is not used; if it holds the errors of the {role}, "
                f"give --columns {role}_error={place + 1}"
            )


def _given_places(columns: Columns, given: str, known: list[str], measured: Sequence[str]) -> dict[str, int]:
    entries = columns.entries(given)
    places: dict[str, int] = {}
    for role, place in entries:
        role = f"{measured[0]}_error" if role.lower() in ("sigma", "error") else role.lower()
        if role in ("skip", "-", "_", ""):
            continue
        if role not in known:
            raise InputError(f"--columns: {unknown_name('column', role, known)}")
        if role in places:
            raise InputError(f"--columns names {role} twice")
        places[role] = place
    named = {place for _, place in entries}
    return {role: at for role, at in columns.places.items() if at not in named} | places
