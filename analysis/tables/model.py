"""A table as plain text in rows and columns. Each format escapes it for itself."""

from dataclasses import dataclass, field

import pandas as pd

from ..labels import format_count, format_interval, format_number
from ..statistics import Estimate


@dataclass(frozen=True)
class Cell:
    text: str = ""
    interval: str = ""  # such as "[0.95, 1.02]"; set smaller, after or under the text

    @classmethod
    def of(cls, estimate: Estimate, *, count: bool = False) -> "Cell":
        value, low, high = estimate
        interval = "" if low == high else format_interval(low, high, count=count)
        return cls(format_count(value) if count else format_number(value), interval)

    def __str__(self) -> str:
        return f"{self.text} {self.interval}".strip()


@dataclass(frozen=True)
class Row:
    labels: list[str]  # the leading, left-aligned columns
    cells: list[Cell]
    published: bool = False  # holds the paper's values; ours are in the next row
    starts_group: bool = False  # a rule or a gap above it helps the eye


@dataclass(frozen=True)
class Panel:
    title: str
    header: list[str]  # one for each label and each cell of a row
    rows: list[Row]


@dataclass(frozen=True, eq=False)
class Table:
    id: str  # the stem of its files
    title: str
    caption: str
    panels: list[Panel]
    notes: list[str]
    experiment: str
    published: bool  # whether it regenerates a table of a paper
    values: pd.DataFrame = field(repr=False)  # what its CSV holds
