"""Each published value with ours beside it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..statistics import CONFIDENCE, Estimate, median_interval
from .catalog import PublishedValue
from .quantities import Printed, unit_of
from .runs import TableRuns, count_not_ok


@dataclass(frozen=True)
class Ratio:
    """A value over the quantity of the same draw that frees it of units."""

    unit: str
    published: float  # NaN where the paper does not print the unit
    ours: Estimate
    percentile: float = np.nan  # of the published one among our draws


@dataclass(frozen=True)
class Comparison:
    published: PublishedValue
    quantity: Printed
    ours: Estimate
    draws: int
    not_ok: int
    without_value: int  # draws that the statistic cannot include, such as failed solves
    median: Estimate | None  # where the paper gives a mean, which a heavy tail can carry
    ratio: Ratio | None
    percentile: float  # of the published value among our draws; NaN where they are too few


def is_outside(percentile: float) -> bool:
    """Of the central 95% of our draws."""
    return abs(percentile - 50) > 50 * CONFIDENCE


def compare(source: TableRuns) -> list[Comparison]:
    table = source.table
    printed = {(value.noise, value.method, value.quantity): value.number for value in table.values}
    places = {(noise, method) for noise, method, _ in printed} | {(noise, "") for noise in table.noises}
    runs = {place: source.select(*place) for place in places}

    def ratio(value: PublishedValue, quantity: Printed) -> Ratio | None:
        if (unit := unit_of(table, value)) is None:
            return None
        method, name = unit
        base = source.quantity(name)
        own, others = runs[value.noise, value.method], runs[value.noise, method]
        published = value.number / printed.get((value.noise, method, name), np.nan)
        return Ratio(
            method or base.header.lower(),
            published,
            quantity.relative_to(own, base, others),
            quantity.percentile(published, quantity.per_draw(own), base.per_draw(others)),
        )

    def comparison(value: PublishedValue) -> Comparison:
        quantity = source.quantity(value.quantity)
        own = runs[value.noise, value.method]
        values = quantity.per_draw(own)
        return Comparison(
            value,
            quantity,
            quantity.estimate(own),
            draws=len(own),
            not_ok=count_not_ok(own),
            without_value=int(values.isna().sum()),
            median=median_interval(values) if quantity.statistic is np.mean else None,
            ratio=ratio(value, quantity),
            percentile=quantity.percentile(value.number, values),
        )

    return [comparison(value) for value in table.values]


def comparison_frame(comparisons: list[Comparison]) -> pd.DataFrame:
    """A row a published value. Every published table has these columns."""
    return pd.DataFrame([_record(comparison) for comparison in comparisons])


def _record(comparison: Comparison) -> dict[str, object]:
    published, ratio = comparison.published, comparison.ratio or Ratio("", np.nan, Estimate())
    return {
        "noise": published.noise,
        "method": published.method,
        "quantity": published.quantity,
        "published": published.printed,
        **comparison.ours._asdict(),
        "draws": comparison.draws,
        "not_ok": comparison.not_ok,
        "without_value": comparison.without_value,
        "ratio_to": ratio.unit,
        "published_ratio": ratio.published,
        **dict(zip(("ratio", "ratio_low", "ratio_high"), ratio.ours, strict=True)),
        **dict(zip(("median", "median_low", "median_high"), comparison.median or Estimate(), strict=True)),
        "note": published.note,
        "percentile": comparison.percentile,
        "outside": is_outside(comparison.percentile),
        "ratio_percentile": ratio.percentile,
        "ratio_outside": is_outside(ratio.percentile),
    }
