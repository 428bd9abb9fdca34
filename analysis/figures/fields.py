"""Values on a mesh, on a grid of any dimension, or on neither, as panels."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter

from regbench.contracts.geometry import Mesh
from regbench.contracts.problem import Axis, Grid, Quantity
from regbench.linalg.arrays import Array
from regbench.storage.stored import StoredProblem

from .canvas import INK, PANEL, NothingToDraw, colours, with_unit
from .shapes import ColourScale, Image, MeshImage, Plot, Ruler, Series, compose

MOST_POINTS = 5000  # of a curve
TRUTH = "true model"


def draw_models(
    models: Mapping[str, Array | None],
    grid: Grid | Mesh | None,
    quantity: Quantity,
    *,
    truth: Array | None = None,
    log: bool = False,
    title: str = "",
    note: str = "",
) -> Figure:
    """Models side by side on one scale, so that a wild one leaves it. None stands for a failed solve.

    A volume is cut through its strongest anomaly. Call this inside `canvas.style()`.
    """
    found = [np.asarray(model, dtype=float) for model in models.values() if model is not None]
    if not found:
        raise NothingToDraw("no solve ended with a model")
    shown = [*([] if truth is None else [(TRUTH, truth)]), *models.items()]
    if isinstance(grid, Mesh):
        scale = colour_scale(with_unit(quantity), found, truth, log)
        panels = [section(label, grid, model, scale) for label, model in shown]
        return compose(
            panels, title, note, columns=min(len(panels), 3), size=panel_size(panels[0]), left=0.66
        )
    axes = axes_of(grid, len(found[0]))
    if len(axes) == 1:
        ruler = Ruler(with_unit(quantity), "log" if log else "linear", _limits(found, truth, log, 0.6, 0.05))
        colour = colours([""])[""]
        panels = []
        for label, model in models.items():
            curves = [] if truth is None else [(truth, "dashed", INK, TRUTH)]
            curves += [] if model is None else [(model, "line", colour, "" if truth is None else "recovered")]
            panels.append(profile(label, axes[0], ruler, curves, "no model" if model is None else ""))
        return compose(panels, title, note, size=(3.4, 2.4) if len(panels) == 1 else PANEL)
    scale = colour_scale(with_unit(quantity), found, truth, log)
    through = strongest_cell(axes, np.median(found, axis=0) if truth is None else truth, inward=truth is None)
    panels = [panel for label, model in shown for panel in images(label, axes, model, scale, through)]
    columns = None if len(axes) == 2 else min(len(shown), 4)
    if len(axes) == 3 and len(shown) <= 4:
        panels = panels[::2] + panels[1::2]  # each section under its plan
    return compose(panels, title, note, columns=columns, size=panel_size(panels[0]), left=0.66)


def model_panels(
    problem: StoredProblem,
    models: Sequence[Array | None],
    truth: Array | None,
    fields: Sequence[Array],
    span: Array | None,
) -> list[Plot]:
    """One untitled panel a model, on a scale that suits all `fields` and the true values in `span`."""
    axes, label = axes_of(problem.grid, problem.n_model), with_unit(problem.model_quantity)
    if problem.mesh:
        return [section("", problem.mesh, model, colour_scale(label, fields, span)) for model in models]
    if len(axes) == 1:
        ruler = Ruler(label, "linear", _limits(fields, span, False, 0.6, 0.05))
        behind = [] if truth is None else [(truth, "dashed", INK, "")]
        return [
            profile(
                "",
                axes[0],
                ruler,
                [*behind, (model, "line", INK if model is truth else colours([""])[""], "")],
            )
            for model in models
            if model is not None
        ]
    scale = colour_scale(label, fields, span)
    through = strongest_cell(
        axes, np.median(fields, axis=0) if truth is None else truth, inward=truth is None
    )
    return [images("", axes, model, scale, through)[-1] for model in models]


def axes_of(grid: Grid | None, size: int, counted: str = "unknown") -> tuple[Axis, ...]:
    """One, two or three axes of more than one cell each. Other values are simply counted."""
    axes = () if grid is None else tuple(axis for axis in grid.axes if len(axis.centres) > 1)
    return axes if 1 <= len(axes) <= 3 else (Axis(f"{counted} number", np.arange(1.0, size + 1), ""),)


def profile(
    title: str, axis: Axis, ruler: Ruler, curves: Sequence[tuple[Array, Any, Any, str]], remark: str = ""
) -> Plot:
    """Curves of (values, mark, colour, label) along one axis. Depth points down."""
    kept = slice(None, None, max(1, len(axis.centres) // MOST_POINTS))
    centres = np.asarray(axis.centres, dtype=float)[kept]
    steps = np.abs(np.diff(centres))
    stretched = len(centres) > 3 and centres.min() > 0 and steps.max() > 30 * steps.min()
    scale: Any = "log" if stretched else "linear" if axis.unit or (centres % 1).any() else "count"

    series = []
    for values, mark, colour, label in curves:
        x, y = (values[kept], centres) if axis.name == "depth" else (centres, values[kept])
        series.append(Series(x, y, "path" if mark == "line" and len(centres) <= 12 else mark, colour, label))
    if axis.name != "depth":
        return Plot(title, Ruler(with_unit(axis), scale), ruler, series, remark=remark)
    depth = Ruler(with_unit(axis), scale, (centres.max(), centres.min()))
    return Plot(title, ruler, depth, series, remark=remark)


def images(
    title: str, axes: Sequence[Axis], values: Array | None, scale: ColourScale, through: Sequence[int] = ()
) -> list[Plot]:
    """A plane as one image; a volume as a plan and a section through the cell `through`."""
    axes = in_readable_units(axes)
    shape = [len(axis.centres) for axis in axes]
    laid_out = np.full(shape, np.nan) if values is None else np.reshape(values, shape)
    remark = "no model" if values is None else ""
    if len(axes) == 2:
        return [_image(title, axes, laid_out, scale, remark)]
    names = [axis.name for axis in axes]
    cuts = [names.index("depth"), names.index("y")] if {"depth", "y"} <= set(names) else [0, 1]
    panels = []
    for cut in cuts:
        place = f"{axes[cut].name} = {axes[cut].centres[through[cut]]:.6g} {axes[cut].unit}"
        plane = [axis for position, axis in enumerate(axes) if position != cut]
        heading = f"{title.replace(chr(10), ', ')}\n{place}"
        panels.append(_image(heading, plane, laid_out.take(through[cut], cut), scale, remark))
    return panels


def section(title: str, mesh: Mesh, values: Array | None, scale: ColourScale) -> Plot:
    """To scale, unless it is very long for its depth."""
    x, z = mesh.nodes[mesh.cells].transpose(2, 0, 1)
    return MeshImage(
        title,
        Ruler(with_unit(Quantity("x", mesh.unit)), limits=(x.min(), x.max())),
        Ruler(with_unit(Quantity("elevation", mesh.unit)), limits=(z.min(), z.max())),
        scale=scale,
        remark="no model" if values is None else "",
        across=x,
        up=z,
        values=np.full(len(x), np.nan) if values is None else values,
        true_shape=bool(1 / 4 < np.ptp(z) / np.ptp(x) < 4),
    )


def in_readable_units(axes: Sequence[Axis]) -> list[Axis]:
    """Map coordinates in metres have too many digits for a tick."""
    far = any(axis.unit == "m" and np.abs(axis.centres).max() >= 1e5 for axis in axes)
    return [Axis(axis.name, axis.centres / 1e3, "km") if far and axis.unit == "m" else axis for axis in axes]


def strongest_cell(axes: Sequence[Axis], values: Array, inward: bool = False) -> tuple[int, ...]:
    """`inward` discounts the edges, where data leave a recovered model free to grow."""
    shape = [len(axis.centres) for axis in axes]
    finite = np.nan_to_num(values, posinf=0, neginf=0)
    anomaly = np.abs(finite - np.median(finite)).reshape(shape)
    for window in np.ix_(*(np.hanning(size + 2)[1:-1] for size in shape)) if inward else ():
        anomaly = anomaly * np.sqrt(window)
    return tuple(map(int, np.unravel_index(np.argmax(anomaly + uniform_filter(anomaly, 5)), shape)))


def colour_scale(
    label: str, fields: Sequence[Array], truth: Array | None = None, log: bool = False
) -> ColourScale:
    low, high = _limits(fields, truth, log, 0.1, 0.0)
    rounding = 1e-9 * (low if log else high - low)
    clipped = any(
        (field < low - rounding).any() or (field > high + 1e-9 * abs(high)).any() for field in fields
    )
    if not log and min(-low, high) > 0.25 * max(-low, high):
        return ColourScale(label, -max(-low, high), max(-low, high), "RdBu_r", clipped=clipped)
    return ColourScale(label, low, high, log=log, clipped=clipped)


def panel_size(panel: Plot) -> tuple[float, float]:
    if not (isinstance(panel, Image) and panel.true_shape):
        return PANEL
    tallness = float(np.ptp(panel.up) / np.ptp(panel.across))
    return PANEL[0], float(np.clip(PANEL[0] * tallness, 1.35, 2.6))


def edges_of(centres: Array) -> Array:
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def _image(title: str, axes: Sequence[Axis], values: Array, scale: ColourScale, remark: str) -> Plot:
    up, across = axes
    if across.name == "depth" or up.name == "x":
        up, across, values = across, up, values.T
    x, y = (edges_of(np.asarray(axis.centres, dtype=float)) for axis in (across, up))
    downwards = up.name == "depth"
    return Image(
        title,
        Ruler(with_unit(across), limits=(x.min(), x.max())),
        Ruler(with_unit(up), limits=(y.max(), y.min()) if downwards else (y.min(), y.max())),
        scale=scale,
        remark=remark,
        across=x,
        up=y,
        values=values,
        true_shape=up.unit == across.unit and bool(1 / 4 < np.ptp(y) / np.ptp(x) < 4),
    )


def _limits(
    fields: Sequence[Array], truth: Array | None, log: bool, slack: float, margin: float
) -> tuple[float, float]:
    """The range of all fields, but no more than `slack` spans beyond the truth's, or the typical field's."""

    def extent(field: Array) -> tuple[float, float]:
        usable = field[np.isfinite(field) & ((field > 0) | (not log))]
        usable = np.log(usable) if log else usable
        return (usable.min(), usable.max()) if usable.size else (np.nan, np.nan)

    extents = np.array([extent(field) for field in [*fields, *([] if truth is None else [truth])]])
    extents = extents[~np.isnan(extents[:, 0])]
    if not len(extents):
        raise NothingToDraw("its values are not finite" + (" and positive" if log else ""))
    spans = extents[:, 1] - extents[:, 0]
    varied = spans > 0.01 * np.abs(extents).max(axis=1)  # a flat field says nothing of the scale
    by_span = extents[varied][np.argsort(spans[varied])] if varied.any() else extents[[np.argmax(spans)]]
    low, high = extents[-1] if truth is not None and np.ptp(truth) else by_span[(len(by_span) - 1) // 2]
    reach = (slack if truth is not None else max(slack, 0.5)) * (high - low) or np.inf
    low, high = max(extents[:, 0].min(), low - reach), min(extents[:, 1].max(), high + reach)
    flat = high - low <= 1e-9 * max(abs(low), abs(high))
    pad = (0.1 * abs(high) or 1.0) if flat else margin * (high - low)
    ends = np.array([low - pad, high + pad])
    return tuple(np.exp(ends) if log else ends)
