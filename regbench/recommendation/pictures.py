"""The models in the users' quantity, and the residuals."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ..analysis.figures.canvas import NothingToDraw, colours, save, style
from ..analysis.figures.fields import draw_models
from ..analysis.figures.index import FOLDER, Entry
from ..analysis.figures.shapes import Plot, Ruler, Series, compose
from ..contracts.problem import Axis, Grid
from ..contracts.survey import Survey
from ..linalg.arrays import Array
from .fitting import Fit
from .scores import Fits


def write_pictures(survey: Survey, fits: Fits, folder: Path) -> tuple[list[Path], list[Entry]]:
    paths, entries = [], []
    for name, draw, title, caption in (
        ("models", _models, f"The {survey.quantity.name} by each method", "All on one scale."),
        ("residuals", _residuals, "The residuals of each method", "Noise alone leaves no pattern."),
    ):
        why_not = ""
        with style():
            try:
                paths += save(draw(survey, fits, title), folder / FOLDER / name)
            except NothingToDraw as reason:
                why_not = str(reason)
        entries.append(Entry(name, "compare", [], title, caption, why_not))
    return paths, entries


def _models(survey: Survey, fits: Fits, title: str) -> Figure:
    """Several soundings stand side by side, as a section."""
    problem = survey.datasets[0].problem
    grid = problem.grid
    assert grid is not None
    if len(survey.datasets) > 1:
        numbers = np.array([dataset.labels["sounding"] for dataset in survey.datasets], dtype=float)
        grid = Grid((*grid.axes, Axis("sounding", numbers, "")))

    if any(
        axis.unit == "m" and np.abs(axis.centres).max() > 1e5 for axis in grid.axes if axis.name != "depth"
    ):
        grid = Grid(tuple(Axis(axis.name, axis.centres / 1e3, "km") for axis in grid.axes))  # shorter ticks

    def values(fit: Fit) -> Array:
        model = fit.result.model
        return np.full(problem.n_model, np.nan) if model is None else survey.to_value(model)

    sections = {label: np.column_stack([*map(values, own)]).ravel() for label, own in fits.items()}
    models = {label: None if np.isnan(model).all() else model for label, model in sections.items()}
    truth = problem.true_model if survey.has_known_truth else None
    return draw_models(models, grid, survey.quantity, truth=truth, log=survey.is_logarithmic, title=title)


def _residuals(survey: Survey, fits: Fits, title: str) -> Figure:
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
