"""What the methods made of one problem: their models, their misfits, and the curves that they chose from."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from regbench.contracts.result import Table

from ..labels import format_number, noise_label
from .canvas import FAINT, INK, NothingToDraw, with_unit
from .fields import axes_of, draw_models
from .plan import MOST_METHODS, Noise, Planned, Setting
from .shapes import Plot, Ruler, Series, compose
from .spread import spread_by_method

MOST_DOTS = 2500
MOST_CRITERIA = 3
MODEL_NORM = "model norm ‖W(m − m_ref)‖"


def plan_solutions(setting: Setting) -> Iterator[Planned]:
    def plan(kind: str, title: str, caption: str, draw: Any) -> Planned:
        return Planned(kind, setting.about, f"{title}: {setting.heading}", caption, partial(draw, setting))

    yield plan(
        "models", "Recovered models", "All panels share one scale, which a wild model leaves.", _models
    )
    if setting.is_measured:
        yield plan("residuals", "Residuals", "Measured minus predicted data.", _residuals)
    else:
        caption = (
            "A method's misfit is its estimate of the noise norm ‖ε‖. Left: a dot a draw; below the line the "
            "noise is fitted. Right: median, middle half and middle 90% of all draws."
        )
        yield plan("misfits", "Predicted against true misfit", caption, _misfits)
    if setting.problem.is_linear:
        caption = "The L-curve, and the function that each rule judges by. A star marks the choice."
        yield plan("curves", "Choosing the parameter", caption, _curves)


def _models(setting: Setting, title: str) -> Figure:
    problem = setting.problem
    room = MOST_METHODS // 2 if len(axes_of(problem.grid, problem.n_model)) == 3 else MOST_METHODS
    every_level = 1 < len(setting.levels) <= min(room, 6) // len(setting.methods)
    models = {}
    for noise in setting.levels if every_level else [setting.usual_noise]:
        for draw, run in setting.first_draws(noise):
            name = f"{draw.method}, {noise_label('', *noise[1:])}" if every_level else draw.method
            measure = "misfit" if pd.isna(run.model_error) else "model_error"
            facts = (
                []
                if draw.model is None
                else [f"{measure.removeprefix('model_')} {format_number(getattr(run, measure))}"]
            )
            facts += [] if run.status == "ok" else [run.status]
            models[f"{' '.join(name.split())}\n{', '.join(facts)}"] = draw.model
    note = setting.note(None if every_level else setting.usual_noise)
    if every_level:
        note = f"First draws; noise: {setting.levels[0][0]}. {note}"
    truth = None if setting.is_measured else problem.true_model
    cells = problem.mesh or problem.grid
    return draw_models(models, cells, problem.model_quantity, truth=truth, title=title, note=note)


def _residuals(setting: Setting, title: str) -> Figure:
    sigma = setting.problem.sigma
    label = "residual / stated error" if sigma is not None else with_unit(setting.problem.data_quantity)
    series = [
        Series(
            np.arange(1, len(draw.data) + 1),
            (draw.data - draw.predicted) / (1 if sigma is None else sigma),
            "beads" if len(draw.data) < 200 else "dots",
            setting.colours[draw.method],
            draw.method,
        )
        for draw, _ in setting.first_draws(setting.usual_noise)
        if draw.predicted is not None
    ]
    panels = [Plot("", Ruler("datum number", "count"), Ruler(label), series)] if series else []
    return compose(panels, title, setting.note(), size=(5, 2.2))


def _misfits(setting: Setting, title: str) -> Figure:
    runs = setting.runs[setting.runs["method"].isin(setting.methods)]
    runs = runs[(runs["true_misfit"] > 0) & runs["misfit"].notna()]
    if runs.empty:
        raise NothingToDraw("no solve ended with a model, or the data had no noise")
    ratio = runs["misfit"] / runs["true_misfit"]
    floor = float(np.clip(ratio.quantile(0.02) / 2, 1e-3, 0.95))  # GCV can fit the data exactly
    dots = runs.assign(misfit=ratio.clip(lower=floor) * runs["true_misfit"])
    dots = dots.sample(min(len(dots), MOST_DOTS), random_state=0)
    ends = [runs["true_misfit"].min() / 1.03, runs["true_misfit"].max() * 1.03]
    look = {"markersize": float(np.clip(60 / len(dots) ** 0.5, 2.6, 6))}
    series = [
        Series(own["true_misfit"], own["misfit"], "dots", setting.colours[method], method, look)
        for method in setting.methods
        for own in [dots[dots["method"] == method]]
    ]
    unit = setting.misfit_label
    panels = [
        Plot(
            "",
            Ruler(f"true {unit}", "log"),
            Ruler(f"predicted {unit}", "log"),
            [*series, Series(ends, ends, "dashed")],
        ),
        spread_by_method(
            "", "predicted / true misfit", ratio.clip(lower=1e-3), runs["method"], setting.colours
        ),
    ]
    raised = f"Misfits under {floor:.2g} of the true one are drawn at that share. " * bool(
        (ratio < floor).any()
    )
    return compose(panels, title, raised + setting.note(), size=(2.7, 2.3))


def _curves(setting: Setting, title: str) -> Figure:
    lowest, highest = setting.levels[0], setting.levels[-1]
    far_apart = (highest[1] or 0) > 20 * (lowest[1] or np.inf)
    rows = [
        _curve_row(setting, noise) for noise in ([lowest, highest] if far_apart else [setting.usual_noise])
    ]
    if not any(rows):
        raise NothingToDraw("no method kept a curve")
    columns = len(rows[0]) if len(rows) > 1 else None
    return compose([panel for row in rows for panel in row], title, setting.note(), columns=columns or None)


def _curve_row(setting: Setting, noise: Noise) -> list[Plot]:
    draws = [(draw.curves["rule"], run) for draw, run in setting.first_draws(noise) if "rule" in draw.curves]
    if not draws:
        return []
    heading = "measured data" if setting.is_measured else noise_label(*noise)
    palette = setting.colours
    series = [
        Series(curve["misfit"], curve["model_norm"], "line", "0.45", look={"linewidth": 0.8})
        for curve, _ in draws
    ]
    # Each star is smaller than the last, so that equal choices all show.
    for (_, run), size in zip(draws, np.linspace(13 + len(draws), 10, len(draws)), strict=True):
        series.append(
            Series(run.misfit, run.model_norm, "star", palette[run.method], run.method, {"markersize": size})
        )
    if pd.notna(noise_norm := draws[0][1].true_misfit):
        series.insert(0, Series(noise_norm, None, "upright", FAINT, "true misfit"))
    x, y = (
        _window([(curve[key], getattr(run, key)) for curve, run in draws]) for key in ("misfit", "model_norm")
    )
    panels = [
        Plot(
            f"L-curve\n{heading}", Ruler(setting.misfit_label, "log", x), Ruler(MODEL_NORM, "log", y), series
        )
    ]
    judged: dict[tuple[str, bool], tuple[Table, Any]] = {}
    for curve, run in draws:
        if np.isfinite(curve.get("criterion", np.nan)).any():
            judged.setdefault((run.rule, "beta" in curve), (curve, run))
    preferred = sorted(judged.values(), key=lambda pair: (pair[1].rule != "gcv", pair[1].rule != "lcurve"))[
        :MOST_CRITERIA
    ]
    return panels + [_criterion(curve, run, heading, palette[run.method]) for curve, run in preferred]


def _criterion(curve: Table, run: Any, heading: str, colour: Any) -> Plot:
    key = "beta" if "beta" in curve else "iterations"
    usable = np.isfinite(curve["criterion"]) & ((curve[key] > 0) | (key != "beta"))
    order = np.argsort(curve[key][usable])
    x, y, chosen = curve[key][usable][order], curve["criterion"][usable][order], getattr(run, key)
    warp = np.log if key == "beta" else np.asarray
    series = [Series(x, y, "path" if len(x) <= 40 else "line", colour)]
    if pd.notna(chosen) and len(x) and (chosen > 0 or key != "beta"):
        series.append(Series(chosen, np.interp(warp(chosen), warp(x), y), "star", INK))
    along = Ruler("β", "log") if key == "beta" else Ruler("iterations or vectors", "count")
    name = {"lcurve": "curvature", "gcv": "GCV function"}.get(run.rule, f"{run.rule} criterion")
    scale = Ruler(name, "log" if (y > 0).all() and run.rule != "lcurve" else "linear")
    return Plot(f"{run.method}\n{heading}", along, scale, series)


def _window(curves: list[tuple[np.ndarray, float]]) -> tuple[float, float] | None:
    """The part of the curves around the choices. Their far ends would squeeze the corner out of sight."""
    values = np.concatenate([np.append(curve, chosen) for curve, chosen in curves])
    values = values[np.isfinite(values) & (values > 0)]
    chosen = [value for _, value in curves if value > 0]
    if not chosen:
        return None
    middle = float(np.median(chosen))
    low, high = max(min(chosen), middle / 1e4) / 30, min(max(chosen), middle * 1e6) * 100
    return max(values.min(), low) / 1.15, min(values.max(), high) * 1.15
