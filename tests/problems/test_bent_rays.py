import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import minimize

import regbench
from regbench.problems._operators import coordinates


@pytest.fixture(scope="module")
def problem():
    return regbench.make_problem("crosswell")


def test_rays_are_straight_in_a_uniform_earth(problem):
    receiver, source = coordinates(problem.data_grid).T
    np.testing.assert_allclose(problem.forward(problem.start), np.hypot(1600, receiver - source) / 2900)


def test_rays_are_arcs_in_a_linear_gradient(problem):
    def velocity(x, depth):
        return 3400 + 0.2 * x - 0.5 * depth

    receiver, source = coordinates(problem.data_grid).T
    gradient, squared = np.hypot(0.2, 0.5), 1600**2 + (receiver - source) ** 2
    stretch = gradient**2 * squared / (2 * velocity(0, source) * velocity(1600, receiver))
    depth, x = coordinates(problem.grid).T
    np.testing.assert_allclose(
        problem.forward(1 / velocity(x, depth)), np.arccosh(1 + stretch) / gradient, atol=2e-5
    )


@pytest.mark.parametrize("ray", [5, 27, 34, 56])
def test_rays_that_split_around_the_slow_body_give_the_first_arrival(problem, ray):
    nodes = problem.grid.axes[0].centres
    velocity = RegularGridInterpolator(
        (nodes, nodes), 1 / problem.true_model.reshape(8, 8), bounds_error=False
    )
    receiver, source = coordinates(problem.data_grid)[ray]
    along = np.linspace(0, 1, 401)
    modes = 100 * np.sin(np.pi * np.outer(along, np.arange(1, 9)))

    def milliseconds(amplitudes):
        path = np.column_stack([source + along * (receiver - source) + modes @ amplitudes, 1600 * along])
        return 1000 * np.sum(np.hypot(*np.diff(path, axis=0).T) / velocity((path[1:] + path[:-1]) / 2))

    first = min(minimize(milliseconds, bow * np.eye(8)[0], tol=0.05).fun for bow in (-1.5, 1.5))
    assert 1000 * problem.clean_data()[ray] == pytest.approx(first, abs=0.05)


def test_swapping_the_wells_swaps_sources_and_receivers(problem):
    slowness = problem.true_model * np.exp(0.03 * np.random.default_rng(0).normal(size=64))
    mirrored = problem.forward(slowness.reshape(8, 8)[:, ::-1].ravel())
    np.testing.assert_allclose(mirrored.reshape(8, 8).T.ravel(), problem.forward(slowness), atol=1e-7)


def test_a_slowness_that_is_not_positive_gives_nan(problem):
    assert np.isnan(problem.forward(problem.start * (np.arange(64) != 9))).all()


def test_the_textbook_model_and_times_are_reproduced(problem, shared_data):
    model = pd.read_csv(shared_data / "textbook" / "crosswell_true_model.csv")
    times = pd.read_csv(shared_data / "textbook" / "crosswell_traveltimes.csv")
    np.testing.assert_allclose(problem.true_model, model.slowness_s_per_m, rtol=1e-9)
    assert np.sqrt(np.mean((problem.clean_data() - times.t_clean_s) ** 2)) < 0.4e-3
