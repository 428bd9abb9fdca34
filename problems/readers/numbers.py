"""Numbers as people and programs write them."""

import re
from collections.abc import Iterable
from typing import Literal, TypeAlias

Decimal: TypeAlias = Literal["point", "comma"]

_MISSING = re.compile(
    r"|[+-]?nan|n\.?a\.?|#?n/a|#n[av]|null|none|missing|\?|[-–—]+|\*+|\.|#[a-z/0]+[!?]", re.I
)
_SHAPE = re.compile(r"[+-]?(\d[\d.,' ]*|[.,]\d+)([ed][+-]?\d+|(?<=\d)[+-]\d{3})?%?|[+-]?inf(inity)?", re.I)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a decimal, or thousands
_GROUPED = {
    "point": re.compile(r"[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?"),
    "comma": re.compile(r"[+-]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?"),
}
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "})
_TYPOGRAPHY |= {code: chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}  # full-width digits and signs


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return _SHAPE.fullmatch(_plain(cell)) is not None and bool(_marks_that_read(cell))


def is_ambiguous(cell: str) -> bool:
    return _EITHER.fullmatch(_plain(cell)) is not None


def decimal_marks(cells: Iterable[str]) -> set[Decimal]:
    """The decimal marks that these cells prove to be in use."""
    readings = (_marks_that_read(cell) for cell in cells if "," in cell or "." in cell)
    return {marks[0] for marks in readings if len(marks) == 1}


def to_number(cell: str, decimal: Decimal) -> float:
    """The cell's value, less any percent sign; NaN if it marks a missing one. Raises ValueError if neither."""
    if is_missing(cell):
        return float("nan")
    text = _plain(cell)
    if not _SHAPE.fullmatch(text):
        raise ValueError(cell)
    text = text.removesuffix("%").strip()
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub("[,' ]" if decimal == "point" else "[.' ]", "", text)
    if decimal == "comma":
        if "." in text:
            raise ValueError(cell)
        text = text.replace(",", ".")
    # Fortran writes D for E, and leaves the letter out of an exponent of three digits.
    return float(re.sub(r"(\.\d+)([+-]\d{3})$", r"\1e\2", text.lower().replace("d", "e")))


def _plain(cell: str) -> str:
    return cell if cell.isascii() else cell.translate(_TYPOGRAPHY)


def _marks_that_read(cell: str) -> list[Decimal]:
    marks: list[Decimal] = []
    for mark in ("point", "comma"):
        try:
            to_number(cell, mark)
        except ValueError:
            continue
        marks.append(mark)
    return marks
