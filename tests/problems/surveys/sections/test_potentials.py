"""The forward map of `ert`, against closed forms and against pyGIMLi's own manager."""

import numpy as np
import pytest

import regbench
from regbench.contracts.draws import DataSource
from regbench.problems.surveys.sections.potentials import uniform_resistances
from regbench.problems.surveys.sections.profile import find_profile


def potential(distance, upper, lower, depth):
    """Of a unit current over two layers, by images."""
    images, contrast = np.arange(1, 400)[:, None], (lower - upper) / (lower + upper)
    series = np.sum(contrast**images / np.hypot(distance, 2 * images * depth), axis=0)
    return upper / (2 * np.pi) * (1 / distance + 2 * series)


def resistances(x, numbers, *layers):
    a, b, m, n = x[numbers - 1].T
    pairs = ((a, m, 1), (a, n, -1), (b, m, -1), (b, n, 1))
    return sum(sign * potential(abs(one - other), *layers) for one, other, sign in pairs)


def test_a_half_space_before_any_correction(line):
    """On flat ground `ert` is scaled to the closed form. Under topography it is scaled to this."""
    electrodes, numbers = line
    profile = find_profile(np.insert(electrodes, 1, 0, axis=1), False)
    found = uniform_resistances(profile, numbers - 1, 70)
    np.testing.assert_allclose(found, resistances(electrodes[:, 0], numbers, 1, 1, 1), rtol=0.01)


@pytest.mark.parametrize("lower", [10, 100, 1000])
def test_two_layers_and_a_half_space(unified, flagged, line, lower):
    electrodes, numbers = line
    exact = resistances(electrodes[:, 0], numbers, 100, lower, 2.5)
    survey = flagged("ert", unified(electrodes, "a b m n r", np.c_[numbers, exact]), "--interface 2.5")
    (dataset,) = survey.datasets
    apparent = exact / resistances(electrodes[:, 0], numbers, 1, 1, 1)
    np.testing.assert_allclose(dataset.observed, apparent, rtol=1e-8)
    model = np.log(np.where(survey.cells["depth"] < 2.5, 100, lower))
    np.testing.assert_allclose(dataset.to_file(dataset.problem.forward(model)), apparent, rtol=0.02)


def test_topography_gives_the_geometric_factors_of_pygimli(pg, unified, flagged, line):
    from pygimli.physics import ert

    electrodes, numbers = line
    electrodes[:, 1] = 100 + np.array([0, 0.5, 1.2, 2, 2, 1.4, 0.6, 0.4])
    file = unified(electrodes, "a b m n r", np.c_[numbers, np.ones(len(numbers))])
    theirs = ert.createGeometricFactors(ert.load(str(file)), numerical=True, skipCache=True)
    np.testing.assert_allclose(flagged("ert", file).datasets[0].observed, np.array(theirs), rtol=0.02)


def test_electrodes_in_holes_see_their_images(unified, flagged):
    electrodes = np.array([(x, -depth) for x in (0, 3) for depth in (1, 2, 3, 4)], float)
    numbers = np.array([(i, j + 4, i + 1, j + 5) for i in (1, 2, 3) for j in (1, 2, 3)])

    def pole(one, other):
        source, point = electrodes[one - 1], electrodes[other - 1]
        return sum(1 / np.linalg.norm(source * [1, side] - point, axis=1) for side in (1, -1)) / (4 * np.pi)

    a, b, m, n = numbers.T
    exact = 70 * (pole(a, m) - pole(a, n) - pole(b, m) + pole(b, n))
    (dataset,) = flagged("ert", unified(electrodes, "a b m n r", np.c_[numbers, exact])).datasets
    np.testing.assert_allclose(dataset.observed, 70)
    assert dataset.problem.mesh.nodes[:, 1].max() == 0


@pytest.fixture
def hill(unified, line):
    electrodes, numbers = line
    electrodes[:, 1] = np.sin(electrodes[:, 0] / 4)
    return unified(electrodes, "a b m n rhoa", np.c_[numbers, np.full(len(numbers), 100)])


def test_the_jacobian_passes_the_check(checked, hill):
    assert checked(f"{{name: ert, file: {hill.name}}}") <= 0.01


def test_a_finer_mesh_gives_a_drawn_truth_nearly_the_same_data(hill):
    factory = regbench.create("problem", {"name": "ert", "file": hill})
    problem, finer = factory.make(), factory.build_finer(2)
    assert finer.n_model == 4 * problem.n_model
    model, data = DataSource(problem, regbench.create("truth", "smooth"), finer).realize(0, "ert", 0)
    assert 0 < np.abs(problem.forward(model) - data).max() < 0.1 * np.ptp(data)


def test_the_flags_of_the_mesh_and_the_start(flagged, hill):
    usual, given = (flagged("ert", hill, flags) for flags in ("", "--depth 9 --cell 4 --start 30"))
    assert usual.cells["depth"].max() < 6 < given.cells["depth"].max() < 10
    first, second = (survey.datasets[0].problem for survey in (usual, given))
    assert second.mesh.volumes.max() > 3 * first.mesh.volumes.max()
    np.testing.assert_allclose(np.exp([first.start[0], second.start[0]]), [100, 30])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--cell 0.01", "limit of 6,000 cells"),
        ("--depth 500", "--depth must be"),
        ("--interface 0.01", "from 0."),
    ],
)
def test_a_mesh_that_cannot_be_made_is_refused(flagged, hill, flags, words):
    with pytest.raises(regbench.InputError, match=words):
        flagged("ert", hill, flags)
