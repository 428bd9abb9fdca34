"""The one reader of text tables: delimited text, Geo-EAS, and rows under a count as UBC-GIF writes them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from regbench import Array, InputError
from regbench.contracts.text import read_text

from .headers import geo_eas_names, header_readings, wider_header
from .names import UNIT
from .numbers import Decimal, decimal_marks, is_ambiguous, is_number, to_number
from .ragged import even_out
from .splitting import BLANKS, Line, find_delimiter, is_value, lines_of, lone_count, sample_of, split

MAX_TABLE_BYTES = 50 * 10**6
MAX_LINES = 10**6

_SUMMARY = re.compile(r'^[\s,;"]*(totals?|sum|mean|average)\b', re.I)  # a spreadsheet's last row


@dataclass(eq=False)
class Table:
    path: Path
    rows: list[list[str]]
    lines: list[int]  # where each row stands in the file
    headers: list[list[str]]  # lines above the rows that could name the columns, top down
    delimiter: str
    decimal: Decimal | None = None
    is_counted: bool = False  # whether the file declares its number of rows
    notes: list[str] = field(default_factory=list)
    empty: list[int] = field(default_factory=list)  # where the file has columns that hold nothing
    stray_header: str = ""  # the line above the rows, if it does not have a cell for each column

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def numbers(self, column: int) -> Array:
        """The values of a column, with NaN for missing ones."""
        cells = self.cells(column)
        if self.decimal != "comma" and "comma" not in self._marks and "_" not in "".join(cells):
            try:
                return np.array(cells, dtype=float)
            except ValueError:
                pass
        decimal = self._decimal_of(column, cells)
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            try:
                values[row] = to_number(cell, decimal)
            except ValueError:
                cause = f"lacks the decimal {decimal} of the others" if is_number(cell) else "is not a number"
                raise self.error(row, f"{cell[:40]!r} in column {column + 1} {cause}") from None
        return values

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {cause}")

    @cached_property
    def _marks(self) -> set[Decimal]:
        step = max(1, len(self.rows) * self.width // 2000)
        return decimal_marks(cell for row in self.rows[::step] for cell in row[:2000])

    def _decimal_of(self, column: int, cells: list[str]) -> Decimal:
        if self.decimal is not None:
            return self.decimal
        marks = decimal_marks(cells)
        if len(marks) == 1:
            return marks.pop()
        if marks:
            return "comma" if sum("," in cell for cell in cells) * 2 > len(cells) else "point"
        row = next((row for row, cell in enumerate(cells) if is_ambiguous(cell)), None)
        if row is None:
            return "point"
        mark: Decimal = "comma" if "," in cells[row] else "point"
        if self._marks == {mark} or (not self._marks and (mark == "point" or self.delimiter == ";")):
            return mark
        raise self.error(
            row,
            f"the {mark} of {cells[row]!r} in column {column + 1} may mark decimals or thousands; "
            "say which mark is the decimal one with --decimal point or --decimal comma",
        )


def read_lines(path: Path) -> list[Line]:
    text = read_text(path, MAX_TABLE_BYTES)
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path}: the file has over {MAX_LINES:,} lines, which is the limit")
    lines = lines_of(text)
    if not text.endswith("\n"):
        _check_last_number(path, lines)
    return lines


def read_table(path: Path, decimal: Decimal | None = None) -> Table:
    return parse_table(path, read_lines(path), decimal)


def parse_table(path: Path, lines: Sequence[Line], decimal: Decimal | None = None) -> Table:
    names, lines = geo_eas_names(lines)
    delimiter = find_delimiter(lines, decimal)
    width, numeric = _shape(path, lines, delimiter)
    table = Table(path, [], [], [], delimiter, decimal)
    above: list[Line] = []
    skipped: list[Line] = []
    for line in lines:
        cells = [] if line.is_comment else split(line.text, delimiter)
        is_count = (
            not table.rows and width > 1 and lone_count(line) is not None and cells[1:] != ["0"] * (width - 1)
        )
        if (
            not is_count
            and not _SUMMARY.search(line.text)
            and _is_row(cells, numeric, width, bool(table.rows))
        ):
            table.rows.append(cells)
            table.lines.append(line.number)
        elif not table.rows:
            above.append(line)
        elif not line.is_comment:
            skipped.append(line)
    if not any(map(any, table.rows)):
        raise InputError(f"{path}: the file has no rows of numbers")
    wider = [] if names else wider_header(above, delimiter, width)
    is_named = bool(wider) or any(len(split(line.text, delimiter)) == width for line in above[-2:])
    even_out(table, width, numeric, wider, is_named, table.lines[-1] == lines[-1].number)
    _check_skipped(table, above, skipped)
    _check_count(table, above)
    _name_columns(table, above, names)
    return table


def _shape(path: Path, lines: Sequence[Line], delimiter: str) -> tuple[int, list[int]]:
    """The usual number of cells in a row, and the columns that hold numbers."""
    rows = [split(line.text, delimiter) for line in sample_of(lines)]
    widths: Counter[int] = Counter()
    for row in rows:
        widths[len(row)] += sum(map(is_number, row[:50]))
    if not widths.total():
        raise InputError(f"{path}: the file has no rows of numbers")
    width = widths.most_common(1)[0][0]
    columns = zip(*(row for row in rows if len(row) == width and any(map(is_number, row))), strict=True)
    return width, [
        place
        for place, cells in enumerate(columns)
        if any(map(is_number, cells)) and 2 * sum(map(is_value, cells)) >= len(cells)
    ]


def _is_row(cells: list[str], numeric: list[int], width: int, has_begun: bool) -> bool:
    tested = [cells[place] for place in numeric[:12] if place < len(cells)]
    if has_begun and tested and tested[0].replace(".", "", 1).lstrip("-").isdigit():
        return True
    numbers = sum(map(is_number, tested))
    words = sum(not is_value(cell) for cell in tested)
    if has_begun:
        return numbers > words or (len(cells) == width and (numbers > 0 or not words))
    if len(cells) != width:  # a title may hold numbers too
        return numbers > 1 and not words
    if not numbers:
        return not words and any(tested)
    return numbers > words


def _check_last_number(path: Path, lines: list[Line]) -> None:
    """A file cut inside its last number shows only if all the numbers above it have more digits."""
    ends = [re.search(r"\d[.,](\d*(?:[eEdD][+-]?\d*)?)$", line.text) for line in lines[-21:-1]]
    lengths = {len(end[1]) if end else 0 for end in ends}
    last = re.search(r"[.,](\d*(?:[eEdD][+-]?\d*)?)$", lines[-1].text) if lines else None
    if len(ends) == 20 and len(lengths) == 1 and last and len(last[1]) < min(lengths) > 2:
        raise InputError(
            f"{path}, line {lines[-1].number}: the file seems to be cut short inside its last number; "
            "if it is whole, end that line"
        )


def _check_skipped(table: Table, above: list[Line], skipped: list[Line]) -> None:
    """Text among the rows is passed over, unless it heads a second table with the columns in another order."""
    heads = [split(line.text.lower(), table.delimiter) for line in above]
    for line in skipped:
        cells = split(line.text.lower(), table.delimiter)
        if cells not in heads and sorted(cells) in map(sorted, heads):
            raise InputError(f"{table.path}, line {line.number}: the columns change their order here")
    # A damaged first row would otherwise pass for a title.
    if (
        above
        and not above[-1].is_comment
        and lone_count(above[-1]) is None
        and any(map(is_number, heads[-1]))
    ):
        skipped = [above[-1], *skipped]
    if skipped:
        first = skipped[0]
        table.notes.append(
            f"skipped {len(skipped)} line(s) of text, the first being line {first.number}: "
            f"{first.text.strip()[:40]!r}"
        )


def _check_count(table: Table, above: list[Line]) -> None:
    counts = [(line.number, count) for line in above if (count := lone_count(line)) is not None]
    if not counts:
        return
    table.is_counted = True
    number, count = counts[-1]
    if count != len(table.rows):
        hint = "the file seems to be cut short" if count > len(table.rows) else "correct the count"
        raise InputError(
            f"{table.path}: line {number} announces {count} rows, but {len(table.rows)} follow; {hint}"
        )


def _completed(table: Table, names: list[str]) -> list[str]:
    """A header that is short of cells. R names no column of row names, and a row of units may end early."""
    if not 1 < len(names) < table.width or any(map(is_number, names)):
        return []
    if table.headers and all(re.fullmatch(f"({UNIT})?", name.lower().strip("()[] ")) for name in names):
        return [*names, *[""] * (table.width - len(names))] if table.delimiter != BLANKS else []
    if not any(is_number(cell) for row in table.rows[:200] for cell in row[len(names) :]):
        return [*names, *[""] * (table.width - len(names))]
    is_numbered = table.cells(0) == [str(row + 1) for row in range(len(table.rows))]
    return ["", *names] if is_numbered and len(names) == table.width - 1 else []


def _name_columns(table: Table, above: list[Line], names: list[str]) -> None:
    """Also removes the columns that hold nothing, such as a trailing delimiter makes."""
    width = table.width
    filled = [place for place in range(width) if any(row[place] for row in table.rows)]
    if names and len(names) not in (width, len(filled)):
        raise table.error(0, f"{len(filled)} values, but the Geo-EAS header names {len(names)} columns")
    if names:
        table.headers.append(names)
    for line in above[-30:]:
        for cells in header_readings(line.text, table.delimiter):
            if len(cells) in (width, len(filled)) and not all(map(is_value, cells)):
                table.headers.append(cells)
                break
        else:
            if line is above[-1] and (cells := _completed(table, split(line.text, table.delimiter))):
                table.headers.append(cells)
            elif lone_count(line) is None:
                table.stray_header = line.text.strip()
    names = table.headers[-1] if table.headers and len(table.headers[-1]) == width else [""] * width
    table.empty = sorted(set(range(width)) - set(filled))
    for place in table.empty:
        if names[place] or (filled[0] < place < filled[-1] and table.delimiter != "\t"):
            table.notes.append(f"column {names[place] or place + 1!r} is empty, and is not counted")
    table.headers = [
        [cells[place] for place in filled] if len(cells) == width else cells for cells in table.headers
    ]
    if len(filled) < width:
        table.rows = [[row[place] for place in filled] for row in table.rows]
