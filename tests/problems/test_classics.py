import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import erfc

import regbench
from regbench.problems._operators import graph_laplacian


def shaw(s):
    def integrand(t):
        u = np.pi * (np.sin(s) + np.sin(t))
        sources = 2 * np.exp(-6 * (t - 0.8) ** 2) + np.exp(-2 * (t + 0.5) ** 2)
        return (np.cos(s) + np.cos(t)) ** 2 * (np.sin(u) / u if u else 1) ** 2 * sources

    return quad(integrand, -np.pi / 2, np.pi / 2)[0]


RIGHT_SIDES = {
    "shaw": np.vectorize(shaw),
    "phillips": lambda s: (
        (6 - abs(s)) * (1 + np.cos(np.pi * s / 3) / 2) + 4.5 / np.pi * np.sin(np.pi * abs(s) / 3)
    ),
    "baart": lambda s: 2 * np.sinh(s) / s,
    "foxgood": lambda s: ((1 + s**2) ** 1.5 - s**3) / 3,
    "deriv2": lambda s: (s**3 - s) / 6,
}


@pytest.mark.parametrize("size", [38, 128])
@pytest.mark.parametrize("name", RIGHT_SIDES)
def test_data_approach_the_integral_at_second_order(name, size):
    problem = regbench.make_problem(name, size=size)
    exact = RIGHT_SIDES[name](problem.data_grid.axes[0].centres)
    np.testing.assert_allclose(problem.clean_data(), exact, rtol=0, atol=2.5 * np.abs(exact).max() / size**2)


@pytest.mark.parametrize("kappa", [0.5, 1, 2])
def test_a_step_in_surface_temperature_diffuses_as_the_error_function(kappa):
    problem = regbench.make_problem("heat", size=400, kappa=kappa)
    expected = erfc(1 / (2 * kappa * np.sqrt(problem.data_grid.axes[0].centres)))
    np.testing.assert_allclose(problem.forward(np.ones(400)), expected, atol=1e-3)


def test_the_graph_laplacian_sums_squared_differences_of_neighbours():
    values = np.random.default_rng(0).normal(size=(3, 4, 5))
    roughness = sum(np.sum(np.diff(values, axis=axis) ** 2) for axis in range(3))
    assert values.ravel() @ graph_laplacian(values.shape) @ values.ravel() == pytest.approx(roughness)
