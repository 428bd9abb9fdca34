"""Cuts the lines of a text table into cells."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from .numbers import Decimal, is_missing, is_number

BLANKS = " "  # as a delimiter: any run of white space
_DELIMITERS = ("\t", ";", "|", ",", BLANKS)
_SPREADSHEET_ERROR = r"(?!#(?:N/A|NV|DIV/0!|VALUE!|NUM!|REF!|NAME\?))"
_COMMENT = re.compile(rf'\s*"?{_SPREADSHEET_ERROR}(?:[#!%]+|/+|--\s)\s*')
_LATE_COMMENT = re.compile(rf"(?<=\d)(?<!DIV/0)\s*!.*|(?<=\d) +{_SPREADSHEET_ERROR}#.*|(?<=\d)\t+# .*")
_EMPTY = re.compile(r"""[\s,;|"']*|(?=.*[-=]{3})[\s|+:=-]*|sep=.""")


class Line(NamedTuple):
    number: int
    text: str
    is_comment: bool


def lines_of(text: str) -> list[Line]:
    """The lines that hold anything, with comments marked."""
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if mark := _COMMENT.match(line):
            lines.append(Line(number, line[mark.end() :], True))
        elif not _EMPTY.fullmatch(line):
            has_mark = "#" in line or "!" in line
            lines.append(Line(number, _LATE_COMMENT.sub("", line) if has_mark else line, False))
    return lines


def split(text: str, delimiter: str) -> list[str]:
    if '"' not in text:
        cells = re.split("[ \t]+", text.strip()) if delimiter == BLANKS else text.split(delimiter)
    else:
        text = text.replace("\t", " ").strip() if delimiter == BLANKS else text
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [text]
    return [cell.strip() for cell in cells]


def sample_of(lines: Sequence[Line]) -> list[Line]:
    """Some lines from all over the table, not counting those without a digit."""
    candidates = [line for line in lines if not line.is_comment and re.search(r"\d", line.text)]
    count = max(8, min(200, 10**5 // max((len(line.text) for line in candidates[-3:]), default=1)))
    return candidates[:: max(1, len(candidates) // count)]


def find_delimiter(lines: Sequence[Line], decimal: Decimal | None) -> str:
    """The delimiter that leaves most of the text in numbers, in rows of one length."""
    sample = sample_of(lines)

    def merit(delimiter: str) -> float:
        rows = [split(line.text, delimiter) for line in sample]
        if delimiter != BLANKS and sum(len(row) > 1 for row in rows) * 2 <= len(rows):
            return -1
        digits = [sum(_digits(cell) for cell in row[:200] if is_number(cell)) for row in rows]
        present = [sum(_digits(cell) for cell in row[:200]) or 1 for row in rows]
        widths = Counter(len(row) for row, count in zip(rows, digits, strict=True) if count)
        if not widths:
            return 0
        share = sum(count / total for count, total in zip(digits, present, strict=True)) / len(rows)
        # Tabs and semicolons are there to delimit, unless they leave runs of numbers in one cell.
        is_plain = delimiter in "\t;|" and not any(_is_run(cell) for row in rows for cell in row[:200])
        return share + 0.5 * is_plain + 0.5 * max(widths.values()) / widths.total()

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    best = max(merits.values())
    # Only the user can tell one column of decimal commas from two of whole numbers.
    order = sorted(_DELIMITERS, key=lambda delimiter: delimiter == "," and decimal == "comma")
    return next(delimiter for delimiter in order if merits[delimiter] >= best - 1e-9)


def is_value(cell: str) -> bool:
    return is_missing(cell) or is_number(cell)


def lone_count(line: Line) -> int | None:
    """The whole number that stands alone on a line, as a count of rows or columns does."""
    match = re.fullmatch(r'\s*"?(\d{1,12})(?:[.,]0*)?"?[\s,;]*(?:(?<![,;])[#!].*)?', line.text)
    return int(match[1]) if match and not line.is_comment else None


def _is_run(cell: str) -> bool:
    parts = re.split(r"[\s,;|]+", cell)
    return len(parts) > 1 and not is_number(cell) and all(map(is_value, parts))


def _digits(cell: str) -> int:
    return sum(map(str.isdigit, cell))
