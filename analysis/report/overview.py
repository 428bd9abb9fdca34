"""The overview: methods by cases, coloured by how far each is behind the best."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from ..answer.advice import case_name
from ..answer.decision import OFTEN, ranking
from ..answer.evidence import Evidence
from ..answer.names import problem_name, terms_of
from ..answer.topics import Topic
from ..answer.wording import name_of, share
from ..labels import format_count, noise_label, truth_label

STEPS = {1.05: "within 5%", 1.25: "within 25%", 2: "within 2×", 10: "within 10×", np.inf: "further behind"}
MOST_WRITTEN = 26  # cases; more get tiles too narrow for a number
MOST_CASES, MOST_METHODS, MOST_TILES = 150, 40, 10_000


@dataclass(frozen=True)
class Tile:
    shade: str  # a class of the style sheet
    text: str = ""
    tip: str = ""


@dataclass(frozen=True)
class Line:
    method: str
    is_advised: bool
    overall: Tile
    tiles: list[Tile]


@dataclass(frozen=True)
class Chart:
    headers: list[list[tuple[str, int]]]  # rows of labels, each with the cases that it spans
    lines: list[Line]
    is_dense: bool
    is_cut: bool


@dataclass(frozen=True)
class Block:
    topic: Topic
    chart: Chart | None


@dataclass(frozen=True)
class Overview:
    blocks: list[Block]
    terms: dict[str, str]

    @property
    def lines(self) -> list[Line]:
        return [line for block in self.blocks if block.chart for line in block.chart.lines]

    def uses(self, mark: str) -> bool:
        return any(mark in one.text for line in self.lines for one in (line.overall, *line.tiles))


def overview_of(evidence: Evidence, topics: Sequence[Topic]) -> Overview:
    plans, blocks, room = evidence.study.record["experiments"], [], MOST_TILES
    for topic in topics:
        cells = evidence.cells[evidence.cells["experiment"].isin(topic.experiments)]
        chart = _chart(cells, topic.advice.methods) if room > 0 else None
        room -= sum(len(line.tiles) for line in chart.lines) if chart else 0
        blocks.append(Block(topic, chart))
    terms = {term for plan in plans.values() for method in plan["methods"] for term in terms_of(method)}
    ordered = sorted(terms, key=lambda term: term.name.removeprefix("the ").lower())
    return Overview(blocks, dict(ordered))


def _chart(cells: pd.DataFrame, advised: Sequence[str]) -> Chart | None:
    cells = cells[~cells["yardstick"]]
    if cells["method"].nunique() < 2 or not (cells["verdict"] == "best").any():
        return None
    ranked = ranking(cells)
    cases = cells.drop_duplicates("case")
    # A truth's cases stand together, since the winner so often follows it.
    cases = cases.iloc[np.argsort(pd.factorize(cases["truth"])[0], kind="stable")]
    is_cut, cases = len(cases) > MOST_CASES or len(ranked) > MOST_METHODS, cases.iloc[:MOST_CASES]
    is_dense = len(cases) > MOST_WRITTEN
    least = cells[cells["verdict"] == "best"].set_index("case")["error"].to_dict()
    shown = cells[cells["case"].isin(cases["case"]) & cells["method"].isin(ranked["method"][:MOST_METHODS])]
    tiles = {(one.method, one.case): _tile(one, least.get(one.case), is_dense) for one in shown.itertuples()}
    lines = [
        Line(
            name_of(one),
            one.method in advised,
            _overall(one, ranked["works"].max()),
            [tiles.get((one.method, case), Tile("absent", "", "did not run")) for case in cases["case"]],
        )
        for one in ranked[:MOST_METHODS].itertuples()
    ]
    return Chart(_headers(cases), lines, is_dense, is_cut)


def _headers(cases: pd.DataFrame) -> list[list[tuple[str, int]]]:
    """A row for each thing in which the cases differ."""
    parts = [
        (
            truth_label(one.truth),
            problem_name(one.problem),
            one.noise,
            noise_label("", one.level, one.second_level),
        )
        for one in cases.itertuples()
    ]
    varied = [place for place in range(4) if len({part[place] for part in parts}) > 1]
    if not varied:
        return [[(" ".join(parts[0][2:]), len(parts))]]
    words = {2: "{} noise"} if len(cases) <= MOST_WRITTEN else {}
    return [
        [
            (words.get(place, "{}").format(key[-1]).replace("_", " "), len(list(run)))
            for key, run in groupby(part[: place + 1] for part in parts)
        ]
        for place in varied
    ]


def _gap(ratio: float) -> str:
    if ratio >= 1.995:
        return f"{format_count(ratio, 2)}×" if ratio < 99.5 else ">99×"
    return f"+{max(ratio - 1, 0):.0%}"


def _shade(ratio: float) -> str:
    return f"step{bisect_left(list(STEPS), ratio)}"


def _overall(method: Any, most: int) -> Tile:
    if not method.works:
        return Tile("absent", "×", "no model")
    ratio, is_partial = float(np.exp(method.lag)), bool(method.works < most)
    return Tile(_shade(ratio), _gap(ratio) + "*" * is_partial, f"over {method.works} of {most} cases")


def _tile(cell: Any, least: float | None, is_dense: bool) -> Tile:
    if least is None or cell.verdict in ("failed", "no_truth"):
        return Tile("absent", "×", f"{case_name(cell)}: no model in half of the draws or more")
    ratio, alarm = max(cell.error, 1e-12) / max(least, 1e-12), "!" * bool(cell.fails > OFTEN)
    tip = f"{case_name(cell)}: median error {share(cell.error)}, {cell.verdict}"
    tip += f"; far wrong in {share(cell.fails)} of draws" * bool(cell.fails)
    if cell.verdict == "best":
        return Tile("best", (alarm or "★") if is_dense else f"★{alarm}", tip)
    tie = "≈" * (cell.verdict == "tied")
    return Tile(
        _shade(ratio),
        (alarm or tie) if is_dense else f"{tie}{_gap(ratio).removeprefix('+' if tie else '')}{alarm}",
        tip,
    )
