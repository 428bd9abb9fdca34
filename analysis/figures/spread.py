"""The spread of a ratio over draws, a row a method."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .canvas import FAINT
from .shapes import Rows, Ruler, Series


def spread_by_method(
    title: str, label: str, ratios: pd.Series, methods: pd.Series, palette: Mapping[str, Any]
) -> Rows:
    """The median, the middle half and the middle 90%, beside a line at 1."""
    quantiles = ratios.groupby(methods, observed=True).quantile([0.05, 0.25, 0.5, 0.75, 0.95]).unstack()
    names = [name for name in palette if name in quantiles.index]
    series = [Series(1, None, "upright", FAINT)]
    for row, name in enumerate(names):
        low, lower, median, upper, high = quantiles.loc[name]
        series += [
            Series([low, high], [row, row], "line", palette[name]),
            Series([lower, upper], [row, row], "bar", palette[name]),
            Series(median, row, "ring", palette[name]),
        ]
    return Rows(title, Ruler(label, "log"), Ruler(""), series, names=names)
