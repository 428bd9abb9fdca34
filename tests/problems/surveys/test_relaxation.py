"""Distributions of decay times, and the columns and flags of `relaxation` in docs/engines.md."""

import re

import numpy as np
import pytest
from scipy.signal import find_peaks

import regbench

TIMES = np.arange(1, 301) * 2.0
CLEAN = 0.5 * np.exp(-TIMES / 10) + 0.5 * np.exp(-TIMES / 100)


def noisy(seed):
    return CLEAN + np.random.default_rng(seed).normal(0, 0.005, len(TIMES))


@pytest.mark.parametrize(("seed", "offset"), [(0, 0), (1, 0.2)])
def test_two_decay_times_a_decade_apart_come_out_as_two_peaks(write, seed, offset):
    file = write("t2.csv", "time (ms),signal", rows=np.c_[TIMES, noisy(seed) + offset])
    problem = regbench.make_problem("relaxation", file=file, offset=bool(offset))
    found = regbench.recommend(problem)
    tops = find_peaks(np.pad(found.model, 1), prominence=0.1 * found.model.max())[0] - 1
    assert found.model.min() >= 0
    assert problem.grid.axes[0].centres[tops] == pytest.approx([10, 100], rel=0.2)
    named = [(float(time), int(share)) for time, share in re.findall(r"([\d.]+) ms \((\d+)%", found.advice)]
    assert np.ravel([peak for peak in named if peak[1] > 10]) == pytest.approx([10, 50, 100, 50], rel=0.2)
    if offset:
        assert float(re.search(r"offset is (\S+)\.", found.advice)[1]) == pytest.approx(offset, abs=0.005)


@pytest.mark.parametrize(
    ("header", "flags", "sigma"),
    [
        ("time,signal,sigma", "", 0.01),
        ("t (ms),amplitude,err", "", 0.01),
        ("delay,intensity,std", "", 0.01),
        ("time,chargeability,error", "--sigma 0.5", 0.5),
        ("time,real,imag", "", None),
        ("a,b,c", "--columns time,signal,sigma", 0.01),
    ],
)
def test_columns(write, flagged, header, flags, sigma):
    file = write("a.csv", header, rows=np.c_[TIMES, CLEAN, 0 * CLEAN + 0.01])
    (dataset,) = flagged("relaxation", file, flags).datasets
    np.testing.assert_allclose(np.c_[dataset.problem.data_positions, dataset.observed], np.c_[TIMES, CLEAN])
    assert dataset.sigma is None if sigma is None else (dataset.sigma == sigma).all()


def test_the_flags_of_the_grid(write, flagged):
    flags = "--bins 5 --shortest 1 --longest 10000 --weighting second_difference"
    problem = flagged("relaxation", write("a", rows=np.c_[TIMES, CLEAN]), flags).datasets[0].problem
    np.testing.assert_allclose(problem.forward([0, 0.5, 0.5, 0, 0]), CLEAN)
    np.testing.assert_array_equal(problem.weighting.toarray(), np.diff(np.eye(5), 2, axis=0))


def test_an_offset_of_either_sign_drops_out(write, flagged):
    flags = "--offset --bins 5 --shortest 1 --longest 10000"
    survey = flagged("relaxation", write("a", rows=np.c_[TIMES, CLEAN - 0.3]), flags)
    problem, model = survey.datasets[0].problem, np.array([0, 0.5, 0.5, 0, 0])
    np.testing.assert_allclose(problem.forward(model), problem.data, atol=1e-9)
    assert survey.describe(model).endswith("The offset is -0.3.")


def test_counts_begin_at_the_pulse_and_have_their_roots_as_errors(write, flagged):
    counts = np.r_[3, 2, 4, 300, 900, np.round(1000 * np.exp(-np.arange(60) / 10))]
    file = write("a.csv", "time (ns),counts", rows=np.c_[np.arange(65) / 2, counts])
    survey = flagged("relaxation", file, "--counts")
    np.testing.assert_allclose(survey.datasets[0].problem.data_positions.ravel(), np.arange(60) / 2)
    np.testing.assert_allclose(survey.datasets[0].sigma ** 2, counts[5:])
    assert "dropped 5 of 65 samples before the peak" in survey.notes[0]


def test_a_long_train_is_averaged_with_the_right_errors(write, flagged):
    times = np.arange(1, 5001) / 10
    signal = np.exp(-times / 100) + np.random.default_rng(0).normal(0, 0.01, 5000)
    flags = "--bins 5 --shortest 1 --longest 10000"
    problem = flagged("relaxation", write("a", rows=np.c_[times, signal]), flags).datasets[0].problem
    assert problem.n_data <= 500
    assert np.std((problem.forward([0, 0, 1, 0, 0]) - problem.data) / problem.sigma) == pytest.approx(
        1, abs=0.15
    )


def test_refusals(write, flagged):
    for rows, flags, words in (
        (np.c_[TIMES, 1 - CLEAN], "", "does not decay"),
        (np.c_[TIMES, CLEAN], "--shortest 5 --longest 2", "must be over --shortest"),
        (np.c_[TIMES, CLEAN, CLEAN], "", "--columns time,signal"),
    ):
        with pytest.raises(regbench.InputError, match=words):
            flagged("relaxation", write("a", rows=rows), flags)
