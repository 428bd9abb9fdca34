"""RES2DINV's format: the indexed arrays and the general one, with errors, IP columns and topography.

pyGIMLi's importer loses the first reading of an indexed array, and does not lay electrodes over the topography.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from regbench import Array, InputError

from ..numbers import Decimal, is_missing, is_number, to_number
from .readings import ONLY_PROFILES, REMOTE, ElectrodeReadings, draped, tape_factors

GENERAL = 11
# Where A, B, M and N stand, in units of the spacing a: a constant and a multiple of n. NaN is remote.
_ARRAYS = {
    1: ("Wenner", [0, 3, 1, 2], None),
    2: ("pole-pole", [0, np.nan, 1, np.nan], None),
    3: ("dipole-dipole", [1, 0, 1, 2], [0, 0, 1, 1]),
    4: ("Wenner beta", [1, 0, 2, 3], None),
    5: ("Wenner gamma", [0, 2, 1, 3], None),
    6: ("pole-dipole", [0, np.nan, 0, 1], [0, 0, 1, 1]),
    7: ("Wenner-Schlumberger", [0, 1, 0, 1], [0, 2, 1, 1]),
}
_ORDERS = {"value,sigma,ip": 1, "value,ip,sigma": 2}
LARGE_ERROR = 0.2  # of its reading
_GENERAL_ORDER = {4: [0, 1, 2, 3], 3: [0, 2, 3], 2: [0, 2]}
_LONE = re.compile(r'[\s"]*([+-]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][+-]?\d+)?)[RL]?[\s,;"]*(?:[^\d\s.,;"+-].*)?')


class _Lines:
    """The lines that hold anything, to be taken in turn."""

    def __init__(self, path: Path, text: str) -> None:
        self.path, self.at = path, 0
        self.items = [
            (number, line.strip())
            for number, line in enumerate(text.split("\n"), 1)
            if line.strip(' \t\xa0,;"') and not line.lstrip().startswith((";", "#"))
        ]

    def text(self, ahead: int = 0) -> str:
        return self.items[self.at + ahead][1] if self.at + ahead < len(self.items) else ""

    def lone(self, ahead: int = 0) -> float | None:
        match = _LONE.fullmatch(self.text(ahead))
        return float(match[1].replace(",", ".")) if match else None

    def error(self, cause: str) -> InputError:
        if self.at >= len(self.items):
            return InputError(f"{self.path}: the file ends here, and seems to be cut short: {cause}")
        return InputError(f"{self.path}, line {self.items[self.at][0]}: {cause}, not {self.text()[:60]!r}")

    def whole(self, what: str, most: int = 10**9) -> int:
        value = self.lone()
        if value is None or not value.is_integer() or not 0 <= value <= most:
            raise self.error(f"RES2DINV's format has {what} next")
        self.at += 1
        return int(value)

    def skip_words(self) -> bool:
        first = self.at
        while self.text()[:1].isalpha() or (self.text()[:1] == '"' and self.text()[1:2].isalpha()):
            self.at += 1
        return self.at > first

    def row(self, what: str, width: int, decimal: Decimal | None, may_be_longer: bool = False) -> list[float]:
        """Commas separate values, unless that gives too many and they can be decimal marks."""
        for mark in [decimal] if decimal else ("point", "comma"):
            cells = re.split(r'[\s,;"]+' if mark == "point" else r'[\s;"]+', self.text().strip(',;" \t'))
            is_plain = (
                decimal or "." in self.text() or not re.search(r"\d,\d.*[\s;]|[\s;].*\d,\d", self.text())
            )
            fits = len(cells) == width or (
                may_be_longer and len(cells) > width and (is_plain or mark == "comma")
            )
            if fits and all(is_number(cell) or is_missing(cell) for cell in cells):
                try:
                    values = [to_number(cell, mark) for cell in cells[:width]]
                except ValueError:
                    continue
                self.at += 1
                return values
        raise self.error(f"{what} should be {width} numbers")


@dataclass(frozen=True)
class _Header:
    array: int
    is_resistance: bool
    count: int
    location: int
    has_ip: bool
    has_errors: bool


def read_res2dinv(
    path: Path, text: str, given: str | None, decimal: Decimal | None
) -> ElectrodeReadings | None:
    """None if the text does not begin with a title, a spacing and a number of an array."""
    lines = _Lines(path, text)
    is_title = text.lstrip("\n") == text and lines.lone(0) is not None and lines.lone(1) is not None
    starts = (at for at in range(8) if all(lines.lone(at + ahead) is not None for ahead in (0, 1)))
    start = 1 if is_title and lines.items[0][0] == 1 and _has_numeric_title(lines) else next(starts, None)
    if start is None or any(re.fullmatch(r"[-+\d.,;\seE]{3,}", lines.text(at)) for at in range(1, start)):
        return None
    lines.at = start
    notes: list[str] = []
    header = _header(lines, notes)
    first = lines.at
    places, rest = (_general if header.array == GENERAL else _indexed)(lines, header, decimal)
    values, errors = rest[:, 0], _errors(path, header, rest, given, notes)
    numbered = [number for number, _ in lines.items[first : lines.at]]
    is_valid = np.asarray(np.isfinite(places[:, [0, 2]]).all(axis=(1, 2)))
    used = np.isfinite(places).all(axis=2) & is_valid[:, None]
    if not used.any():
        raise InputError(f"{path}: no reading has the places of its electrodes")
    electrodes, which = np.unique(places[used], axis=0, return_inverse=True)
    numbers = np.full(used.shape, REMOTE)
    numbers[used] = which.ravel()
    written, electrodes = electrodes, _over_topography(lines, header, electrodes, decimal, notes)
    is_moved = not np.array_equal(written, electrodes)
    name = "general" if header.array == GENERAL else _ARRAYS[header.array][0]
    with np.errstate(all="ignore"):
        shares = None if errors is None else np.abs(errors / values)
    return ElectrodeReadings(
        np.insert(electrodes, 1, 0, axis=1),
        numbers,
        None if header.is_resistance else values,
        values if header.is_resistance else None,
        tape_factors(written[:, 0], numbers) if is_moved else None,
        shares,
        is_valid,
        numbered,
        True,
        f"RES2DINV, {name} array, {'resistances' if header.is_resistance else 'apparent resistivities'}"
        + ", errors" * (errors is not None)
        + ", (IP: not used)" * header.has_ip,
        notes,
    )


def _has_numeric_title(lines: _Lines) -> bool:
    """Whether the header makes sense from the second line on, as a title such as `12` or `3 north` demands."""
    if lines.lone(2) == GENERAL:
        return lines.text(4)[:1].isalpha()
    return lines.lone(2) in _ARRAYS and lines.lone(4) in (0, 1, 2) and lines.lone(5) in (0, 1)


def _header(lines: _Lines, notes: list[str]) -> _Header:
    ahead = [lines.lone(at) for at in range(7)]
    is_grid = None not in ahead[:6] and ahead[4] in (*_ARRAYS, 8, GENERAL) and (ahead[5] or 0) > 2
    is_general_grid = (
        None not in ahead[:6] and ahead[4] == GENERAL and lines.text(6).lower().startswith("type")
    )
    if is_grid or is_general_grid or "uniform" in lines.text(2).lower():
        raise InputError(f"{lines.path}: this is a 3-D survey, in RES3DINV's format; {ONLY_PROFILES}")
    lines.at += 1  # the unit spacing, which the rows repeat
    array = lines.whole("the number of the array")
    if array not in (*_ARRAYS, GENERAL):
        raise InputError(
            f"{lines.path}: RES2DINV's array {array} is not read, only 1 to 7 and the general array, 11; "
            "export the data as that"
        )
    if array == GENERAL and not lines.text()[:1].isalpha():
        lines.whole("the number of the sub-array")
    if re.search("remote", lines.text(), re.I):
        while re.search("remote|geometric factor", lines.text(), re.I) or (
            lines.text() and lines.lone() is None and not lines.text()[0].isalpha()
        ):
            lines.at += 1
        notes.append("the remote electrodes' places are not used; they are taken to be infinitely far")
    has_kind = lines.skip_words() or (array == GENERAL and lines.lone() in (0, 1))
    is_resistance = has_kind and bool(lines.whole("0 for apparent resistivities or 1 for resistances", 1))
    count = lines.whole("the number of readings")
    location = lines.whole("the kind of x, 0, 1 or 2,", 2)
    has_ip = lines.whole("the flag for IP data") > 0
    if has_ip:  # its name, its unit and its times
        lines.at += 3
    if has_errors := lines.text().lower().startswith("error"):
        lines.skip_words()
        lines.whole("0, for errors in the unit of the data,", 0)
    if not count:
        raise InputError(f"{lines.path}: the header announces no readings")
    return _Header(array, is_resistance, count, location, has_ip, has_errors)


def _reading(lines: _Lines, header: _Header, row: int, lead: int, decimal: Decimal | None) -> list[float]:
    """The numbers that place it, its value, and the next two or NaN."""
    width = lead + 1 + header.has_ip + header.has_errors
    what = f"reading {row + 1} of the {header.count} that the header announces"
    values = lines.row(what, width, decimal, may_be_longer=header.has_ip)
    return [*values, np.nan, np.nan][: lead + 3]


def _errors(path: Path, header: _Header, rest: Array, given: str | None, notes: list[str]) -> Array | None:
    """With IP, some programs write the error before the IP value and others after it."""
    has_both = header.has_errors and header.has_ip
    if given is not None:
        if not has_both or (order := given.lower().replace(" ", "")) not in _ORDERS:
            raise InputError(
                f"{path}: in RES2DINV's format --columns only tells IP values from errors, where a file has both: "
                + " or ".join(_ORDERS)
            )
        return rest[:, _ORDERS[order]]
    if not has_both:
        return rest[:, 1] if header.has_errors else None
    with np.errstate(all="ignore"):
        shares = rest[:, 1:] / np.abs(rest[:, :1])
    fitting = [
        order
        for order, column in _ORDERS.items()
        if not (shares[:, column - 1] < 0).any() and np.mean(shares[:, column - 1] < LARGE_ERROR) > 0.8
    ]
    if len(fitting) == 1:
        notes.append(f"only one column after the values can hold errors, as with --columns {fitting[0]}")
        return rest[:, _ORDERS[fitting[0]]]
    notes.append(
        "the errors cannot be told from the IP values, and are not used; give --columns "
        + " or ".join(_ORDERS)
    )
    return None


def _indexed(lines: _Lines, header: _Header, decimal: Decimal | None) -> tuple[Array, Array]:
    _, constant, multiple = _ARRAYS[header.array]
    lead = 2 if multiple is None else 3
    rows = np.array([_reading(lines, header, row, lead, decimal) for row in range(header.count)])
    x, spacing, n = rows[:, :1], rows[:, 1:2], np.zeros((len(rows), 1)) if multiple is None else rows[:, 2:3]
    offsets = spacing * (np.array(constant) + np.abs(np.nan_to_num(n)) * np.array(multiple or 0))
    length = np.fmax.reduce(offsets, axis=1, keepdims=True)
    offsets = np.where(n < 0, length - offsets, offsets)  # a reversed array
    along = x + offsets - (length / 2 if header.location else 0) + 0 * n
    return np.stack([along.round(6), 0 * along], axis=2), rows[:, lead:]


def _general(lines: _Lines, header: _Header, decimal: Decimal | None) -> tuple[Array, Array]:
    places, rest = [], []
    for row in range(header.count):
        start = re.match(r'"?([234])(?!\d)', lines.text())
        if start is None:
            raise lines.error(
                f"reading {row + 1} of {header.count} should begin with its 2, 3 or 4 electrodes"
            )
        values = _reading(lines, header, row, 1 + 2 * int(start[1]), decimal)
        pairs = np.full((4, 2), np.nan)
        if np.isfinite(values[1:-3]).all():
            pairs[_GENERAL_ORDER[int(start[1])]] = np.reshape(values[1:-3], (-1, 2))
        places.append(pairs)
        rest.append(values[-3:])
    return np.array(places), np.array(rest)


def _over_topography(
    lines: _Lines, header: _Header, electrodes: Array, decimal: Decimal | None, notes: list[str]
) -> Array:
    """The electrodes' true x and elevation. Their x in the file is along the ground, unless the header says not."""
    is_horizontal = header.array == GENERAL and header.location == 1
    along = electrodes[:, 0]
    lines.skip_words()
    if lines.text() and lines.lone() is None and re.search("[1-9]", lines.text()):
        raise lines.error(
            f"the header announces {header.count} readings, so the topography's flag should follow"
        )
    kind = lines.whole("the topography's flag, 0, 1 or 2,", 2) if lines.lone() is not None else 0
    if kind and lines.lone() and (count := lines.whole("the number of heights")):
        heights = np.array([lines.row(f"height {row + 1} of {count}", 2, decimal) for row in range(count)])
        if not np.isfinite(heights).all():
            raise InputError(f"{lines.path}: a value is missing in the list of heights")
        first = lines.whole("the number of the first electrode's height", count) if lines.lone() else 1
        anchor = heights[first - 1, 0]
        heights = heights[np.argsort(heights[:, 0], kind="stable")]
        if is_horizontal:
            electrodes = np.column_stack([along, np.interp(along, *heights.T)])
        elif kind == 1:
            tape = np.append(0, np.cumsum(np.linalg.norm(np.diff(heights, axis=0), axis=1)))
            tape += along.min() - np.interp(anchor, heights[:, 0], tape)
            electrodes = draped(along, np.column_stack([tape, heights[:, 1]]))
            electrodes[:, 0] += anchor - along.min()
        else:
            electrodes = draped(along, heights)
    elif header.array == GENERAL and header.location == 2 and len(np.unique(along)) == len(along):
        electrodes = draped(along, electrodes)
    if any(re.search("[1-9]", line) for _, line in lines.items[lines.at :]):
        notes.append(
            f"what follows line {lines.items[lines.at - 1][0]}, such as fixed regions or water, is not used"
        )
    return electrodes
