"""The look of every figure, its layout on the page, and its two files."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from textwrap import wrap
from typing import Any

import matplotlib as mpl
import numpy as np
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from regbench.contracts.problem import Axis, Quantity

INK = "#222222"
FAINT = "#b5b5b5"
DPI = 140
PANEL = (2.15, 1.8)  # inches
CHARACTERS_PER_INCH = 15.5  # of running text at the size of a label

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a label with two dollar signs is still text
    "font.family": "DejaVu Sans",  # ships with Matplotlib, and has Greek letters and superscripts
    "font.size": 8.5,
    "axes.labelsize": 8.5,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # a fixed place, which spares measuring every tick label
    "axes.titlepad": 5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.7,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "image.composite_image": False,
    **{f"{axis}tick.labelsize": 7.5 for axis in "xy"},
    **{f"{axis}tick.major.size": 3 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.7 for axis in "xy"},
}


class NothingToDraw(Exception):
    """The results hold nothing that this figure could show. The message says why."""


@contextmanager
def style() -> Iterator[None]:
    """Draw and save inside this. It overrides the user's own Matplotlib settings, and then restores them."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update({**sns.axes_style("ticks"), **_SETTINGS})
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def colours(labels: Sequence[str]) -> dict[str, Any]:
    """A colour for each label, safe for colour-blind readers as far as there are enough."""
    safe, dark = sns.color_palette("colorblind"), sns.color_palette("dark")
    first = [*(safe[place] for place in (0, 1, 2, 4, 3, 9)), dark[4], safe[7], dark[5], dark[8], "black"]
    return dict(
        zip(labels, cycle([*first, *(dark[place] for place in (3, 0, 2, 6, 9)), safe[5], safe[6], safe[8]]))
    )


def shades(labels: Sequence[str]) -> dict[str, Any]:
    """Colours for labels that have an order."""
    return dict(zip(labels, sns.color_palette("viridis_r", len(labels) + 1)[1:], strict=True))


def with_unit(shown: Quantity | Axis) -> str:
    return f"{shown.name} ({shown.unit})" if shown.unit else shown.name


def shorten(text: str, length: int = 34) -> str:
    """One line, cut in the middle: labels often differ only at their ends."""
    line = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    return line if len(line) <= length else f"{line[: length // 2]}…{line[-(length // 2 - 1) :]}"


class Sheet:
    """A grid of panels under a title. Margins are set in inches, as a layout engine would double the time."""

    def __init__(
        self,
        count: int,
        title: str = "",
        *,
        note: str = "",
        columns: int | None = None,
        size: tuple[float, float] = PANEL,
        indent: float = 0.0,
        left: float | Sequence[float] = 0.72,  # for all columns, or for each
        right: float = 0.16,
        legend: Sequence[tuple[str, Artist]] = (),
        side_bar: bool = False,
    ) -> None:
        columns = min(
            count, columns or (count if count <= 3 else 2 if count == 4 else 3 if count < 10 else 4)
        )
        rows = math.ceil(count / columns)
        above, below = 0.42, 0.48
        row_height = above + size[1] + below
        ends = indent + np.cumsum(np.broadcast_to(left, columns) + size[0] + right)
        width = ends[-1] + (1.05 if side_bar else 0.05)
        titles = wrap(shorten(title, 200), int(width * CHARACTERS_PER_INCH * 0.72))
        notes = wrap(shorten(note, 400), int(width * CHARACTERS_PER_INCH * 0.95))
        head = 0.08 + 0.19 * len(titles) + 0.16 * len(notes)
        names = [shorten(name) for name, _ in legend]
        entry = 0.6 + max(map(len, names), default=0) / CHARACTERS_PER_INCH
        legend_rows = math.ceil(len(names) / max(1, int(width / entry)))
        foot = 0.19 * legend_rows + (0.12 if legend else 0.02)
        height = head + rows * row_height + foot

        self.figure = Figure(figsize=(width, height), dpi=DPI)
        FigureCanvasAgg(self.figure)
        self.axes: list[Axes] = []
        for position in range(count):
            row, column = divmod(position, columns)
            bottom = foot + (rows - 1 - row) * row_height + below
            self.axes.append(self._add_axes(ends[column] - right - size[0], bottom, *size))
        top = height - head - above
        self.bar = self._add_axes(width - 1.05, top - size[1], 0.12, size[1]) if side_bar else None
        margin, first_line = 0.12 / width, 1 - 0.1 / height
        self.figure.text(margin, first_line, "\n".join(titles), va="top", size=10.5, weight="bold")
        self.figure.text(margin, first_line - 0.2 * len(titles) / height, "\n".join(notes), va="top")
        if legend:
            handles = [handle for _, handle in legend]
            across = math.ceil(len(names) / legend_rows)
            self.figure.legend(handles, names, loc="lower center", ncols=across, columnspacing=1.2)

    def bar_beside(self, axes: Axes) -> Axes:
        """Room for a colour bar, taken from the right of one panel."""
        x, y, width, height = axes.get_position(original=True).bounds
        inch = 1 / self.figure.get_figwidth()
        axes.set_position((x, y, width - 0.7 * inch, height))
        return self.figure.add_axes((x + width - 0.62 * inch, y, 0.1 * inch, height))

    def _add_axes(self, x: float, y: float, width: float, height: float) -> Axes:
        across, up = self.figure.get_size_inches()
        return self.figure.add_axes((x / across, y / up, width / across, height / up))


def save(figure: Figure, stem: Path) -> list[Path]:
    """Write `stem`.png and `stem`.pdf. The same figure gives the same bytes."""
    png, pdf = (stem.with_name(f"{stem.name}.{suffix}") for suffix in ("png", "pdf"))
    stem.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(png, dpi=DPI)
    figure.savefig(pdf, dpi=DPI, metadata={"CreationDate": None})
    return [png, pdf]
