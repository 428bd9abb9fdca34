"""The verdicts in one picture: a row a claim, and a mark a reading."""

from functools import partial
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from regbench.storage.stored import StoredStudy
from regbench.study.readings import ReadingPlan

from ..figures.canvas import DPI, FAINT, INK, shorten
from ..figures.plan import Planned
from .readings import judge_readings
from .readings_output import HINDSIGHT

COLOURS = {
    "holds": "#0173b2",
    "fails": "#d55e00",
    "depends": "#8a5a00",
    "inconclusive": "0.45",
    "untestable": "0.45",
}
MARKS: dict[str, dict[str, Any]] = {
    "holds": {"marker": "o", "markersize": 7, "markeredgewidth": 0},
    "fails": {"marker": "X", "markersize": 8, "markeredgewidth": 0},
    "inconclusive": {"marker": "o", "markersize": 5.5, "markerfacecolor": "white"},
}
PITCH = 0.21  # inches between marks
LEFT, RIGHT, TOP, BOTTOM = 3.1, 1.1, 3.0, 0.45  # inches


def plan_verdicts(study: StoredStudy, readings: ReadingPlan) -> Planned:
    caption = "A mark is one claim under one reading. A gap is a choice that does not touch it."
    return Planned(
        "verdicts",
        [],
        "The published claims, under each reading of the papers",
        caption,
        partial(_draw, study, readings),
    )


def _draw(study: StoredStudy, readings: ReadingPlan, title: str) -> Figure:
    judgements, others = judge_readings(study, readings), list(readings.others())
    columns = {(one.choice, one.number): place for place, one in enumerate(others, start=2)}
    across, down = PITCH * (len(others) + 2), PITCH * len(judgements)
    width, height = max(LEFT + across + RIGHT, 7), TOP + down + BOTTOM
    figure = Figure(figsize=(width, height), dpi=DPI)
    FigureCanvasAgg(figure)
    axes = figure.add_axes((LEFT / width, BOTTOM / height, across / width, down / height))
    axes.set(xlim=(-0.5, len(others) + 1.5), ylim=(len(judgements) - 0.5, -0.5))
    for choice in list(readings.choices)[::2]:
        own = [place for (key, _), place in columns.items() if key == choice]
        axes.axvspan(own[0] - 0.5, own[-1] + 0.5, color="0.94", linewidth=0, zorder=0)
    for row, one in enumerate(judgements):
        places = [0, *(columns[reading.choice, reading.number] for reading, _ in one.others)]
        for place, outcome in zip(places, one.outcomes, strict=False):
            axes.add_line(_mark(outcome, [place], [row]))
        axes.text(len(others) + 2, row, one.verdict, va="center", weight="bold", color=COLOURS[one.verdict])
    names = [shorten(f"{one.choice.replace('_', ' ')}: {one.other.name}", 44) for one in others]
    axes.set_xticks([0, *columns.values()], ["the nearest reading", *names], rotation=90)
    axes.set_yticks(
        range(len(judgements)), [f"{one.claim.id}  {one.claim.topic}" for one in judgements], ha="left"
    )
    axes.tick_params(length=0, labeltop=True, labelbottom=False, labelsize=8, labelcolor=INK)
    axes.tick_params(axis="y", pad=72 * (LEFT - 0.12))
    axes.get_xticklabels()[0].set_fontweight("bold")
    axes.grid(axis="y", color=FAINT, linewidth=0.4)
    axes.spines[:].set_visible(False)
    figure.text(0.12 / width, 1 - 0.1 / height, title, va="top", size=10.5, weight="bold")
    figure.text(0.12 / width, 1 - 0.32 / height, HINDSIGHT, va="top")
    figure.legend(
        [_mark(outcome, [], []) for outcome in MARKS], list(MARKS), loc="lower center", ncols=len(MARKS)
    )
    return figure


def _mark(outcome: str, x: list[int], y: list[int]) -> Line2D:
    return Line2D(x, y, linestyle="", color=COLOURS[outcome], **MARKS[outcome])
