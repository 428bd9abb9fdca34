"""The picture that a report opens with: the truth beside the best, a typical and the worst method's model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from textwrap import wrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from regbench.linalg.arrays import Array
from regbench.storage.layout import GIVEN
from regbench.storage.stored import StoredProblem

from ..answer.advice import POOR
from ..answer.comparison import FAR_OFF
from ..answer.decision import over_best
from ..answer.evidence import Evidence
from ..answer.names import problem_name
from ..answer.topics import lead_of
from ..answer.wording import share
from ..labels import noise_label, plural
from .canvas import DPI, INK, NothingToDraw, shorten
from .fields import axes_of, model_panels
from .plan import Noise, Planned, Setting, noise_of
from .shapes import Plot

KIND = "best_and_worst"
MOST_ROWS = 3
SOFT, BEST = "#59636e", "#0b5cad"
WIDTH, GAP, LEFT, HEAD, FOOT = 1.7, 0.13, 0.62, 0.64, 0.5  # inches


@dataclass(frozen=True)
class Shown:
    role: str
    name: str
    remark: str
    model: Array | None


def plan_opening(evidence: Evidence, settings: Sequence[Setting]) -> Iterator[Planned]:
    """A row for each kind of truth, on the problem of the leading experiment that makes the best picture."""
    lead = lead_of(evidence) if settings else None
    own = [one for one in settings if one.experiment == lead]
    if not own or any(one.entry.get("recommend") for one in settings):  # which has a picture of its own
        return
    cells = evidence.cells[(evidence.cells["experiment"] == lead) & ~evidence.cells["yardstick"]]
    label, noise = _typical(cells, own)
    kinds = [one for one in own if one.label == label and noise in one.noises]
    # Of many kinds, the first and the last ones: a study tends to list them from smooth to sharp.
    first, rows = kinds[0], kinds if len(kinds) <= MOST_ROWS else [kinds[0], *kinds[1 - MOST_ROWS :]]
    subject = problem_name(first.label)
    if first.is_measured:
        title, caption = (
            f"Models of {subject}",
            "The data are measured, so there is no true model to rank by.",
        )
    else:
        title = f"The truth beside the methods' models: {subject}"
        draws = plural(int(first.runs["realization"].nunique()), "random draw")
        drawn = "the noise" if first.truth == GIVEN else "the truth and the noise"
        caption = (
            f"The first of {draws} of {drawn} ({noise_label(*noise)}), on {subject}. Error is the distance from "
            "the true model, over its size. Methods are ranked by its median over the draws."
        )
        if cells["case"].nunique() > len(kinds):
            caption += " Other cases may rank them otherwise."
    dimensions = _dimensions(first.problem)
    caption += " The truth is dashed." * (dimensions == 1 and not first.is_measured)
    caption += " Each is a section through the strongest anomaly." * (dimensions == 3)
    stand_in = f" This is a stand-in: {first.stand_in.rstrip('.')}." if first.stand_in else ""
    yield Planned(KIND, [], title, caption + stand_in, partial(_draw, cells, rows, noise))


def _dimensions(problem: StoredProblem) -> int:
    return 2 if problem.mesh else len(axes_of(problem.grid, problem.n_model))


def _typical(cells: pd.DataFrame, settings: Sequence[Setting]) -> tuple[str, Noise]:
    """The problem and noise on which the methods stand most nearly as they do in the whole experiment.

    A 2-D problem makes the better picture, and one on which even the best model is poor shows nothing.
    """
    lags = np.log(over_best(cells).clip(upper=FAR_OFF))
    usual = lags.groupby([cells["truth"], cells["method"]], observed=True).transform("mean")
    gaps: dict[tuple[str, Noise], list[float]] = {}
    poor = set()
    for cell, gap in zip(cells.itertuples(), (lags - usual).abs().fillna(np.inf), strict=True):
        gaps.setdefault(place := (cell.problem, noise_of(cell)), []).append(gap)
        poor |= {place} if cell.verdict == "best" and cell.error > POOR else set()
    planes = {one.label for one in settings if _dimensions(one.problem) == 2}
    fallback = settings[0].label, settings[0].usual_noise
    return min(
        gaps,
        key=lambda place: (place in poor, place[0] not in planes, np.mean(gaps[place])),
        default=fallback,
    )


def _row(cells: pd.DataFrame, setting: Setting, noise: Noise) -> list[Shown]:
    draws = {draw.method: (draw.model, run) for draw, run in setting.first_draws(noise, every_method=True)}
    if setting.is_measured:
        return [Shown("", name, "", model) for name, (model, _) in draws.items() if model is not None][:4]
    here = setting.label, setting.truth, noise
    own = [cell for cell in cells.itertuples() if (cell.problem, cell.truth, noise_of(cell)) == here]
    medians = {cell.method: cell.error for cell in sorted(own, key=lambda cell: cell.error)}
    ranked = [name for name in medians if name in draws and draws[name][0] is not None]
    places = {"WORST": len(ranked) - 1, "TYPICAL": len(ranked) // 2, "BEST": 0}
    roles = {place: role for role, place in places.items() if role != "TYPICAL" or len(ranked) > 2}
    shown = [Shown("TRUTH", "" if setting.truth == GIVEN else setting.truth, "", setting.problem.true_model)]
    for place in sorted(roles) if ranked else ():
        name = ranked[place]
        model, run = draws[name]
        remark = f"error {_percent(run.model_error)}, median {_percent(medians[name])}"
        shown.append(Shown(roles[place] if len(ranked) > 1 else "RECOVERED", name, remark, model))
    return shown


def _percent(error: float) -> str:
    return share(error) if error < 10 else ">999%"


def _draw(cells: pd.DataFrame, settings: Sequence[Setting], noise: Noise, title: str) -> Figure:
    rows = [_row(cells, setting, noise) for setting in settings]
    if not any(one.model is not None for row in rows for one in row if one.role != "TRUTH"):
        raise NothingToDraw("no solve ended with a model")
    panels = _panels(settings, rows)
    scale, columns = panels[0][0].scale, max(map(len, rows))
    names = [[_lines(one.name) for one in row] for row in rows]
    heads = [HEAD + 0.16 * max(name.count("\n") for name in row) for row in names]
    tall = _tallness(panels[0][0], len(rows)) * WIDTH
    width = LEFT + columns * (WIDTH + GAP) + (0.72 if scale else 0.02)
    height = sum(heads) + len(rows) * tall + FOOT
    figure = Figure(figsize=(width, height), dpi=DPI)
    FigureCanvasAgg(figure)

    def add_axes(x: float, y: float, across: float, up: float) -> Axes:
        return figure.add_axes((x / width, y / height, across / width, up / height))

    bottom = height
    for row, plots, labels, head in zip(rows, panels, names, heads, strict=True):
        bottom -= head + tall
        for column, (one, plot, label) in enumerate(zip(row, plots, labels, strict=True)):
            axes = add_axes(LEFT + column * (WIDTH + GAP), bottom, WIDTH, tall)
            _draw_panel(axes, plot, is_left=not column, is_low=row is rows[-1])
            _label(axes, one, label)
    if scale:
        scale.draw(figure, add_axes(width - 0.72, FOOT, 0.1, min(2.2, height - FOOT - heads[0])))
    return figure


def _panels(settings: Sequence[Setting], rows: Sequence[Sequence[Shown]]) -> list[list[Plot]]:
    """All on the scale of the truths, which a wild model leaves."""
    truths = [None if one.is_measured else one.problem.true_model for one in settings]
    span = None if truths[0] is None else np.concatenate([truth for truth in truths if truth is not None])
    fields = [one.model for row in rows for one in row if one.model is not None]
    return [
        model_panels(setting.problem, [one.model for one in row], truth, fields, span)
        for setting, row, truth in zip(settings, rows, truths, strict=True)
    ]


def _tallness(panel: Plot, rows: int) -> float:
    if getattr(panel, "true_shape", False) and panel.x.limits and panel.y.limits:
        return float(np.clip(np.ptp(panel.y.limits) / np.ptp(panel.x.limits), 0.3, 2 if rows == 1 else 1))
    return 1.3 if rows == 1 else 0.85


def _lines(name: str) -> str:
    return "\n".join(wrap(shorten(name, 60), 21, break_on_hyphens=False))


def _draw_panel(axes: Axes, plot: Plot, *, is_left: bool, is_low: bool) -> None:
    replace(plot, title="").draw(axes)
    if not is_left:
        axes.set_ylabel("")
        axes.tick_params(labelleft=False, left=plot.scale is None, which="both")
    if not is_low or (plot.scale and not is_left):
        axes.set_xlabel("")
        axes.tick_params(labelbottom=False, bottom=plot.scale is None, which="both")
    if plot.scale:
        axes.spines[:].set_visible(False)
    elif not is_left:
        axes.set_xlabel("")


def _label(axes: Axes, one: Shown, name: str) -> None:
    is_best = one.role == "BEST"

    def write(text: str, rise: float, **look: Any) -> None:
        axes.annotate(text, (0, 1), (0, rise), "axes fraction", "offset points", va="bottom", **look)

    write(one.remark, 3, size=8, color=SOFT)
    write(name or "true model", 14, size=9.5, weight="bold", color=BEST if is_best else INK, linespacing=1.05)
    write(
        one.role,
        15.5 + 11.5 * (name.count("\n") + 1),
        size=7.5,
        weight="bold",
        color=BEST if is_best else SOFT,
    )
