"""Which method is best in each case, and which others cannot be told from it."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import bdtr

from regbench.linalg.arrays import Array
from regbench.storage.layout import APPRAISAL

from ..statistics import CONFIDENCE, Estimate, by_realization

CASE = ["experiment", "problem", "truth", "noise", "level", "second_level"]
METHOD = ["method", "solver", "rule", "weighting", "penalty", "loss"]
NEGLIGIBLE = 1e-3  # a relative difference in error that counts as none, however steady it is
FAR_OFF = 10  # times the best method's median error


def compare(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each case and method of `Evidence.runs`, best first within a case.

    The best has the least median error. `ratio` is the median over draws of a method's error over the best's.
    Its interval holds jointly for all pairs of contenders, because the best was picked after the fact.
    `verdict` is `best`, `tied` (the interval reaches 1), `worse`, `untested` (too few draws for an interval),
    `failed` (no model in half the draws), `yardstick` or `no_truth`.
    """
    cells = _describe(runs)
    errors = by_realization(runs, "error", ["case", "method"]).to_numpy()
    ordered = np.sort(errors, axis=1)
    cells["error"] = quantile_of_sorted(ordered, 0.5)
    cells["error_90"] = quantile_of_sorted(ordered, 0.9)

    able = cells[~cells["yardstick"] & np.isfinite(cells["error"])]
    # Among errors that differ by rounding alone, the cheapest method is named.
    least = able.groupby("case")["error"].transform("min")
    leaders = able[able["error"] <= least * (1 + 1e-9)].sort_values("flops", kind="stable")
    leaders = leaders.drop_duplicates("case")
    leader = cells["case"].map(pd.Series(leaders.index, leaders["case"])).fillna(-1).to_numpy(dtype=int)
    has_leader = leader >= 0

    contenders = (~cells["yardstick"]).groupby(cells["case"]).transform("sum").to_numpy()
    pairs = np.maximum(contenders * (contenders - 1) // 2, 1)
    ratios = np.where(has_leader[:, None], error_ratio(errors, errors[leader]), np.nan)
    cells["ratio"], cells["ratio_low"], cells["ratio_high"] = exact_median(ratios, (1 - CONFIDENCE) / pairs)

    limit = np.where(has_leader, FAR_OFF * np.maximum(cells["error"].to_numpy()[leader], 1e-12), np.inf)
    far_off = (errors > limit[:, None]) | np.isinf(errors)
    cells["fails"] = np.maximum(far_off.sum(axis=1) / cells["draws"], cells["no_model"])
    verdicts = {
        "yardstick": cells["yardstick"],
        "failed": np.isinf(cells["error"]) | (cells["no_model"] >= 0.5),
        "no_truth": cells["error"].isna(),
        "best": leader == np.arange(len(cells)),
        "untested": cells["ratio_low"].isna(),
        "worse": cells["ratio_low"] > 1 + NEGLIGIBLE,
    }
    cells["verdict"] = np.select(list(verdicts.values()), list(verdicts), "tied")
    rank = {"best": 0, "tied": 1, "untested": 1, "no_truth": 1, "worse": 2, "failed": 3, "yardstick": 4}
    order = np.lexsort((cells["error"], cells["verdict"].map(rank), cells["case"]))
    return cells.iloc[order]


def error_ratio(above: ArrayLike, below: ArrayLike) -> Array:
    """Two exact answers are as good as each other, and so are two failures."""
    top, bottom = np.asarray(above, dtype=float), np.asarray(below, dtype=float)
    with np.errstate(all="ignore"):
        return np.where(top == bottom, 1.0, top / bottom)


def exact_median(samples: Array, risk: Array) -> Estimate:
    """Each row's median, between the order statistics that miss it with probability at most `risk`.

    This is the sign test's interval. A bootstrap would claim more than a few draws can give at a small risk;
    here a row with too few has no interval.
    """
    ordered = np.sort(samples, axis=1)
    sizes = np.count_nonzero(~np.isnan(ordered), axis=1)
    low, high = np.full((2, len(ordered)), np.nan)
    for size, chance in set(zip(sizes.tolist(), risk.tolist(), strict=True)):
        rank = np.count_nonzero(bdtr(np.arange(size), size, 0.5) <= chance / 2)
        if rank:
            rows = (sizes == size) & (risk == chance)
            low[rows], high[rows] = ordered[rows, rank - 1], ordered[rows, size - rank]
    return Estimate(quantile_of_sorted(ordered, 0.5), low, high)


def quantile_of_sorted(ordered: Array, quantile: float) -> Array:
    """Of each row, without its trailing NaN. NumPy's own gives NaN next to an infinite value."""
    place = np.maximum(np.count_nonzero(~np.isnan(ordered), axis=1) - 1, 0) * quantile
    rows = np.arange(len(ordered))
    lower, upper = ordered[rows, np.floor(place).astype(int)], ordered[rows, np.ceil(place).astype(int)]
    with np.errstate(invalid="ignore"):
        return np.where(lower == upper, lower, lower + (place % 1) * (upper - lower))


def _describe(runs: pd.DataFrame) -> pd.DataFrame:
    facts = runs.assign(
        no_model=runs["status"] == "error",
        not_ok=runs["status"] != "ok",
        misfit_ratio=runs["misfit"] / runs["nominal_misfit"],
    )
    cells = facts.groupby(["case", "method"], observed=True, sort=False)
    first = np.unique(cells.ngroup().to_numpy(), return_index=True)[1]
    names = runs.iloc[first][["case", *CASE, *METHOD, "yardstick", "given_sigma", "rival"]]
    typical = ["misfit", "misfit_ratio", "flops", "forward_count", "sensitivity_count", "seconds"]
    parts = [
        names,
        cells.size().rename("draws"),
        cells[["no_model", "not_ok"]].mean(),
        cells[typical].median(),
        cells[[name for name in APPRAISAL if name in runs]].mean(),
    ]
    return pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
