"""Methods against each other, over a whole experiment: regret, performance profiles and cost."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from regbench.linalg.arrays import Array

from ..answer.evidence import Evidence
from ..answer.leaderboard import TAILS
from ..answer.wording import GIVEN_SIGMA_NOTE, name_of
from .canvas import FAINT, NothingToDraw, colours
from .plan import MOST_METHODS, Planned, Setting, stand_in_note
from .shapes import Plot, Ruler, Series, compose
from .spread import spread_by_method

MOST_CURVES = 20  # in a panel
MOST_PANELS = 12
SINGLE_PANEL = (4.0, 2.5)


def plan_performance(evidence: Evidence, settings: Sequence[Setting]) -> Iterator[Planned]:
    """`settings` are those of one experiment."""
    name = settings[0].experiment
    cells = evidence.cells[(evidence.cells["experiment"] == name) & ~evidence.cells["yardstick"]]

    def plan(kind: str, title: str, caption: str, draw: Callable[..., Figure]) -> Planned:
        return Planned(kind, [name], f"{title}: {name}", caption, partial(draw, settings))

    if any((one.runs["regret"].notna() & ~one.runs["yardstick"]).any() for one in settings):
        caption = "The share of draws whose regret is above each value. Lower is better."
        yield plan("regret", "The tail of regret", caption, _regret)
    if cells["error"].notna().any() and cells["method"].nunique() > 1:
        caption = "The share of draws within each factor of the best method on that draw. Higher is better."
        yield plan("profile", "Performance profile", caption, _profile)
        caption = "Medians over draws, then geometric means over cases. Lower left is better."
        yield plan("cost", "Accuracy against cost", caption, partial(_cost, cells))


def plan_flops(settings: Sequence[Setting]) -> Iterator[Planned]:
    compared = [one for one in settings if one.problem.is_linear and one.runs["solver"].nunique() > 1]
    distinct = {(one.label, *one.all_methods): one for one in reversed(compared)}
    if distinct:
        caption = "Flops over the cheapest method's on the same draw: median, middle half and middle 90%."
        shown = [one for one in compared if one in distinct.values()]
        yield Planned("relative_flops", [], "Relative flops", caption, partial(_flops, shown))


def _regret(settings: Sequence[Setting], title: str) -> Figure:
    runs = _contenders(settings, "regret")
    least = 50 / runs["method"].value_counts().max()  # half a draw
    along = np.geomspace(1, np.clip(runs["regret"].max() * 1.2, 2.5, 1000), 150)
    rulers = Ruler("regret", "log", (1, along[-1])), Ruler("share of draws above (%)", "log", (least, 110))
    marks = [Series(tail, None, "upright", FAINT) for tail in TAILS]

    def curve(regrets: Array) -> tuple[Array, Array]:
        return along, np.maximum(100 - _percent_within(regrets, along), least / 10)

    return _share_curves(runs, "regret", curve, Plot("", *rulers, marks), settings, title)


def _profile(settings: Sequence[Setting], title: str) -> Figure:
    runs = _contenders(settings, "behind")
    along = np.geomspace(1 + 1e-9, np.clip(runs["behind"].max() ** 1.05, 1.1, 10), 150)
    factor = Ruler("error / least error on the draw", "log", (1, along[-1]))
    frame = Plot("", factor, Ruler("share of draws within (%)", limits=(-1, 101)))
    return _share_curves(
        runs, "behind", lambda own: (along, _percent_within(own, along)), frame, settings, title
    )


def _contenders(settings: Sequence[Setting], column: str) -> pd.DataFrame:
    kept = ["method", "solver", "rule", "given_sigma", "yardstick", column]
    runs = pd.concat([setting.runs[kept] for setting in settings])
    return runs[~runs["yardstick"] & runs[column].notna()]


def _percent_within(values: Array, limits: Array) -> Array:
    return 100 * np.searchsorted(np.sort(values), limits, side="right") / len(values)


def _share_curves(
    runs: pd.DataFrame,
    column: str,
    curve: Callable[[Array], tuple[Array, Array]],
    frame: Plot,
    settings: Sequence[Setting],
    title: str,
) -> Figure:
    methods, left_out = _legend(runs, settings)
    values = runs.groupby("method", observed=True)[column]
    panels = []
    for heading, group in methods.groupby("panel", sort=False):
        curves = [
            Series(*curve(values.get_group(one.method)), "line", one.colour, one.label)
            for one in group.itertuples()
        ]
        panels.append(replace(frame, title=heading, series=[*frame.series, *curves]))
    size = SINGLE_PANEL if len(panels) == 1 else (2.9, 2.1)
    return compose(panels, title, _note(methods, left_out, settings), size=size)


def _cost(cells: pd.DataFrame, settings: Sequence[Setting], title: str) -> Figure:
    """A nonlinear solve's flops leave out its forward runs, and a rival has none, so there the cost is time."""
    is_counted = all(setting.problem.is_linear for setting in settings) and not cells["rival"].any()
    cost, unit = ("flops", "flops") if is_counted else ("seconds", "time")
    cells = cells[cells["error"].notna()]
    measures = cells[[cost, "error"]].where(cells[[cost, "error"]] > 0)
    with np.errstate(invalid="ignore"):
        relative = np.log(measures / measures.groupby(cells["case"]).transform("min"))
    means = np.exp(relative.groupby(cells["method"], observed=True).mean())
    methods, left_out = _legend(cells, settings)
    markers = dict(zip(methods["panel"].unique(), cycle("os^Dv<>PXph*")))
    series = []
    for method in methods.itertuples():
        point = means.loc[method.method]
        failed = "" if np.isfinite(point).all() or method.panel else " (failed)"
        series += [
            Series([], [], "points", method.colour, method.label + failed),
            Series(
                point[cost], point["error"], "points", method.colour, look={"marker": markers[method.panel]}
            ),
        ]
    series += [
        Series([], [], "points", FAINT, solver, {"marker": shape}) for solver, shape in markers.items()
    ]
    if not np.isfinite(means).all(axis=1).any():
        raise NothingToDraw("no method has both a finite error and a cost")
    most = means[np.isfinite(means).all(axis=1)].max().clip(lower=[2, 1.2])
    labels = f"{unit} / the cheapest method's", "error / the best method's"
    x, y = (Ruler(label, "log", (top**-0.05, top**1.05)) for label, top in zip(labels, most, strict=True))
    note = _note(methods, left_out, settings)
    return compose(
        [Plot("", x, y, series)], title, note, size=(5.5, 3.2) if len(markers) > 1 else SINGLE_PANEL
    )


