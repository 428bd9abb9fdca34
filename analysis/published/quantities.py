"""What each published quantity is, in terms of the columns of the runs."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..statistics import (
    FEW_DRAWS,
    RESAMPLES,
    SEED,
    Estimate,
    bootstrap_interval,
    median_interval,
    ratio_of_means,
    standard_deviation,
)
from .catalog import PublishedTable, PublishedValue


@dataclass(frozen=True)
class Printed:
    header: str
    column: str
    over: str | None = None  # a column that divides it, draw by draw
    power: int = 1
    statistic: Callable | None = None  # the median, unless given
    count: bool = False

    def per_draw(self, runs: pd.DataFrame) -> pd.Series:
        values = runs[self.column].astype(float) ** self.power
        return values / runs[self.over].astype(float) if self.over else values

    def estimate(self, runs: pd.DataFrame) -> Estimate:
        values = self.per_draw(runs)
        return bootstrap_interval(self.statistic, values) if self.statistic else median_interval(values)

    def relative_to(self, runs: pd.DataFrame, base: "Printed", base_runs: pd.DataFrame) -> Estimate:
        """Paired by realization: the ratio of the means for a mean, otherwise the median of the ratios."""
        above, below = self.per_draw(runs).align(base.per_draw(base_runs))
        if self.statistic is np.mean:
            return bootstrap_interval(ratio_of_means, above, below)
        return median_interval(above / below)

    def percentile(self, published: float, above: pd.Series, below: pd.Series | None = None) -> float:
        """Of a published value among our draws of it, or of its ratio to another. Ties count half.

        A published mean or deviation is set among those of samples resampled twice, for their error and ours.
        """
        pairs = pd.DataFrame({"above": above, "below": 1.0 if below is None else below}).dropna().to_numpy().T
        if (size := pairs.shape[1]) < FEW_DRAWS or np.isnan(published):
            return np.nan
        if self.statistic:
            first, second = np.random.default_rng(SEED).integers(size, size=(2, RESAMPLES, size))
            resampled = pairs[:, np.take_along_axis(first, second, axis=1)]
            pairs = np.array([self.statistic(resampled[0], axis=-1), resampled[1].mean(axis=-1)])
        with np.errstate(all="ignore"):
            values = pairs[0] / pairs[1]
        return float(100 * np.where(np.isclose(values, published, atol=0), 0.5, values < published).mean())


QUANTITIES = {
    "misfit": Printed("Misfit", "misfit"),
    "true_misfit": Printed("True misfit", "true_misfit"),
    "uncorrelated_noise_norm": Printed("Uncorrelated noise", "uncorrelated_noise_norm"),
    "correlated_noise_norm": Printed("Correlated noise", "correlated_noise_norm"),
    "nonlinear_misfit": Printed("Nonlinear misfit", "nonlinear_misfit"),
    "squared_misfit": Printed("Squared misfit", "misfit", power=2),
    "squared_model_norm": Printed("Squared model norm", "model_norm", power=2),
    "true_squared_model_norm": Printed("True squared model norm", "true_model_norm", power=2),
    "relative_misfit": Printed("Relative misfit", "misfit", "data_norm"),
    "relative_true_misfit": Printed("Relative true misfit", "true_misfit", "data_norm"),
    "mean_relative_misfit": Printed("Mean misfit", "misfit", "linearized_data_norm", statistic=np.mean),
    "mean_relative_true_misfit": Printed(
        "Mean true misfit", "true_misfit", "linearized_data_norm", statistic=np.mean
    ),
    "sd_relative_misfit": Printed(
        "SD of the misfit", "misfit", "linearized_data_norm", statistic=standard_deviation
    ),
    "mean_model_error": Printed("Mean error", "model_error", statistic=np.mean),
    "sd_model_error": Printed("SD of the error", "model_error", statistic=standard_deviation),
    "median_model_error": Printed("Median error", "model_error"),
    "flops": Printed("Flops", "flops"),
    "iterations": Printed("Iterations", "iterations", count=True),
    "forward_count": Printed("Forward runs", "forward_count", count=True),
    "sensitivity_count": Printed("Sensitivities", "sensitivity_count", count=True),
    "inversion_count": Printed("Inversions", "inversion_count", count=True),
    "x1": Printed("x₁", "x1"),
    "x2": Printed("x₂", "x2"),
}

# Field data have no true misfit; the paper gives the one that the stated errors imply.
_EXCEPTIONS = {("haber1997_10_8", "true_misfit"): replace(QUANTITIES["true_misfit"], column="nominal_misfit")}

# Our true models are not the papers', so these compare only once divided by the noise or by the first method.
_NOISE_UNITS = {
    "misfit": "true_misfit",
    "nonlinear_misfit": "true_misfit",
    "relative_misfit": "relative_true_misfit",
    "mean_relative_misfit": "mean_relative_true_misfit",
}
_FIRST_METHOD_UNITS = ("squared_model_norm", "flops")


def quantity_in(table_id: str, name: str, unsquared: bool = False) -> Printed:
    quantity = _EXCEPTIONS.get((table_id, name), QUANTITIES[name])
    if unsquared and table_id.startswith("haber1997_10_") and name.endswith("squared_model_norm"):
        return replace(quantity, header=quantity.header.lower().replace("squared ", "").capitalize(), power=1)
    return quantity


def unit_of(table: PublishedTable, value: PublishedValue) -> tuple[str, str] | None:
    """The method and the quantity that divide a value to free it of units, if any do."""
    if table.id == "haber1997_6_4" and value.method:  # it prints the parts of the noise, not their sum
        return "", "uncorrelated_noise_norm"
    if value.quantity in _NOISE_UNITS:
        return "", _NOISE_UNITS[value.quantity]
    if value.quantity in _FIRST_METHOD_UNITS and len(table.methods) > 1:
        return table.methods[0], value.quantity
    return None
