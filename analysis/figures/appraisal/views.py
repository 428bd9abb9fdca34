"""Observed and predicted data, on the axes that their field uses."""

from dataclasses import replace

import numpy as np

from regbench.contracts.survey import View
from regbench.linalg.arrays import Array

from ..canvas import INK, colours, with_unit
from ..fields import colour_scale
from ..shapes import ColourScale, Plot, Ruler, Scatter, Series

MOST_BARS = 300


def view_panels(view: View, observed: Array, predicted: Array, sigma: Array | None) -> list[Plot]:
    """Curves in one panel. Maps in three: observed, predicted, and what is left."""
    shown = np.ones(len(observed), bool) if view.shown is None else view.shown
    observed, predicted, x = (observed - view.offset)[shown], (predicted - view.offset)[shown], view.x[shown]
    sigma = None if sigma is None else sigma[shown]
    is_log = view.is_logarithmic and bool((observed > 0).all())
    across = Ruler(with_unit(view.across), "log" if view.is_x_logarithmic else "linear")
    if view.y is None or view.up is None:
        curves = None if view.curves is None else view.curves[shown]
        series = _series(x, observed, predicted, sigma, curves)
        limits = _limits(np.append(observed, predicted), is_log)
        return [
            Plot("", across, Ruler(with_unit(view.quantity), "log" if is_log else "linear", limits), series)
        ]
    y, up = view.y[shown], Ruler(with_unit(view.up))
    if across.label.endswith("(m)") and np.abs([x, y]).max() >= 1e5:  # too many digits for a tick
        x, y = x / 1e3, y / 1e3
        across, up = (replace(one, label=one.label.replace("(m)", "(km)")) for one in (across, up))
    if "depth" in view.up.name:
        up = replace(up, limits=_limits(y, False)[::-1])
    scale = colour_scale(with_unit(view.quantity), [observed], log=is_log)
    left = (observed - predicted) / (1 if sigma is None else sigma)
    reach = float(np.nanpercentile(np.abs(left), 99)) or 1.0
    unit = view.quantity.unit if sigma is None else "in errors"
    maps = (
        ("observed", observed, scale),
        ("predicted", predicted, scale),
        ("observed − predicted", left, ColourScale(unit, -reach, reach, "coolwarm", clipped=True)),
    )
    return [
        Scatter(title, across, up, scale=own, across=x, up=y, values=values) for title, values, own in maps
    ]


def _series(
    x: Array, observed: Array, predicted: Array, sigma: Array | None, curves: Array | None
) -> list[Series]:
    numbers = np.zeros(len(x)) if curves is None else np.unique(curves, return_inverse=True)[1]
    order = np.lexsort((x, numbers))
    breaks = np.flatnonzero(np.diff(numbers[order])) + 1
    line = [np.insert(values[order].astype(float), breaks, np.nan) for values in (x, predicted)]
    is_curve = len(np.unique([x, numbers], axis=1).T) > 0.9 * len(x)
    series = [
        Series(x, observed, "beads" if len(x) <= MOST_BARS else "dots", INK, "observed"),
        Series(
            line[0],
            line[1],
            "line" if is_curve else "dots",
            colours(["observed", "predicted"])["predicted"],
            "predicted",
        ),
    ]
    if sigma is None or len(x) > MOST_BARS:
        return series
    ends = np.column_stack([observed - sigma, observed + sigma, np.full(len(x), np.nan)]).ravel()
    return [Series(np.repeat(x, 3), ends, "line", "0.55", look={"linewidth": 0.7}), *series]


def _limits(values: Array, is_log: bool) -> tuple[float, float]:
    usable = values[np.isfinite(values) & ((values > 0) | (not is_log))]
    low, high = np.log([usable.min(), usable.max()]) if is_log else (usable.min(), usable.max())
    margin = 0.06 * (high - low) or 0.1 * abs(high) or 1.0
    return tuple(np.exp([low - margin, high + margin])) if is_log else (low - margin, high + margin)
