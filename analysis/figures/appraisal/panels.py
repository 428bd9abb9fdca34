"""Two shapes of panel: a profile with a band around it, and cells in colour that can fade."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection

from regbench.contracts.geometry import Grid, Mesh
from regbench.linalg.arrays import Array

from ..canvas import INK
from ..fields import axes_of, images
from ..shapes import ColourScale, Image, Plot, Ruler, Series

FADED = 0.3  # of a cell's colour that is left where nothing is resolved
VEIL = "#e4e4e4"
MOST_PATHS = 400
FLATTEST = 10  # a section that is longer for its depth is stretched


@dataclass(frozen=True, eq=False, kw_only=True)
class Banded(Plot):
    """`places` run along x, or along y if `is_upright`. Where `is_veiled`, the ground is grey."""

    places: Array
    low: Array
    high: Array
    colour: Any
    is_upright: bool
    is_veiled: Array

    def draw_ground(self, axes: Axes) -> None:
        fill = axes.fill_betweenx if self.is_upright else axes.fill_between
        across = axes.get_yaxis_transform() if self.is_upright else axes.get_xaxis_transform()
        fill(self.places, 0, 1, where=self.is_veiled, transform=across, color=VEIL, linewidth=0)
        fill(self.places, self.low, self.high, color=self.colour, alpha=0.28, linewidth=0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Cells(Plot):
    """Cells in colour, to scale: those between the edges `across` and `up`, or else `polygons`."""

    values: Array
    clarity: Array  # from 0, which fades a cell, to 1
    across: Array | None = None
    up: Array | None = None
    polygons: Array | None = None
    true_shape: bool = True
    paths: Sequence[Array] = ()

    def draw_ground(self, axes: Axes) -> None:
        assert self.scale is not None
        colours = ScalarMappable(**self.scale.look()).to_rgba(np.ma.masked_invalid(self.values))
        strength = (FADED + (1 - FADED) * self.clarity)[..., None]
        colours[..., :3] = strength * colours[..., :3] + (1 - strength) * 0.9
        if self.polygons is not None:
            look: dict[str, Any] = {"facecolors": colours, "edgecolors": colours, "linewidths": 0.2}
            axes.add_collection(PolyCollection(list(self.polygons), rasterized=True, **look))
        else:
            assert self.across is not None and self.up is not None
            axes.pcolormesh(self.across, self.up, colours, rasterized=True)
        paths = self.paths[:: max(1, len(self.paths) // MOST_PATHS)]
        axes.add_collection(LineCollection(paths, colors="white", linewidths=0.3, alpha=0.5, rasterized=True))
        axes.set_aspect("equal" if self.true_shape else "auto")

    @property
    def tallness(self) -> float:
        """Its height over its width."""
        assert self.x.limits is not None and self.y.limits is not None
        return float(np.ptp(self.y.limits) / np.ptp(self.x.limits)) if self.true_shape else 0.75


def sections(
    title: str,
    cells: Grid | Mesh,
    values: Array | None,
    scale: ColourScale,
    through: Sequence[int] = (),
    clarity: Array | None = None,
) -> list[Cells]:
    """A mesh or a plane as one panel; a volume as a plan and a section through the cell `through`."""
    size = len(cells.volumes)
    clear = np.ones(size) if clarity is None else clarity
    if isinstance(cells, Mesh):
        (left, bottom), (right, top) = cells.nodes.min(axis=0), cells.nodes.max(axis=0)
        panel = Cells(
            title,
            Ruler(f"x ({cells.unit})", limits=(left, right)),
            Ruler(f"elevation ({cells.unit})", limits=(bottom, top + 0.03 * (top - bottom))),
            scale=scale,
            remark="no model" if values is None else "",
            values=np.full(size, np.nan) if values is None else values,
            clarity=clear,
            polygons=cells.nodes[cells.cells],
        )
        return [panel]
    axes = axes_of(cells, size)
    pairs = zip(
        images(title, axes, values, scale, through), images("", axes, clear, scale, through), strict=True
    )
    panels = [_faded(*pair) for pair in pairs]
    if len(units := {axis.unit for axis in axes}) > 1 or units == {""}:
        return panels
    to_scale = [replace(panel, true_shape=True) for panel in panels]
    return to_scale if all(1 / FLATTEST < one.tallness < FLATTEST for one in to_scale) else panels


def marked(panel: Cells, stations: Array | None, paths: Sequence[Array]) -> Cells:
    dots = (
        []
        if stations is None
        else [
            Series(stations[:, 0], stations[:, 1], "beads", INK, look={"markersize": 2.5, "clip_on": False})
        ]
    )
    return replace(panel, series=dots, paths=paths)


def _faded(image: Plot, clarity: Plot) -> Cells:
    assert isinstance(image, Image) and isinstance(clarity, Image)
    parts = {part.name: getattr(image, part.name) for part in fields(Cells) if hasattr(image, part.name)}
    return Cells(**parts, clarity=clarity.values)
