"""The few shapes of panel that figures are made of, as data, and `compose`, which draws them."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import numpy as np
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from regbench.linalg.arrays import Array

from .canvas import CHARACTERS_PER_INCH, FAINT, INK, NothingToDraw, Sheet, shorten
from .ticks import Scale, set_ticks

Curve = Literal["line", "dashed", "path", "bar"]
Marker = Literal["dots", "beads", "points", "ring", "star"]
Mark = Curve | Marker | Literal["upright", "level", "boxes", "histogram"]

_LINE_STYLES: dict[str, dict[str, Any]] = {
    "line": {},
    **{mark: {"linestyle": (0, (4, 2)), "linewidth": 1.0} for mark in ("dashed", "upright", "level")},
    "bar": {"linewidth": 5, "solid_capstyle": "butt"},
    "beads": {"marker": "o", "markersize": 3.6, "linestyle": "", "markeredgewidth": 0},
    "path": {"marker": "o", "markersize": 2.8, "linewidth": 1.1},
    "dots": {"marker": "o", "markersize": 2.6, "linestyle": "", "markeredgewidth": 0, "alpha": 0.6},
    "points": {"marker": "o", "markersize": 7.5, "linestyle": "", "markeredgecolor": "white", "zorder": 4},
    "ring": {"marker": "o", "markersize": 5, "linestyle": "", "markerfacecolor": "white", "zorder": 4},
    "star": {"marker": "*", "markersize": 12, "linestyle": "", "markeredgecolor": "white", "zorder": 5},
}
DENSE = 500  # marks, beyond which a PDF holds them as an image


@dataclass(frozen=True, eq=False)
class Series:
    """`upright` needs only an x and `level` only a y. `boxes` take two edges a box in each, and a
    `histogram` takes the sample and the edges of its bins."""

    x: Any
    y: Any
    mark: Mark = "line"
    colour: Any = INK
    label: str = ""  # for the legend, where the first series of a label stands for all
    look: Mapping[str, Any] = field(default_factory=dict)  # changes to the mark's own

    def draw(self, axes: Axes) -> None:
        if self.mark == "boxes":
            corners = list(np.stack([self.x[:, [0, 1, 1, 0]], self.y[:, [0, 0, 1, 1]]], axis=-1))
            pale = sns.light_palette(self.colour, 5)[1]
            axes.add_collection(PolyCollection(corners, facecolor=pale, linewidth=0))
            axes.add_collection(
                PolyCollection(corners, facecolor="none", edgecolor=self.colour, linewidth=0.4)
            )
        elif self.mark == "upright":
            axes.axvline(self.x, **self._look())
        elif self.mark == "level":
            axes.axhline(self.y, **self._look())
        elif self.mark == "histogram":
            sns.histplot(
                x=self.x, bins=self.y, stat="density", element="step", color=self.colour, alpha=0.4, ax=axes
            )
        else:
            x, y = (np.atleast_1d(np.asarray(values, dtype=float)) for values in (self.x, self.y))
            axes.plot(x, y, rasterized=self.mark != "line" and len(x) > DENSE, **self._look())

    def handle(self) -> Artist:
        if self.mark in ("boxes", "histogram"):
            return Patch(color=self.colour, alpha=0.4, linewidth=0)
        readable: dict[str, Any] = {"dots": {"markersize": 6, "alpha": 1}, "star": {"markersize": 12}}
        return Line2D([], [], **self._look() | readable.get(self.mark, {}))

    def _look(self) -> dict[str, Any]:
        return {
            "color": self.colour,
            **_LINE_STYLES[self.mark],
            **self.look,
        }


@dataclass(frozen=True)
class Ruler:
    """One axis of a panel. Limits that fall turn it round."""

    label: str
    scale: Scale = "linear"
    limits: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class ColourScale:
    label: str
    low: float
    high: float
    colours: str = "viridis"
    log: bool = False
    clipped: bool = False  # some values lie beyond its ends

    def look(self) -> dict[str, Any]:
        return {"norm": (LogNorm if self.log else Normalize)(self.low, self.high), "cmap": self.colours}

    def draw(self, figure: Figure, axes: Axes) -> None:
        extend = "both" if self.clipped else "neither"
        bar = figure.colorbar(ScalarMappable(**self.look()), cax=axes, extend=extend)
        bar.set_label(shorten(self.label, 36))
        bar.outline.set_visible(False)
        set_ticks(axes.yaxis, "log" if self.log else "linear")


@dataclass(frozen=True, eq=False)
class Plot:
    """Series against two axes."""

    title: str
    x: Ruler
    y: Ruler
    series: Sequence[Series] = ()
    _: KW_ONLY
    scale: ColourScale | None = None
    remark: str = ""  # written across the panel, such as why it is empty

    def draw(self, axes: Axes) -> None:
        for ruler, set_scale in ((self.x, axes.set_xscale), (self.y, axes.set_yscale)):
            if ruler.scale == "log":
                set_scale("log", nonpositive="mask")
        set_ticks(axes.xaxis, self.x.scale)
        set_ticks(axes.yaxis, self.y.scale)
        self.draw_ground(axes)
        for series in self.series:
            series.draw(axes)
        for ruler, set_limits in ((self.x, axes.set_xlim), (self.y, axes.set_ylim)):
            if ruler.limits is not None and ruler.limits[0] != ruler.limits[1]:
                set_limits(*ruler.limits)
        axes.set(xlabel=shorten(self.x.label, 48), ylabel=shorten(self.y.label, 40))
        room = int(axes.bbox.width / axes.figure.dpi * CHARACTERS_PER_INCH) + 4
        axes.set_title("\n".join(shorten(line, room) for line in self.title.split("\n")[:2]), linespacing=1.1)
        if self.remark:
            axes.text(0.5, 0.5, self.remark, transform=axes.transAxes, ha="center", va="center", color="0.4")

    def draw_ground(self, axes: Axes) -> None:
        """What lies under the series."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Image(Plot):
    """Values on a tensor grid, a row for each `up` and a column for each `across`."""

    across: Array  # cell edges
    up: Array
    values: Array
    true_shape: bool = False
    contours: bool = False

    def draw_ground(self, axes: Axes) -> None:
        assert self.scale is not None
        look = self.scale.look()
        if self.contours:
            centres = [(edges[1:] + edges[:-1]) / 2 for edges in (self.across, self.up)]
            levels = np.linspace(self.scale.low, self.scale.high, 13)
            axes.contourf(*centres, self.values, levels, extend="both", **look)
        elif all(
            np.allclose(np.diff(edges), edges[1] - edges[0], 1e-3, 0) for edges in (self.across, self.up)
        ):
            extent = (self.across[0], self.across[-1], self.up[0], self.up[-1])
            axes.imshow(self.values, origin="lower", extent=extent, interpolation="none", **look)
        else:
            axes.pcolormesh(self.across, self.up, self.values, rasterized=True, **look)
        axes.set_aspect("equal" if self.true_shape else "auto")


