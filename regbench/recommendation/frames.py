"""models.csv and predicted.csv, in the file's units."""

import numpy as np
import pandas as pd

from ..contracts.survey import Survey
from .scores import Fits


def models_frame(survey: Survey, fits: Fits) -> pd.DataFrame:
    grid = survey.datasets[0].problem.grid
    assert grid is not None
    mesh = np.meshgrid(*(axis.centres for axis in grid.axes), indexing="ij")
    cells = {axis.name: values.ravel() for axis, values in zip(grid.axes, mesh, strict=True)} | survey.cells
    frame = pd.concat(
        pd.DataFrame(
            {
                "method": label,
                **fit.dataset.labels,
                **cells,
                "value": np.nan if fit.result.model is None else survey.to_value(fit.result.model),
            }
        )
        for label, own in fits.items()
        for fit in own
    )
    first = [name for name in ("method", "sounding", "x", "y", "depth", "value") if name in frame]
    return frame[[*first, *frame.columns.drop(first)]]


def predicted_frame(fits: Fits) -> pd.DataFrame:
    parts = []
    for label, own in fits.items():
        for fit in own:
            dataset = fit.dataset
            with np.errstate(over="ignore"):
                columns = {
                    "method": label,
                    **{name: value for name, value in dataset.labels.items() if name == "sounding"},
                    "row": dataset.rows,
                    "component": dataset.components,
                    "observed": dataset.observed,
                    "sigma": np.nan if dataset.sigma is None else dataset.sigma,
                    "predicted": dataset.to_file(fit.predicted),
                    "held_out": dataset.to_file(fit.held_out),
                }
            parts.append(pd.DataFrame(columns).sort_values("row", kind="stable"))
    return pd.concat(parts)
