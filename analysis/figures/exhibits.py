"""The figures of the exhibits, which belong to no sweep."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from regbench.contracts.problem import Quantity
from regbench.storage.stored import StoredStudy

from .canvas import INK, NothingToDraw, colours, shades, with_unit
from .fields import edges_of
from .plan import Planned, Setting
from .shapes import ColourScale, Image, Mark, Plot, Ruler, Series, compose
from .solutions import MODEL_NORM

Tables = dict[str, pd.DataFrame]

MOST_RIBBONS = 4
SPECTRA = {
    "step": "ten values near 1, the rest near 10⁻³",
    "exponential": "sᵢ = exp(−i)",
    "harmonic": "sᵢ = 1 / i",
}


def plan_exhibits(study: StoredStudy, settings: Sequence[Setting]) -> Iterator[Planned]:
    shapes: list[tuple[str, str, str, str, Callable[[Tables, str], Figure]]] = [
        ("filter_factors", "tikhonov_filter", "Tikhonov's filter", "The factors s² / (s² + β).", _tikhonov),
        (
            "filter_factors",
            "cgls_filter",
            "The filter of CGLS",
            "For three spectra, with Uᵀb all ones.",
            _cgls,
        ),
        (
            "singular_vectors",
            "singular_vectors",
            "Singular vectors of gravity1d across grids",
            "Right: how far a vector carried from 17 layers to 129 is from that grid's own.",
            _vectors,
        ),
        (
            "ribbons",
            "ribbons",
            "L-ribbons",
            "Each box holds the exact norms at one β, after k steps.",
            _ribbons,
        ),
        (
            "sounding",
            "sounding",
            "The sounding curves of mt1d",
            "Without noise. Dots are the 16 frequencies that are inverted.",
            _sounding,
        ),
        (
            "fault_misfit",
            "fault_iterates",
            "Iterates of the fault example",
            "From the ring to the star. The misfit is least along the pale valley.",
            partial(_fault, settings),
        ),
    ]
    for exhibit in study.record["exhibits"]:
        own = [shape[1:] for shape in shapes if shape[0] == exhibit]
        for kind, title, caption, draw in own:
            yield Planned(kind, [], title, caption, partial(_with_tables, study, exhibit, draw))
        if not own:
            caption = "Each column of its tables against the first."
            yield Planned("exhibit", [exhibit], exhibit, caption, partial(_with_tables, study, exhibit, _any))


def _with_tables(
    study: StoredStudy, exhibit: str, draw: Callable[[Tables, str], Figure], title: str
) -> Figure:
    return draw({name: pd.DataFrame(table) for name, table in study.exhibit(exhibit).items()}, title)


def _family(table: pd.DataFrame, by: str, label: str, x: str, y: str, mark: Mark) -> list[Series]:
    groups = {label.format(value): rows for value, rows in table.groupby(by, sort=False)}
    palette = shades(list(groups))
    return [Series(rows[x], rows[y], mark, palette[name], name) for name, rows in groups.items()]


def _tikhonov(tables: Tables, title: str) -> Figure:
    series = _family(tables["tikhonov"], "beta", "β = {:g}", "singular_value", "factor", "line")
    return compose(
        [Plot("", Ruler("singular value", "log"), Ruler("filter factor"), series)], title, size=(4, 2.3)
    )


def _cgls(tables: Tables, title: str) -> Figure:
    panels = []
    for name, heading in SPECTRA.items():
        table = tables[name].assign(number=tables[name].groupby("iterations").cumcount() + 1)
        series = _family(table, "iterations", "{:g} iterations", "number", "factor", "path")
        panels.append(
            Plot(heading, Ruler("singular value number i", "count"), Ruler("filter factor"), series)
        )
    return compose(panels, title, size=(2.4, 1.9))


def _vectors(tables: Tables, title: str) -> Figure:
    panels = []
    for number, rows in tables["vectors"].groupby("number"):
        grids = {f"{layers:g} layers": part for layers, part in rows.groupby("layers", sort=False)}
        series = [
            Series(part["depth"], part["value"], "line" if len(part) > 20 else "path", colour, name)
            for (name, part), colour in zip(grids.items(), colours(list(grids)).values(), strict=True)
        ]
        panels.append(Plot(f"vector {number:g}", Ruler("depth (m)"), Ruler("value, at unit RMS"), series))
    gaps = tables["differences"]
    rulers = Ruler("vector number", "count"), Ruler("norm of the difference", "log")
    panels.append(Plot("approximation error", *rulers, [Series(gaps["number"], gaps["difference"], "path")]))
    return compose(panels, title)


def _ribbons(tables: Tables, title: str) -> Figure:
    panels = []
    colour = colours([""])[""]
    shown = min(MOST_RIBBONS, tables["bounds"].groupby("problem")["k"].nunique().min())
    for problem, bounds in tables["bounds"].groupby("problem", sort=False):
        steps = np.sort(bounds["k"].unique())
        unsettled = bounds.loc[bounds["model_norm_high"] > 1.01 * bounds["model_norm_low"], "k"].nunique()
        steps = steps[: max(shown, unsettled + 1)]
        x, y = ((bounds[key].min() / 1.5, bounds[key].max() * 1.5) for key in ("misfit", "model_norm"))
        for k in steps[np.linspace(0, len(steps) - 1, shown).round().astype(int)]:
            rows = bounds[bounds["k"] == k].sort_values("beta")
            across = rows[["misfit_low", "misfit_high"]].clip(x[0] / 2, x[1] * 2).to_numpy()
            up = rows[["model_norm_low", "model_norm_high"]].clip(y[0] / 2, y[1] * 2).to_numpy()
            series = [
                Series(across, up, "boxes", colour, "Gauss and Gauss-Radau bounds"),
                Series(rows["misfit"], rows["model_norm"], "line", INK, "exact L-curve"),
            ]
            panels.append(
                Plot(f"{problem}, k = {k:g}", Ruler("misfit", "log", x), Ruler(MODEL_NORM, "log", y), series)
            )
    return compose(panels, title, columns=shown, size=(1.9, 1.8))


def _sounding(tables: Tables, title: str) -> Figure:
    rulers = {
        "apparent_resistivity": Ruler("apparent resistivity (Ω·m)", "log"),
        "phase": Ruler("phase (degrees)"),
    }
    curves, data, colour = tables["curves"], tables["data"], colours([""])[""]
    panels = [
        Plot(
            "",
            Ruler("frequency (Hz)", "log"),
            ruler,
            [
                Series(curves["frequency"], curves[name]),
                Series(data["frequency"], data[name], "beads", colour),
            ],
        )
        for name, ruler in rulers.items()
    ]
    return compose(panels, title, size=(3, 2.1))


def _fault(settings: Sequence[Setting], tables: Tables, title: str) -> Figure:
    setting = next((one for one in settings if one.problem.name == "fault" and one.is_measured), None)
    if setting is None:
        raise NothingToDraw("no experiment inverts the datum of `fault`")
    surface = tables["surface"].pivot(index="second", columns="first", values="misfit")
    heights = np.log10(np.maximum(surface.to_numpy(), 1e-12) ** 2)
    scale = ColourScale("log₁₀ of the squared misfit", -5, np.ceil(heights.max()), "Blues", clipped=True)
    x, y = surface.columns.to_numpy(), surface.index.to_numpy()
    unit = setting.problem.model_quantity.unit
    across = Ruler(with_unit(Quantity("x₁", unit)), limits=(0, x[-1]))
    up = Ruler(with_unit(Quantity("x₂", unit)), limits=(0, y[-1]))
    colour = colours(["", "path"])["path"]
    panels = []
    for draw, run in setting.first_draws(setting.usual_noise):
        if draw.iterates and draw.model is not None:
            first, second = np.array(draw.iterates).T
            series = [
                Series(first, second, "path", colour),
                Series(first[0], second[0], "ring", colour),
                Series(draw.model[0], draw.model[1], "star"),
            ]
            heading = f"{draw.method}\n‖x‖² = {run.model_norm**2:.3g}, {run.status}"
            ground = {"across": edges_of(x), "up": edges_of(y), "values": heights}
            panels.append(
                Image(heading, across, up, series, scale=scale, true_shape=True, contours=True, **ground)
            )
    return compose(panels, title, size=(2.7, 2.7))


def _any(tables: Tables, title: str) -> Figure:
    panels = [
        Plot(
            name,
            Ruler(numbers.columns[0]),
            Ruler(column),
            [Series(numbers.iloc[:, 0], numbers[column], "beads")],
        )
        for name, table in tables.items()
        for numbers in [table.select_dtypes("number")]
        for column in numbers.columns[1:]
    ]
    return compose(panels[:12], title)
