"""models.csv and predicted.csv, in the file's units."""

import numpy as np
import pandas as pd

from ..contracts.geometry import Grid
from ..contracts.result import Result
from ..contracts.survey import Survey
from ..linalg.arrays import Array
from .scores import Fits

APPRAISED = ("low", "high", "resolution")


def models_frame(survey: Survey, fits: Fits) -> pd.DataFrame:
    cells = survey.datasets[0].problem.cells
    names = [axis.name for axis in cells.axes] if isinstance(cells, Grid) else ["x", "elevation"]
    places = dict(zip(names, cells.centres.T, strict=True)) | survey.cells
    frame = pd.concat(
        pd.DataFrame({"method": label, **fit.dataset.labels, **places, **model_columns(survey, fit.result)})
        for label, own in fits.items()
        for fit in own
    )
    first = [name for name in ("method", "sounding", "x", "y", "depth", "value") if name in frame]
    rest = frame.columns.drop([*first, *APPRAISED])
    return frame[[*first, *rest, *APPRAISED]]


def model_columns(survey: Survey, result: Result) -> dict[str, Array]:
    """In the survey's quantity, with NaN for what is unknown."""
    unknown = np.full(survey.datasets[0].problem.n_model, np.nan)
    with np.errstate(all="ignore"):
        value, *ends = (
            unknown if one is None else survey.to_value(one)
            for one in (result.model, result.low, result.high)
        )
    low, high = np.sort(ends, axis=0)
    return {
        "value": value,
        "low": low,
        "high": high,
        "resolution": unknown if result.resolution is None else result.resolution,
    }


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
