"""Seeded percentile-bootstrap intervals over draws. NaN marks a draw without a value, and is left out."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from regbench.linalg.arrays import Array

CONFIDENCE = 0.95
FEW_DRAWS = 6  # below this even the whole sample's range covers the median less than 95% of the time
SEED = 0
RESAMPLES = 2_000
QUANTILE_RESAMPLES = 100_000  # cheap, and enough for a confidence corrected for many comparisons
BATCH_VALUES = 2_000_000


class Estimate(NamedTuple):
    """A statistic and its interval: floats for one sample, arrays for many. One draw has no interval."""

    value: Any = np.nan
    low: Any = np.nan
    high: Any = np.nan


def by_realization(runs: pd.DataFrame, values: str | pd.Series, keys: Sequence[str]) -> pd.DataFrame:
    """A row for each distinct `keys`, in order of appearance, and a column for each realization.

    Two rows that share a problem and a noise saw the same draws, so their difference or ratio is paired.
    """
    cell = runs.groupby(list(keys), observed=True, dropna=False, sort=False).ngroup().to_numpy()
    realizations, column = np.unique(runs["realization"].to_numpy(dtype=int), return_inverse=True)
    first = np.unique(cell, return_index=True)[1]
    if len(np.unique(cell * len(realizations) + column)) < len(runs):
        raise ValueError(f"{', '.join(keys)} and realization do not tell the runs apart")
    samples = np.full((len(first), len(realizations)), np.nan)
    series = runs[values] if isinstance(values, str) else values
    samples[cell, column] = series.to_numpy(dtype=float, na_value=np.nan)
    index = pd.MultiIndex.from_frame(runs[list(keys)].iloc[first])
    return pd.DataFrame(samples, index=index, columns=realizations)


def median_interval(samples: ArrayLike, confidence: float = CONFIDENCE) -> Estimate:
    """The median of one sample, or of each row of many."""
    return quantile_interval(samples, 0.5, confidence)


def quantile_interval(samples: ArrayLike, quantile: float, confidence: float = CONFIDENCE) -> Estimate:
    """A quantile of one sample, or of each row of many. A row's interval depends on that row alone."""
    given = np.asarray(samples, dtype=float)
    ordered = np.sort(np.atleast_2d(given), axis=1)  # NaN sorts last
    sizes = np.count_nonzero(~np.isnan(ordered), axis=1)
    estimates = np.full((3, len(ordered)), np.nan)
    for size in np.unique(sizes[sizes > 0]):
        rows = sizes == size
        estimates[:, rows] = _sorted_quantile(ordered[rows, :size], quantile, confidence)
    return Estimate(*(estimates[:, 0].tolist() if given.ndim == 1 else estimates))


def bootstrap_interval(
    statistic: Callable[..., Array], *samples: ArrayLike, confidence: float = CONFIDENCE
) -> Estimate:
    """`statistic(*samples, axis=-1)` of 1-D samples that are paired by position, and resampled together."""
    from scipy.stats import bootstrap  # slow to import

    paired = np.array(samples, dtype=float)
    paired = paired[:, ~np.isnan(paired).any(axis=0)]
    size = paired.shape[1]
    if size == 0:
        return Estimate()
    with np.errstate(all="ignore"):
        value = float(statistic(*paired, axis=-1))
        if size == 1:
            return Estimate(value)
        if not np.isfinite(value) or (paired == paired[:, :1]).all():
            return Estimate(value, value, value)
        low, high = bootstrap(
            tuple(paired),
            statistic,
            paired=True,
            vectorized=True,
            n_resamples=RESAMPLES,
            batch=max(1, BATCH_VALUES // size),
            confidence_level=confidence,
            method="percentile",
            rng=np.random.default_rng(SEED),
        ).confidence_interval
    return Estimate(value, float(low), float(high))


def variance(sample: Array, axis: int = -1) -> Array:
    """The unbiased sample variance; unknown for one draw."""
    return np.var(sample, axis=axis, ddof=1) if sample.shape[axis] > 1 else np.sum(sample, axis) * np.nan


def standard_deviation(sample: Array, axis: int = -1) -> Array:
    return np.sqrt(variance(sample, axis))


def ratio_of_means(above: Array, below: Array, axis: int = -1) -> Array:
    return np.mean(above, axis=axis) / np.mean(below, axis=axis)


def _sorted_quantile(ordered: Array, quantile: float, confidence: float) -> Array:
    size = ordered.shape[1]
    rank, fraction = divmod((size - 1) * quantile, 1)
    rank = int(rank)
    value = _between(ordered[:, rank], ordered[:, min(rank + 1, size - 1)], fraction)
    if size == 1:
        return np.array([value, value * np.nan, value * np.nan])
    lower, upper, shares = _resampled_ranks(size, rank)
    outcomes = _between(ordered[:, lower], ordered[:, upper], fraction)
    order = np.argsort(outcomes, axis=1)
    cumulative = np.cumsum(shares[order], axis=1)
    tail = (1 - confidence) / 2
    rows = np.arange(len(ordered))
    ends = [np.minimum((cumulative < end).sum(axis=1), len(shares) - 1) for end in (tail, 1 - tail)]
    return np.array([value, *(outcomes[rows, order[rows, end]] for end in ends)])


def _between(lower: Array, upper: Array, fraction: float) -> Array:
    if fraction == 0:
        return lower
    with np.errstate(invalid="ignore"):
        return np.where(lower == upper, lower, (1 - fraction) * lower + fraction * upper)


@lru_cache(maxsize=256)
def _resampled_ranks(size: int, rank: int) -> tuple[Array, Array, Array]:
    """Which two values of a sorted sample land at `rank` and the next place of a resample, and how often.

    Order statistics of uniform variates have beta laws, so no resample is ever formed.
    """
    rng = np.random.default_rng([SEED, size, rank])
    lower = rng.beta(rank + 1, size - rank, QUANTILE_RESAMPLES)
    upper = lower + (1 - lower) * rng.beta(1, max(size - rank - 1, 1), QUANTILE_RESAMPLES)
    first, second = np.minimum((np.array([lower, upper]) * size).astype(np.int64), size - 1)
    pairs, counts = np.unique(first * size + second, return_counts=True)
    return pairs // size, pairs % size, counts / QUANTILE_RESAMPLES
