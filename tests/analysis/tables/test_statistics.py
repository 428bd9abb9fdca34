import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from regbench.analysis.statistics import (
    bootstrap_interval,
    by_realization,
    median_interval,
    quantile_interval,
    ratio_of_means,
    standard_deviation,
)


@pytest.mark.parametrize("size", [7, 20, 51, 200])
@pytest.mark.parametrize("quantile", [0.5, 0.9])
def test_a_quantile_interval_is_that_of_resampling_with_scipy(size, quantile):
    sample = np.random.default_rng(size).lognormal(size=size)
    resampled = stats.bootstrap(
        (sample,),
        lambda values, axis: np.quantile(values, quantile, axis=axis),
        n_resamples=20_000,
        method="percentile",
        rng=1,
    ).bootstrap_distribution
    value, low, high = quantile_interval(sample, quantile)
    assert value == pytest.approx(np.quantile(sample, quantile))
    # The distribution has atoms, so allow for where 20,000 resamples put 2.5%.
    assert np.quantile(resampled, 0.02) - 1e-12 <= low <= np.quantile(resampled, 0.03) + 1e-12
    assert np.quantile(resampled, 0.97) - 1e-12 <= high <= np.quantile(resampled, 0.98) + 1e-12


def test_median_intervals_cover_the_true_median_95_times_in_100():
    _, low, high = median_interval(np.random.default_rng(0).lognormal(size=(4000, 50)))
    assert 0.93 < np.mean((low < 1) & (high > 1)) < 0.965


def test_the_interval_of_a_mean_is_students():
    sample = np.random.default_rng(0).normal(3, 2, size=400)
    expected = stats.ttest_1samp(sample, 0).confidence_interval()
    assert bootstrap_interval(np.mean, sample) == pytest.approx((sample.mean(), *expected), abs=0.015)


def test_the_interval_of_a_deviation_is_that_of_the_chi_squared_law():
    sample = np.random.default_rng(0).normal(size=1000)
    deviation = stats.tstd(sample)
    expected = deviation * np.sqrt(999 / stats.chi2.ppf([0.975, 0.025], 999))
    assert bootstrap_interval(standard_deviation, sample) == pytest.approx((deviation, *expected), rel=0.01)


def test_pairs_are_resampled_together_and_dropped_together():
    below = np.random.default_rng(0).lognormal(size=30)
    above = 2 * below
    above[3] = np.nan
    assert bootstrap_interval(ratio_of_means, above, below) == pytest.approx((2, 2, 2))


@pytest.mark.parametrize("interval", [median_interval, lambda sample: bootstrap_interval(np.mean, sample)])
def test_one_draw_has_no_interval_and_none_has_no_value(interval):
    np.testing.assert_equal(tuple(interval([np.nan, 2.0])), (2, np.nan, np.nan))
    assert np.isnan(interval([np.nan])).all()
    assert np.isnan(interval([])).all()


@given(st.lists(st.floats(0, 1e9) | st.sampled_from([np.nan, np.inf]), min_size=2, max_size=12))
def test_an_interval_holds_its_median_and_depends_on_no_other_row(sample):
    alone = median_interval(sample)
    together = median_interval([sample[::-1], np.ones(len(sample))])
    np.testing.assert_equal(tuple(alone), tuple(part[0] for part in together))
    if np.count_nonzero(~np.isnan(sample)) > 1:
        assert alone.low <= alone.value <= alone.high
        assert alone.value == pytest.approx(np.nanmedian(sample))


def test_runs_are_paired_by_realization_whatever_their_order():
    runs = pd.DataFrame({"method": [*"abab"], "realization": [1, 0, 0, 2], "error": [1.0, 2, 3, 4]})
    np.testing.assert_equal(
        by_realization(runs, "error", ["method"]).to_numpy(), [[3, 1, np.nan], [2, np.nan, 4]]
    )
    with pytest.raises(ValueError, match="do not tell the runs apart"):
        by_realization(runs.assign(method="a"), "error", ["method"])
