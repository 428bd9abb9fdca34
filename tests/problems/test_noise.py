import numpy as np
import pytest
from scipy import stats

import regbench
from regbench import Problem
from regbench.contracts.draws import make_draws
from regbench.plugins import registry

NAMES = [
    "white",
    "proportional",
    "mixed",
    "correlated",
    "correlated_plus_white",
    "poisson",
    "laplace",
    "outliers",
]
LEADERBOARD = [
    "gravity1d",
    "gravity2d",
    "traveltime",
    "shaw",
    "phillips",
    "baart",
    "foxgood",
    "deriv2",
    "heat",
]


@pytest.fixture(scope="module")
def problem():
    return regbench.make_problem("gravity1d")


def sample(problem, spec, levels, count=3000):
    noise, clean, rng = registry.create("noise", spec), problem.clean_data(), np.random.default_rng(0)
    assert noise.level_count == len(levels)
    assert noise.obstacle(problem, clean) is None
    return [noise.draw(problem, clean, levels, rng) for _ in range(count)]


def totals(*arguments):
    return np.array([noise.total for noise in sample(*arguments)])


@pytest.mark.parametrize("name", NAMES)
def test_levels_set_the_expected_norm_and_sigma_is_nominal(problem, name):
    levels = (0.1, 0.05)[: registry.create("noise", name).level_count]
    draws = sample(problem, name, levels)
    errors, sigma = np.array([noise.total for noise in draws]), draws[0].sigma
    assert np.linalg.norm(sigma) == pytest.approx(
        np.linalg.norm(levels) * np.linalg.norm(problem.clean_data())
    )
    np.testing.assert_array_equal(draws[1].sigma, sigma)
    assert np.mean((errors / sigma) ** 2) == pytest.approx(1, abs=0.06)
    np.testing.assert_allclose(errors.std(axis=0), sigma, rtol=0.2)
    assert np.abs(errors.mean(axis=0) / sigma).max() < 0.08
    norms = np.linalg.norm(errors, axis=1)
    assert norms.std() > 0.1 * norms.mean(), "draws must not be rescaled to one norm"


@pytest.mark.parametrize("name", NAMES)
def test_a_draw_depends_on_its_number_alone(problem, name):
    noise = registry.create("noise", name)
    together, alone = (
        make_draws(problem, "p", noise, (0.1,) * noise.level_count, numbers, 1) for numbers in ([0, 1], [1])
    )
    np.testing.assert_array_equal(together[1].data, alone[0].data)
    assert not np.array_equal(together[0].data, alone[0].data)


def test_pairs_of_levels_are_in_the_documented_order(problem):
    clean = problem.clean_data()
    np.testing.assert_allclose(sample(problem, "mixed", (0.1, 0.0), 1)[0].sigma, 0.1 * clean)
    noise = sample(problem, "correlated_plus_white", (0.1, 0.0), 1)[0]
    assert noise.correlated.any()
    assert not noise.uncorrelated.any()


def test_white_noise_takes_an_absolute_sigma(problem):
    assert totals(problem, {"name": "white", "sigma": 0.25}, ()).std() == pytest.approx(0.25, rel=0.01)


@pytest.mark.parametrize(
    ("positions", "unit", "options", "length"),
    [
        ([0, 5, 5, 20, 400], "m", {}, 10),
        ([0, 5, 5, 20, 400], "s", {}, 40),
        ([0, 5, 5, 20, 400], "m", {"length": 100}, 100),
        (None, "", {}, 0.4),
    ],
)
def test_correlation_decays_exponentially_with_distance(positions, unit, options, length):
    problem = Problem(np.eye(5), true_model=np.ones(5), data_positions=positions, position_unit=unit)
    places = np.array(positions or range(5))
    found = np.corrcoef(totals(problem, {"name": "correlated", **options}, (0.1,), 8000).T)
    np.testing.assert_allclose(found, np.exp(-np.abs(places - places[:, None]) / length), atol=0.04)


@pytest.mark.parametrize(
    ("name", "excess"), [("white", 0), ("laplace", 3), ("outliers", 3 * 500.95 / 5.95**2 - 3)]
)
def test_tails_are_as_heavy_as_their_distribution(problem, name, excess):
    assert stats.kurtosis(totals(problem, name, (0.1,)), axis=None) == pytest.approx(
        excess, rel=0.1, abs=0.05
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_poisson_data_are_whole_counts_and_empty_bins_stay_empty(sign):
    clean = sign * np.array([0.0, 1, 2, 5])
    counts = (clean + totals(Problem(np.eye(4), true_model=clean), "poisson", (0.4,), 200)) / (
        sign * 0.16 * 30 / 8
    )
    np.testing.assert_allclose(counts, np.abs(counts).round(), atol=1e-12)
    assert not counts[:, 0].any()


@pytest.mark.parametrize("level", [1e-12, 0.0])
def test_poisson_takes_levels_whose_counts_would_overflow(problem, level):
    norms = np.linalg.norm(totals(problem, "poisson", (level,), 100), axis=1)
    assert norms.mean() == pytest.approx(level * np.linalg.norm(problem.clean_data()), rel=0.1, abs=0)


@pytest.mark.parametrize("name", LEADERBOARD)
def test_poisson_suits_the_leaderboard(name):
    assert totals(regbench.make_problem(name), "poisson", (0.001,), 1).any()


@pytest.mark.parametrize(
    ("name", "clean", "cause"),
    [
        ("poisson", [1, -1], "one sign"),
        ("white", [0, 0], "all zero"),
        ("correlated", [1] * 6001, "at most 6000"),
    ],
)
def test_noise_that_has_no_meaning_says_why(name, clean, cause):
    problem = Problem(np.array(clean)[:, None], true_model=[1.0])
    assert cause in registry.create("noise", name).obstacle(problem, problem.clean_data())
