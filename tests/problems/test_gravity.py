import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.sparse.linalg import LinearOperator

import regbench
from regbench.problems._elementary import angle, log
from regbench.problems._operators import coordinates
from regbench.problems._prisms import prism_matrix

G = 6.6743e-11 * 1000 * 1e5  # from SI to g/cm³ and mGal


def test_a_slab_beyond_a_fault_gives_half_the_bouguer_anomaly_at_its_edge():
    problem = regbench.make_problem("gravity1d")
    anomaly, x = problem.forward(np.ones(129)), problem.data_positions[1:, 0]
    assert anomaly[0] == pytest.approx(np.pi * G * 100)
    closed_form = 2 * G * (100 * np.arctan(100 / x) - x / 2 * np.log1p((100 / x) ** 2))
    np.testing.assert_allclose(anomaly[1:], closed_form, rtol=1e-4)


def test_a_round_body_in_a_section_pulls_like_a_line_mass():
    problem = regbench.make_problem("gravity2d")
    depth, x = coordinates(problem.grid).T
    density = np.exp(-((x - 40) ** 2 + (depth - 30) ** 2) / (2 * 4**2))
    expected = 2 * G * (2 * np.pi * 4**2) * 30.5 / ((problem.data_positions[:, 0] - 40) ** 2 + 30.5**2)
    np.testing.assert_allclose(problem.forward(density), expected, rtol=1e-8)


def test_a_dense_round_body_pulls_down_like_a_point_mass():
    problem = regbench.make_problem("gravity3d", stations=20)
    density = np.exp(-np.sum((coordinates(problem.grid) - [500, 800, 1100]) ** 2, axis=1) / (2 * 80**2))
    distance = np.hypot(np.hypot(*(problem.data_positions - [1100, 800]).T), 501)
    expected = G * (2 * np.pi * 80**2) ** 1.5 * 501 / distance**3
    np.testing.assert_allclose(problem.forward(density), expected, rtol=1e-4)


def test_prisms_match_harmonica_above_on_inside_and_below_the_mesh():
    import harmonica

    x, y, depth = np.array([-30.0, 0, 10, 45]), np.array([5.0, 20, 60]), np.array([-10.0, 0, 25, 30, 80])
    special = [
        [0, 20, -10],
        [0, 20, 0],
        [0, 12, 25],
        [3, 12, 25],
        [0, 100, 0],
        [-90, 20, 30],
        [900, -700, -5],
    ]
    stations = np.vstack([special, np.random.default_rng(0).uniform(-60, 120, (30, 3))])
    expected = [
        harmonica.prism_gravity(
            (stations[:, 0], stations[:, 1], -stations[:, 2]),
            [*x[i : i + 2], *y[j : j + 2], -depth[k + 1], -depth[k]],
            1000.0,
            "g_z",
            parallel=False,
        )
        for k, j, i in np.ndindex(4, 2, 3)
    ]
    np.testing.assert_allclose(prism_matrix(stations, x, y, depth).T, expected, rtol=1e-9, atol=1e-13)


@given(st.floats(1e-300, 1e300), st.floats(0, 1e3), st.floats(1e-3, 1e3))
def test_elementary_functions_match_the_c_library(value, rise, run):
    assert log(value) == pytest.approx(math.log(value), rel=1e-15, abs=0)
    assert angle(rise, run) == pytest.approx(math.atan2(rise, run), rel=1e-15, abs=1e-300)


def test_past_its_memory_limit_gravity3d_stores_nothing_and_gives_the_same_products():
    stored, free = (
        regbench.make_problem("gravity3d", stations=40, memory_limit_mb=mb).matrix for mb in (11, 10)
    )
    assert isinstance(stored, np.ndarray)
    assert isinstance(free, LinearOperator)
    assert free.flops > 2 * stored.size
    rng = np.random.default_rng(0)
    models, data = rng.normal(size=(32_000, 3)), rng.normal(size=(40, 3))
    for ours, expected in [
        (free @ models, stored @ models),
        (free.matvec(models[:, 0]), stored @ models[:, 0]),
        (free.rmatmat(data), stored.T @ data),
        (free.rmatvec(data[:, 0]), stored.T @ data[:, 0]),
    ]:
        np.testing.assert_allclose(ours, expected, atol=1e-12)


def test_a_lowered_interface_pulls_like_the_prism_that_it_adds():
    problem = regbench.make_problem("interface")
    stations = np.column_stack([problem.data_positions, np.zeros(900)])
    slab = prism_matrix(stations, [0, 100], [0, 100], [20, 26])[:, 0]
    np.testing.assert_allclose(problem.forward(np.full(2401, 6.0)), slab, rtol=1e-3)
    assert not problem.forward(np.zeros(2401)).any()


def test_interface_matches_the_plain_formula_on_any_grid():
    problem = regbench.make_problem("interface", stations=7, cells=23)
    (y, x), (east, north) = coordinates(problem.grid).T, problem.data_positions.T[:, :, None]
    offset = np.hypot(x - east, y - north)
    terms = 1 / np.hypot(offset, 20) - 1 / np.hypot(offset, 20 + problem.true_model)
    np.testing.assert_allclose(problem.clean_data(), G * (100 / 23) ** 2 * terms.sum(axis=1), atol=1e-13)


def test_the_three_interface_experiments_share_one_earth():
    near, wrong, far = (
        regbench.make_problem("interface", **options)
        for options in ({}, {"background_depth": 30}, {"start_offset": 10})
    )
    assert near.true_model.mean() == pytest.approx(0, abs=1e-12)
    np.testing.assert_allclose(30 + wrong.true_model, 20 + near.true_model)
    np.testing.assert_allclose(wrong.clean_data(), near.clean_data() - near.forward(far.start), atol=1e-12)
    assert (far.start == 10).all()
    assert not far.reference.any()


def test_the_linearized_interface_takes_its_data_from_the_nonlinear_map():
    linear, exact = regbench.make_problem("interface_linearized"), regbench.make_problem("interface")
    np.testing.assert_array_equal(linear.clean_data(), exact.clean_data())
    np.testing.assert_array_equal(linear.matrix, exact.jacobian(np.zeros(2401)))
    assert np.linalg.norm(linear.forward(linear.true_model) - linear.clean_data()) > 0.01


def test_the_fault_example_has_the_thesis_misfits_and_optimum():
    problem = regbench.make_problem("fault")

    def squared_misfit(depths):
        return float(problem.forward(depths)[0] - problem.data[0]) ** 2

    assert squared_misfit(problem.start) == pytest.approx(0.14, abs=0.01)
    target = {"type": "ineq", "fun": lambda depths: problem.sigma**2 - squared_misfit(depths)}
    optimum = minimize(lambda depths: depths @ depths, [1.3, 1.4], constraints=target, tol=1e-12).x
    np.testing.assert_allclose(optimum, 1.186, atol=1e-3)
    assert squared_misfit(problem.true_model) == pytest.approx(0)
