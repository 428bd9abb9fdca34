"""A model with its interval, and its resolution."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from regbench.contracts.geometry import Axis, Grid, Mesh, least_resolution
from regbench.contracts.problem import Quantity
from regbench.linalg.arrays import Array

from ..canvas import INK, PANEL, colours, with_unit
from ..fields import TRUTH, axes_of, colour_scale, edges_of, profile, strongest_cell
from ..shapes import ColourScale, Plot, Ruler, Series, compose
from .panels import VEIL, Banded, Cells, sections

MOST_STEPS = 100  # cells of a profile that are drawn as layers
WIDE = 0.42  # a panel that is less tall than this share of its width gets a row of its own


@dataclass(frozen=True, eq=False)
class Appraised:
    """A model as it is to be shown, in `quantity`."""

    label: str
    cells: Grid | Mesh
    quantity: Quantity
    model: Array
    low: Array
    high: Array
    resolution: Array | None
    truth: Array | None = None
    is_logarithmic: bool = False
    clarity: Array | None = None  # from 0, where the data resolve nothing, to 1
    through: tuple[int, ...] | None = None  # the cell at which to cut a volume

    @property
    def axes(self) -> tuple[Axis, ...]:
        """None for a mesh."""
        return axes_of(self.cells, len(self.model)) if isinstance(self.cells, Grid) else ()

    @property
    def cut(self) -> tuple[int, ...]:
        if len(self.axes) < 3:
            return ()
        return self.through or strongest_cell(self.axes, self.model, inward=True)


def interval_panels(shown: Appraised) -> list[Plot]:
    """A profile in its band; or the model on its own colour scale, and beside it the interval's width."""
    if len(shown.axes) == 1:
        return [_banded(shown)]
    scale = _own_scale(shown)
    if shown.is_logarithmic:
        width, name = np.sqrt(shown.high / shown.low), "×÷ this factor"
    else:
        width, name = (shown.high - shown.low) / 2, f"± ({shown.quantity.unit})".removesuffix(" ()")
    least, most = np.nanpercentile(width, [0, 98], method="nearest")
    widths = ColourScale(
        name, least, max(most, 1.01 * least) or 1, "magma_r", clipped=bool(np.nanmax(width) > most)
    )
    return [
        *sections(shown.label, shown.cells, shown.model, scale, shown.cut, shown.clarity),
        *sections("90% interval", shown.cells, width, widths, shown.cut),
    ]


def resolution_panels(shown: Appraised) -> list[Plot]:
    assert shown.resolution is not None
    least = least_resolution(shown.cells)
    floor = least / 30
    values = np.maximum(shown.resolution, floor)
    if len(shown.axes) > 1 or not shown.axes:
        scale = ColourScale("resolution", floor, 1, "mako_r", log=True)
        return [*sections(shown.label, shown.cells, values, scale, shown.cut)]
    curve = (values, "line", colours([""])[""], "")
    panel = profile(shown.label, shown.axes[0], Ruler("resolution", "log", (0.8 * floor, 1.2)), [curve])
    mark = Series(
        least, least, "upright" if shown.axes[0].name == "depth" else "level", INK, "least that resolves"
    )
    return [replace(panel, series=[*panel.series, mark])]


def arrange(
    panels: Sequence[Plot], title: str, note: str = "", width: float = 3.0, per_row: int = 2
) -> Figure:
    """Panels of about `width` inches, each as tall as its cells need to be to scale."""
    first = panels[0]
    if not isinstance(first, Cells):
        size = (2 * width, 2.5) if len(panels) == 1 else (width, 2.5) if len(panels) <= 2 else PANEL
        return compose(panels, title, note, size=size)
    if first.tallness < (WIDE if first.polygons is None or len(panels) > 2 else 1.5 * WIDE):
        size, per_row = (2.3 * width, max(1.1, (2.3 * width - 0.7) * first.tallness)), 1
    else:
        height = min((width - 0.7) * first.tallness, 3.2)
        size = (max(height / first.tallness, 1.2) + 0.7, height)
    return compose(panels, title, note, size=size, columns=per_row, right=0.3)


def _own_scale(shown: Appraised) -> ColourScale:
    """It spans the resolved cells, so that a wild edge does not wash out the rest."""
    clear = np.isfinite(shown.model) & (True if shown.clarity is None else shown.clarity > 0.5)
    values = shown.model[clear] if clear.any() else shown.model
    warp, unwarp = (np.log, np.exp) if shown.is_logarithmic else (np.asarray, np.asarray)
    # Nor may it blow up differences that are far inside the interval.
    least = np.nanmedian(warp(shown.high) - warp(shown.low)) / 2
    if np.ptp(known := warp(values[np.isfinite(values)])) < least < np.inf:
        values = unwarp((known.min() + known.max() + np.array([-least, least])) / 2)
    scale = colour_scale(with_unit(shown.quantity), [values], log=shown.is_logarithmic)
    reach = 1e-6 * (scale.high - scale.low)
    is_clipped = np.nanmin(shown.model) < scale.low - reach or np.nanmax(shown.model) > scale.high + reach
    return replace(scale, clipped=bool(is_clipped))


def _banded(shown: Appraised) -> Banded:
    axis, colour = shown.axes[0], colours([""])[""]
    warp = np.log if shown.is_logarithmic else np.asarray
    unwarp = np.exp if shown.is_logarithmic else np.asarray
    inner = warp(np.concatenate([shown.model, *([] if shown.truth is None else [shown.truth])]))
    lows, highs = warp(shown.low), warp(shown.high)
    reach = max(0.6 * np.ptp(inner), np.median(highs - lows))
    ends = np.array([max(lows.min(), inner.min() - reach), min(highs.max(), inner.max() + reach)])
    ends = np.array([min(ends[0], inner.min()), max(ends[1], inner.max())])
    limits = unwarp(ends + 0.04 * np.ptp(ends) * np.array([-1, 1]))
    ruler = Ruler(with_unit(shown.quantity), "log" if shown.is_logarithmic else "linear", tuple(limits))
    frame, is_upright = profile(shown.label, axis, ruler, []), axis.name == "depth"
    places, index = np.asarray(axis.centres, dtype=float), np.arange(len(shown.model))
    if is_upright and len(places) <= MOST_STEPS:
        places, index = (
            np.repeat(edges_of(places).clip(places.min(), places.max()), 2)[1:-1],
            np.repeat(index, 2),
        )

    def curve(values: Array) -> tuple[Array, Array]:
        return (values[index], places) if is_upright else (places, values[index])

    is_veiled = np.zeros(len(index), bool) if shown.clarity is None else shown.clarity[index] < 0.5
    series = [
        *([] if shown.truth is None else [Series(*curve(shown.truth), "dashed", INK, TRUTH)]),
        Series(*curve(shown.model), "line", colour, "model"),
        Series([], [], "bar", colour, "90% interval", {"alpha": 0.28}),
        *([Series([], [], "bar", VEIL, "not resolved")] if is_veiled.any() else []),
    ]
    band: dict[str, Any] = {
        "places": places,
        "low": shown.low[index],
        "high": shown.high[index],
        "is_veiled": is_veiled,
    }
    return Banded(frame.title, frame.x, frame.y, series, colour=colour, is_upright=is_upright, **band)
