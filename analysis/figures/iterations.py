"""Nonlinear inversions, iteration by iteration."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import chi2

from ..labels import format_number, plural
from .canvas import FAINT, INK, NothingToDraw
from .plan import Noise, Planned, Setting, stand_in_note
from .shapes import Plot, Ruler, Series, compose
from .solutions import MODEL_NORM

EARLY_ITERATIONS = 3
MOST_HISTOGRAM_ROWS = 4


def plan_iterations(setting: Setting) -> Iterator[Planned]:
    drawn = {entry["label"] for entry in setting.entry["noise"] if entry["spec"].get("reference_sigma")}
    noise = next((noise for noise in setting.noises if noise[0] in drawn), setting.usual_noise)
    history = setting.history(noise, realization=0)
    if history.empty:
        return
    yield Planned(
        "history",
        setting.about,
        f"Iterations: {setting.heading}",
        "The last panel is each method's path across the L-curve, to a star. A norm of zero is left out.",
        partial(_history, setting, noise, history),
    )
    if noise[0] in drawn:
        yield Planned(
            "chi2",
            setting.about,
            f"The linearized objective over σ²: {setting.heading}",
            "Over the draws that reached each iteration, under the χ² density that theory gives. Values "
            "beyond the axis count in its last bin.",
            partial(_histograms, setting, noise),
        )


def _history(setting: Setting, noise: Noise, history: pd.DataFrame, title: str) -> Figure:
    draws = setting.first_draws(noise)
    steps = {method: history[history["method"] == method] for method in setting.methods}
    steps = {method: rows for method, rows in steps.items() if len(rows)}

    def curves(x: str, y: str) -> list[Series]:
        return [
            Series(rows[x], rows[y], "path", setting.colours[method], method)
            for method, rows in steps.items()
        ]

    true_misfit = draws[0][1].true_misfit
    level = [Series(None, true_misfit, "level", FAINT, "true misfit")] if true_misfit > 0 else []
    along = Ruler("iteration", "count")
    misfit, norm = Ruler(setting.misfit_label, "log"), Ruler(MODEL_NORM, "log")
    panels = [
        Plot("misfit", along, misfit, curves("iteration", "misfit") + level),
        Plot("model norm", along, norm, curves("iteration", "model_norm")),
    ]
    if (history["beta"] > 0).any():
        panels.append(Plot("regularization parameter", along, Ruler("β", "log"), curves("iteration", "beta")))

    ends = [
        Series(rows["misfit"].iloc[-1], rows["model_norm"].iloc[-1], "star", setting.colours[method])
        for method, rows in steps.items()
    ]
    last = [(draw.method, draw.curves["rule"]) for draw, _ in draws if "beta" in draw.curves.get("rule", {})]
    behind = [
        Series(curve["misfit"], curve["model_norm"], "dashed", INK, "L-curve of a last linearization")
        for _, curve in last[:1]
    ]
    moved = history[(history["model_norm"] > 0) & (history["misfit"] > 0)]
    if len(moved):
        x, y = ((moved[key].min() / 1.5, moved[key].max() * 1.5) for key in ("misfit", "model_norm"))
        rulers = Ruler(misfit.label, "log", x), Ruler(norm.label, "log", y)
        panels.append(
            Plot("path across the L-curve", *rulers, behind + curves("misfit", "model_norm") + ends)
        )
    return compose(panels, title, setting.note(noise), size=(2.8, 1.9))


def _histograms(setting: Setting, noise: Noise, title: str) -> Figure:
    history = setting.history(noise).dropna(subset=["linearized_objective", "degrees_of_freedom"])
    if history.empty:
        raise NothingToDraw("no solver recorded its linearized objective")
    early = sorted(history["iteration"].unique())[:EARLY_ITERATIONS]
    panels = []
    for method, steps in list(history.groupby("method", observed=True, sort=False))[:MOST_HISTOGRAM_ROWS]:
        freedom = int(steps["degrees_of_freedom"].iloc[0])
        samples = {f"iteration {number}": steps[steps["iteration"] == number] for number in early}
        samples["last iteration"] = steps.sort_values("iteration").drop_duplicates("realization", keep="last")
        for name, rows in samples.items():
            panels.append(_histogram(f"{method}, {name}", rows["linearized_objective"], freedom, setting))
    return compose(panels, title, stand_in_note([setting]), columns=len(early) + 1, size=(1.9, 1.6))


def _histogram(title: str, values: pd.Series, freedom: int, setting: Setting) -> Plot:
    low, high = chi2.ppf([1e-5, 1 - 1e-5], max(freedom, 1))
    along = np.linspace(low, high, 150)
    series = [
        Series(along, chi2.pdf(along, freedom), "line", INK, f"χ² density, {freedom} degrees of freedom")
    ]
    facts = "no draws"
    if len(values):
        colour = next(iter(setting.colours.values()))
        bins = np.linspace(low, high, int(np.clip(1.5 * len(values) ** 0.5, 15, 40)))
        series.insert(0, Series(values.clip(low, high), bins, "histogram", colour, "draws"))
        series.append(Series(values.mean(), None, "upright", INK, "mean"))
        facts = f"mean {format_number(values.mean())} of {plural(len(values), 'draw')}"
    return Plot(f"{title}\n{facts}", Ruler("objective / σ²", limits=(low, high)), Ruler("density"), series)
