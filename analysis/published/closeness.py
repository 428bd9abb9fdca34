"""How close our values are to the published ones."""

from collections.abc import Iterable

import numpy as np

from regbench.linalg.arrays import Array

from .comparison import Comparison

NEAR = 0.25
FACTOR = 2.0
FAR = 10.0


def absolute_ratios(comparisons: Iterable[Comparison]) -> Array:
    """Ours over the published value, wherever there are both."""
    return _ratios([(one.ours.value, one.published.number) for one in comparisons])


def unit_free_ratios(comparisons: Iterable[Comparison]) -> Array:
    """The same for the counts and the unit-free values, but for a method's ratio to itself."""
    return _ratios([pair for one in comparisons if (pair := _unit_free(one))])


def is_near(ratios: Array) -> Array:
    return np.abs(ratios - 1) <= NEAR


def is_within_a_factor(ratios: Array) -> Array:
    return (ratios >= 1 / FACTOR) & (ratios <= FACTOR)


def typical_factor(ratios: Array) -> float:
    """The geometric mean of the factor between ours and theirs. A row that diverged must not decide it alone."""
    bounded = np.clip(ratios, 1 / FAR, FAR)
    return float(np.exp(np.abs(np.log(bounded)).mean())) if len(ratios) else np.nan


def _unit_free(one: Comparison) -> tuple[float, float] | None:
    if one.ratio:
        return None if one.ratio.unit == one.published.method else (one.ratio.ours.value, one.ratio.published)
    is_free = one.quantity.count or one.quantity.column == "model_error"
    return (one.ours.value, one.published.number) if is_free else None


def _ratios(pairs: list[tuple[float, float]]) -> Array:
    ratios = np.divide(*np.array(pairs, dtype=float).reshape(-1, 2).T)
    return ratios[~np.isnan(ratios)]
