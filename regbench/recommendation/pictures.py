"""The recommended model, the data that it predicts, the other methods' models, and the residuals."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ..analysis.figures.appraisal.models import Appraised, arrange, interval_panels
from ..analysis.figures.appraisal.panels import Cells, marked, sections
from ..analysis.figures.appraisal.views import view_panels
from ..analysis.figures.canvas import NothingToDraw, colours, save, style, with_unit
from ..analysis.figures.fields import colour_scale, draw_models
from ..analysis.figures.index import FOLDER, Entry
from ..analysis.figures.shapes import Plot, Ruler, Series, compose
from ..contracts.geometry import Axis, Grid, Mesh
from ..contracts.problem import Quantity
from ..contracts.survey import Survey, View
from ..linalg.arrays import Array
from .advice import clarity, pictured
from .choice import Decision, Mapper, in_turn
from .scores import Fits


def write_pictures(
    survey: Survey, fits: Fits, folder: Path, decision: Decision | None = None, run: Mapper = in_turn
) -> tuple[list[Path], list[Entry]]:
    found, name = decision or Decision({}), pictured(survey)[0].name
    plans = (
        (
            *("recommended", recommended_figure, "The recommended model"),
            "Faded or grey where the data do not resolve it. The interval is meant to hold nine true values in ten."
            + " On a mesh it is too narrow where the ground is layered." * isinstance(_cells(survey), Mesh),
        ),
        ("data", _data, "Observed and predicted data", "Bars, where drawn, are the errors that were used."),
        ("models", _models, f"The {name} by each method", "All on one scale."),
        ("residuals", _residuals, "The residuals of each method", "Noise alone leaves no pattern."),
    )

    def writer(
        file: str, draw: Callable[..., Figure], title: str, caption: str
    ) -> Callable[[], tuple[list[Path], Entry]]:
        def write() -> tuple[list[Path], Entry]:
            paths, why_not = [], ""
            with style():
                try:
                    paths = save(draw(survey, fits, found, title), folder / FOLDER / file)
                except NothingToDraw as reason:
                    why_not = str(reason)
            return paths, Entry(
                file, "recommended" if file == "recommended" else "compare", [], title, caption, why_not
            )

        return write

    written = run([writer(*plan) for plan in plans])
    return [path for paths, _ in written for path in paths], [entry for _, entry in written]


def recommended_figure(survey: Survey, fits: Fits, decision: Decision, title: str) -> Figure:
    """Call this inside `canvas.style()`."""
    if decision.best is None:
        raise NothingToDraw("no method is put forward")
    (quantity, convert), results = pictured(survey), [fit.result for fit in fits[decision.best]]
    own = survey.datasets[0].problem
    model, *ends = (
        _joined(survey, [getattr(one, name) for one in results], convert) for name in ("model", "low", "high")
    )
    clear = _joined(survey, [clarity(own.cells, seen) for seen in decision.seen])
    low, high = np.sort(ends, axis=0)
    shown = Appraised(
        decision.best,
        _cells(survey),
        quantity,
        model,
        low,
        high,
        None,
        _truth(survey),
        survey.is_logarithmic,
        clear,
    )
    panels = _upright(survey, interval_panels(shown))
    if isinstance(first := panels[0], Cells) and results[0].model is not None and len(shown.axes) != 3:
        panels[0] = marked(first, survey.stations, survey.paths(results[0].model) if survey.paths else ())
    return arrange(panels, title)


def _cells(survey: Survey) -> Grid | Mesh:
    """Several soundings stand side by side, as a section."""
    cells = survey.datasets[0].problem.cells
    if len(survey.datasets) == 1 or isinstance(cells, Mesh):
        return cells
    numbers = np.array([dataset.labels["sounding"] for dataset in survey.datasets], dtype=float)
    return Grid((*cells.axes, Axis("sounding", numbers, "")))


def _joined(
    survey: Survey, models: Sequence[Array | None], convert: Callable[[Array], Array] = np.asarray
) -> Array:
    unknown = np.full(survey.datasets[0].problem.n_model, np.nan)
    with np.errstate(all="ignore"):
        return np.column_stack([unknown if model is None else convert(model) for model in models]).ravel()


def _truth(survey: Survey) -> Array | None:
    return pictured(survey)[1](survey.datasets[0].problem.true_model) if survey.has_known_truth else None


def _upright(survey: Survey, panels: Sequence[Plot]) -> list[Plot]:
    if not survey.is_image:
        return list(panels)
    return [replace(one, y=replace(one.y, limits=one.y.limits and one.y.limits[::-1])) for one in panels]


def _models(survey: Survey, fits: Fits, _: Decision, title: str) -> Figure:
    (quantity, convert), cells, truth = pictured(survey), _cells(survey), _truth(survey)
    joined = {
        label: _joined(survey, [fit.result.model for fit in own], convert) for label, own in fits.items()
    }
    models = {label: None if np.isnan(model).all() else model for label, model in joined.items()}
    if isinstance(cells, Grid) and not survey.is_image:
        return draw_models(models, cells, quantity, truth=truth, log=survey.is_logarithmic, title=title)
    found = [model for model in models.values() if model is not None]
    scale = colour_scale(with_unit(quantity), found, truth, survey.is_logarithmic)
    shown = ({} if truth is None else {"true model": truth}) | models
    panels = [panel for label, model in shown.items() for panel in sections(label, cells, model, scale)]
    return arrange(_upright(survey, panels), title, per_row=3)


def _data(survey: Survey, fits: Fits, decision: Decision, title: str) -> Figure:
    usable = (label for label, own in fits.items() if np.isfinite(own[0].predicted).all())
    if (label := decision.best or next(usable, None)) is None:
        raise NothingToDraw("no solve ended with a model")
    datasets, title = survey.datasets, f"{title}: {label}"
    observed = np.concatenate([dataset.observed for dataset in datasets])
    predicted = np.concatenate([fit.dataset.to_file(fit.predicted) for fit in fits[label]])
    sigma = None if datasets[0].sigma is None else np.concatenate([np.asarray(one.sigma) for one in datasets])
    views = datasets[0].views if len(datasets) == 1 else ()
    panels = [
        panel
        for view in views or [_plain_view(survey)]
        for panel in view_panels(view, observed, predicted, sigma)
    ]
    return compose(panels, title, size=(6, 2.5) if len(panels) == 1 else (3, 2.3), right=0.3)


def _plain_view(survey: Survey) -> View:
    """Against the rows; or, of several soundings, a curve along them for each component."""
    datasets = survey.datasets
    quantity = datasets[0].problem.data_quantity
    if not np.allclose(datasets[0].observed, datasets[0].problem.data):
        quantity = Quantity("data", "as in the file")
    if len(datasets) == 1:
        rows = datasets[0].rows
        return View(
            quantity,
            Quantity("datum number"),
            rows if len(set(rows)) == len(rows) else np.arange(1, len(rows) + 1),
        )
    numbers = np.concatenate([np.full(len(one.rows), one.labels["sounding"]) for one in datasets])
    return View(
        quantity, Quantity("sounding"), numbers, curves=np.concatenate([one.components for one in datasets])
    )


def _residuals(survey: Survey, fits: Fits, _: Decision, title: str) -> Figure:
    datasets = survey.datasets
    rows = np.concatenate([dataset.rows for dataset in datasets])
    components = np.concatenate([dataset.components for dataset in datasets])
    names = list(dict.fromkeys(components))
    groups = {str(name): components == name for name in names} if 1 < len(names) <= 10 else {"": rows > 0}
    residuals = {
        label: np.concatenate([fit.residuals(fit.predicted) for fit in own]) for label, own in fits.items()
    }
    reaches = [np.nanmax(np.abs(values)) for values in residuals.values() if np.isfinite(values).any()]
    if not reaches:
        raise NothingToDraw("no solve ended with a model")
    reach = 1.05 * min(max(reaches), 3 * np.median(reaches))
    unit = "errors" if datasets[0].sigma is not None else datasets[0].problem.data_quantity.unit
    across = Ruler("row of the file", "count")
    up = Ruler("observed − predicted" + (f" ({unit})" if unit else ""))
    up = replace(up, limits=(-reach, reach)) if np.isfinite(reach) else up
    palette = colours(list(groups))
    panels = [
        Plot(
            label,
            across,
            up,
            [
                *(
                    Series(rows[which], values[which], "dots", palette[name], name)
                    for name, which in groups.items()
                ),
                Series(None, 0, "level"),
            ],
        )
        for label, values in residuals.items()
    ]
    return compose(panels, title)
