"""The four layouts of the published tables: where each value goes, and the grid that results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..published.catalog import PublishedTable, PublishedValue, Shape
from .model import Cell, Panel, Row

Place = tuple[tuple[str, ...], str]  # the labels of a row, and the header of a column


@dataclass(frozen=True)
class TableShape:
    label_headers: tuple[str, ...]
    place: Callable[[PublishedTable, PublishedValue, str], Place]  # its last argument heads the value


@dataclass(frozen=True)
class Mark:
    """What goes in one place of a grid."""

    place: Place
    ours: Cell
    paper: str = ""


def _by_noise(table: PublishedTable, value: PublishedValue, header: str) -> Place:
    return (value.noise,), value.method if value.method and len(table.methods) > 1 else header


def _by_method(table: PublishedTable, value: PublishedValue, header: str) -> Place:
    if value.method:
        return (value.method,), header
    return ("True",), header.removeprefix("True ").capitalize()


def _by_weighting(table: PublishedTable, value: PublishedValue, header: str) -> Place:
    method, _, weighting = value.method.partition(" ")
    return (method, header), weighting


LAYOUTS: dict[Shape, TableShape] = {
    "by_noise": TableShape(("Noise",), _by_noise),
    "by_method": TableShape(("Method",), _by_method),
    "by_iterate": TableShape(("Model",), _by_method),
    "by_weighting": TableShape(("Method", "Statistic"), _by_weighting),
}


def grid(title: str, label_headers: Sequence[str], marks: Sequence[Mark]) -> Panel:
    """Rows and columns in order of first use. A row of the paper's values has ours directly under it."""
    columns = list(dict.fromkeys(mark.place[1] for mark in marks))
    leading = list(dict.fromkeys(mark.place[0][0] for mark in marks))
    lines: dict[tuple[str, ...], dict[str, Mark]] = {}
    for mark in sorted(marks, key=lambda mark: leading.index(mark.place[0][0])):
        lines.setdefault(mark.place[0], {})[mark.place[1]] = mark
    compared = any(mark.paper for mark in marks)
    rows = []
    for labels, line in lines.items():
        ours = [line[column].ours if column in line else Cell() for column in columns]
        paper = [Cell(line[column].paper if column in line else "") for column in columns]
        if any(cell.text for cell in paper):
            rows.append(Row([*labels, "paper"], paper, published=True, starts_group=True))
            rows.append(Row([*("" for _ in labels), "ours"], ours))
        else:
            rows.append(Row([*labels, "ours"] if compared else [*labels], ours, starts_group=compared))
    return Panel(title, [*label_headers, *([""] if compared else []), *columns], rows)