@dataclass(frozen=True, eq=False, kw_only=True)
class MeshImage(Image):
    """Values on the cells of a mesh. `across` and `up` hold each cell's corners."""

    def draw_ground(self, axes: Axes) -> None:
        assert self.scale is not None
        corners = list(np.stack([self.across, self.up], axis=-1))
        look = {"edgecolors": "face", "linewidths": 0.2, "rasterized": True, **self.scale.look()}
        axes.add_collection(PolyCollection(corners, array=np.ma.masked_invalid(self.values), **look))
        axes.set_aspect("equal" if self.true_shape else "auto")


@dataclass(frozen=True, eq=False, kw_only=True)
class Scatter(Plot):
    """Values at scattered positions."""

    across: Array
    up: Array
    values: Array

    def draw_ground(self, axes: Axes) -> None:
        assert self.scale is not None
        size = float(np.clip(9000 / len(self.values), 1, 40))
        axes.scatter(
            self.across, self.up, size, self.values, linewidths=0, rasterized=True, **self.scale.look()
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Rows(Plot):
    """Series whose y is the position of a name, counted from the top."""

    names: Sequence[str]

    def draw_ground(self, axes: Axes) -> None:
        axes.set_yticks(range(len(self.names)), [shorten(name, 26) for name in self.names])
        axes.set_ylim(len(self.names) - 0.4, -0.6)
        axes.grid(axis="y", color=FAINT, linewidth=0.4, alpha=0.6)
        axes.tick_params(axis="y", length=0)


def compose(panels: Sequence[Plot], title: str, note: str = "", **layout: Any) -> Figure:
    """Panels side by side, over one legend. A colour scale that all share gets one bar."""
    if not panels:
        raise NothingToDraw("no run has the numbers that it shows")
    entries: dict[str, Series] = {}
    for series in (series for panel in panels for series in panel.series if series.label):
        entries.setdefault(series.label, series)
    scales = {panel.scale for panel in panels} - {None}
    shared = scales.pop() if len(scales) == 1 and all(isinstance(one, Image) for one in panels) else None
    names = [shorten(name, 26) for panel in panels if isinstance(panel, Rows) for name in panel.names]
    named = max(0.76, 0.2 + max(map(len, names), default=0) / CHARACTERS_PER_INCH)
    in_one_row = len(panels) <= min(2, layout.get("columns") or 2)
    layout.setdefault(
        "left", [named if isinstance(one, Rows) else 0.76 for one in panels] if in_one_row else named
    )
    legend = [(label, series.handle()) for label, series in entries.items()]
    sheet = Sheet(len(panels), title, note=note, legend=legend, side_bar=shared is not None, **layout)
    for panel, axes in zip(panels, sheet.axes, strict=True):
        if panel.scale is not None and shared is None:
            panel.scale.draw(sheet.figure, sheet.bar_beside(axes))
        panel.draw(axes)
    if shared is not None and sheet.bar is not None:
        shared.draw(sheet.figure, sheet.bar)
    return sheet.figure
