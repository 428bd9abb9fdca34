"""The overview: methods by cases, coloured by how far each is behind the best."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from ..answer.advice import case_name
from ..answer.decision import OFTEN, over_best, ranking
from ..answer.evidence import Evidence
from ..answer.names import all_terms, problem_name
from ..answer.topics import Topic
from ..answer.wording import name_of, share
from ..labels import format_count, noise_kind, noise_label, plural, truth_label

STEPS = {1.05: "within 5%", 1.25: "within 25%", 2: "within 2×", 10: "within 10×", np.inf: "further behind"}
WIDE = 26  # columns that fit a screen; more cases are pooled over levels, then noises, then problems
MOST_COLUMNS, MOST_METHODS, MOST_TILES = 150, 40, 10_000

Place = tuple[str, ...]  # truth, problem, noise, level and experiment, or the first few


@dataclass(frozen=True)
class Tile:
    shade: str  # a class of the style sheet
    text: str = ""
    tip: str = ""


@dataclass(frozen=True)
class OverviewRow:
    method: str
    is_advised: bool
    overall: Tile
    tiles: list[Tile]


@dataclass(frozen=True)
class Chart:
    headers: list[list[tuple[str, int]]]  # rows of labels, each with the cases that it spans
    lines: list[OverviewRow]
    pooled: str  # what a column pools, if it is more than one case
    is_cut: bool


@dataclass(frozen=True)
class OverviewBlock:
    topic: Topic
    chart: Chart | None


@dataclass(frozen=True)
class Overview:
    blocks: list[OverviewBlock]
    terms: dict[str, str]

    @property
    def lines(self) -> list[OverviewRow]:
        return [line for block in self.blocks if block.chart for line in block.chart.lines]

    def uses(self, mark: str) -> bool:
        return any(mark in one.text for line in self.lines for one in (line.overall, *line.tiles))


def overview_of(evidence: Evidence, topics: Sequence[Topic]) -> Overview:
    blocks, room = [], MOST_TILES
    for topic in topics:
        cells = evidence.cells[evidence.cells["experiment"].isin(topic.experiments)]
        chart = _chart(cells, topic.advice.methods) if room > 0 else None
        room -= sum(len(line.tiles) for line in chart.lines) if chart else 0
        blocks.append(OverviewBlock(topic, chart))
    return Overview(blocks, all_terms(evidence.study.record))


def _chart(cells: pd.DataFrame, advised: Sequence[str]) -> Chart | None:
    cells = cells[~cells["yardstick"]]
    if cells["method"].nunique() < 2 or not (cells["verdict"] == "best").any():
        return None
    ranked = ranking(cells)
    cases = cells.drop_duplicates("case")
    places, pooled = _columns(cases)
    columns = list(dict.fromkeys(places.values()))
    cells = cells.assign(over=over_best(cells))
    members: dict[Place, dict[str, list[Any]]] = {column: {} for column in columns[:MOST_COLUMNS]}
    for cell in cells[cells["method"].isin(ranked["method"][:MOST_METHODS])].itertuples():
        members.get(places[cell.case], {}).setdefault(cell.method, []).append(cell)
    tiles = [
        _pooled_tiles(own) if pooled else {method: _tile(cell) for method, (cell,) in own.items()}
        for own in members.values()
    ]
    lines = [
        OverviewRow(
            name_of(one),
            one.method in advised,
            _overall(one, ranked["works"].max()),
            [column.get(one.method, Tile("absent", "", "did not run")) for column in tiles],
        )
        for one in ranked[:MOST_METHODS].itertuples()
    ]
    is_cut = len(columns) > MOST_COLUMNS or len(ranked) > MOST_METHODS
    return Chart(_headers([column[:4] for column in members]), lines, pooled, is_cut)


def _columns(cases: pd.DataFrame) -> tuple[dict[int, Place], str]:
    """Each case's column, in their order, and what a column pools."""
    # A truth's cases stand together, since the winner so often follows it.
    cases = cases.iloc[np.argsort(pd.factorize(cases["truth"])[0], kind="stable")]
    places: dict[int, Place] = {
        one.case: (
            truth_label(one.truth),
            problem_name(one.problem),
            noise_kind(one.noise),
            noise_label("", one.level, one.second_level),
            one.experiment,
        )
        for one in cases.itertuples()
    }
    pooled = ""
    for kept, what in ((3, "noise levels"), (2, "noises"), (1, "problems and noises")):
        count, coarser = len(set(places.values())), {case: place[:kept] for case, place in places.items()}
        if count > WIDE and 1 < len(set(coarser.values())) < count:
            places, pooled = coarser, what
    return places, pooled


def _headers(columns: Sequence[Place]) -> list[list[tuple[str, int]]]:
    """A row for each thing in which the columns differ."""
    varied = [depth for depth, labels in enumerate(zip(*columns, strict=True)) if len(set(labels)) > 1]
    if not varied:
        return [[(" ".join(reversed(columns[0][2:])).strip(), len(columns))]]
    return [
        [
            (key[-1].replace("_", " "), len(list(run)))
            for key, run in groupby(one[: depth + 1] for one in columns)
        ]
        for depth in varied
    ]


def _gap(ratio: float) -> str:
    if ratio >= 1.995:
        return f"{format_count(ratio, 2)}×" if ratio < 99.5 else ">99×"
    return f"+{ratio - 1:.1%}" if 1 < ratio < 1.005 else f"+{max(ratio - 1, 0):.0%}"


def _shade(ratio: float) -> str:
    return f"step{bisect_left(list(STEPS), ratio)}"


def _overall(method: Any, most: int) -> Tile:
    if not method.works:
        return Tile("absent", "×", "no model")
    ratio, is_partial = float(np.exp(method.lag)), bool(method.works < most)
    return Tile(_shade(ratio), _gap(ratio) + "*" * is_partial, f"over {method.works} of {most} cases")


def _tile(cell: Any) -> Tile:
    if not np.isfinite(cell.over):
        return Tile("absent", "×", f"{case_name(cell)}: no model in half of the draws or more")
    alarm = "!" * bool(cell.fails > OFTEN)
    tip = f"{case_name(cell)}: median error {share(cell.error)}, {cell.verdict}"
    tip += f"; far wrong in {share(cell.fails)} of draws" * bool(cell.fails)
    if cell.verdict == "best":
        return Tile("best", f"★{alarm}", tip)
    gap = _gap(cell.over) + "≈" * (cell.verdict == "tied")
    return Tile(_shade(cell.over), gap + alarm, tip)


def _pooled_tiles(column: Mapping[str, Sequence[Any]]) -> dict[str, Tile]:
    """Geometric means, over the least of those with a model in most cases. No test says which are tied."""
    lags = {name: np.log([one.over for one in own if np.isfinite(one.over)]) for name, own in column.items()}
    most = max(map(len, lags.values()), default=0)
    least = min((own.mean() for own in lags.values() if len(own) == most > 0), default=0)
    tiles = dict.fromkeys(column, Tile("absent", "×", "no model"))
    for name, own in ((name, own) for name, own in lags.items() if len(own)):
        ratio, fails = float(np.exp(own.mean() - least)), float(np.mean([one.fails for one in column[name]]))
        marks = "!" * (fails > OFTEN) + "*" * (len(own) < most)
        tip = f"over {plural(len(own), 'case')}; far wrong in {share(fails)} of draws"
        is_best = ratio == 1 and len(own) == most
        tiles[name] = (
            Tile("best", f"★{marks}", tip) if is_best else Tile(_shade(ratio), _gap(ratio) + marks, tip)
        )
    return tiles
