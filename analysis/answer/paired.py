"""One method against another on the same draws, pooled over cases."""

import numpy as np
import pandas as pd

from .comparison import CASE, NEGLIGIBLE, exact_median

# Noise levels share a drawn truth, so only these are independent of each other.
UNIT = ["problem", "truth", "realization"]
WIDEST = np.log(1000)  # what a failed solve counts as, beside one that gave a model


def log_errors(runs: pd.DataFrame) -> pd.DataFrame:
    """From one experiment of `Evidence.runs`: a row a draw, and a column a method."""
    draw = runs.groupby(["case", "realization"], sort=False).ngroup().to_numpy()
    method, names = pd.factorize(runs["method"].astype(str))
    first = np.unique(draw, return_index=True)[1]
    logs = np.full((len(first), len(names)), np.nan)
    logs[draw, method] = np.log(runs["error"].clip(1e-12, 1e300))
    return pd.DataFrame(logs, pd.MultiIndex.from_frame(runs[[*CASE, "realization"]].iloc[first]), names)


def paired(logs: pd.DataFrame, method: str, other: str, by: str, risk: float) -> pd.DataFrame:
    """For each value of the column `by`, the median of `method`'s error over `other`'s, with its interval.

    The noises of one unit enter by their geometric mean. `twice_worse` and `twice_better` are shares of draws.
    """
    gaps = (logs[method] - logs[other]).dropna().clip(-WIDEST, WIDEST)
    units = gaps.groupby(list(dict.fromkeys([by, *UNIT])), observed=True, sort=False).mean()
    draws = gaps.groupby(by, observed=True, sort=False)
    rows = []
    for value, own in units.groupby(by, observed=True, sort=False):
        ratio, low, high = np.ravel(exact_median(np.exp(own.to_numpy())[None], np.array([risk])))
        verdicts = {"untested": np.isnan(low), "better": high < 1 - NEGLIGIBLE, "worse": low > 1 + NEGLIGIBLE}
        verdict = next((word for word, holds in verdicts.items() if holds), "tied")
        each = draws.get_group(value)
        tails = (each > np.log(2)).mean(), (each < -np.log(2)).mean()
        rows.append([value, len(each), ratio, low, high, verdict, *tails])
    columns = ["value", "draws", "ratio", "low", "high", "verdict", "twice_worse", "twice_better"]
    return pd.DataFrame(rows, columns=columns)