def _legend(rows: pd.DataFrame, settings: Sequence[Setting]) -> tuple[pd.DataFrame, int]:
    """The `panel`, `label` and `colour` of each method, and how many are left out.

    Many methods are split by solver and coloured by rule.
    """
    order = list(dict.fromkeys(method for setting in settings for method in setting.all_methods))
    methods = rows.drop_duplicates("method")[["method", "solver", "rule", "given_sigma"]]
    methods = methods.astype({"method": str}).sort_values("method", key=lambda names: names.map(order.index))
    split = len(methods) > MOST_METHODS and not methods.duplicated(["solver", "rule"]).any()
    methods["panel"] = methods["solver"].astype(str) if split else ""
    names: Any = methods["rule" if split else "method"].astype(str)
    methods["label"] = [name_of(method) for method in methods.assign(method=names).itertuples()]
    palette = colours(list(names.unique()) if split else order)
    methods["colour"] = [palette[name] for name in names]
    room = names.isin(names.unique()[:MOST_CURVES]) & methods["panel"].isin(
        methods["panel"].unique()[:MOST_PANELS]
    )
    return methods[room], int((~room).sum())


def _note(methods: pd.DataFrame, left_out: int, settings: Sequence[Setting]) -> str:
    parts = [GIVEN_SIGMA_NOTE * bool(methods["given_sigma"].any()), stand_in_note(settings)]
    return " ".join(filter(None, [*parts, f"{left_out} more methods are not shown." * bool(left_out)]))


def _flops(settings: Sequence[Setting], title: str) -> Figure:
    panels = []
    for setting in settings[:MOST_PANELS]:
        runs = setting.runs[~setting.runs["yardstick"] & (setting.runs["flops"] > 0)]
        if runs.empty:
            continue
        ratio = runs["flops"] / runs.groupby(["case", "realization"])["flops"].transform("min")
        names = runs["method" if len(setting.all_methods) <= MOST_METHODS else "solver"]
        palette = setting.colours if names.name == "method" else colours(list(names.unique()))
        panels.append(
            spread_by_method(setting.heading, "flops / the cheapest method's", ratio, names, palette)
        )
    first = f"The first {MOST_PANELS} problems. " * (len(settings) > MOST_PANELS)
    return compose(
        panels,
        title,
        first + stand_in_note(settings[:MOST_PANELS]),
        columns=3 if len(panels) > 4 else 2,
        size=(2.0, 1.7),
    )
