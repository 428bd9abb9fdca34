import numpy as np
import pytest

import regbench
from regbench import InputError
from regbench.problems._operators import coordinates

COARSE = {"cell": 200, "layers": 6}


@pytest.fixture
def stations():
    """On a slope, over a point mass of 10¹⁰ kg that lies 300 m below the ground."""
    east, north = np.random.default_rng(1).uniform(0, 2000, (2, 150))
    elevation = 1000 + east / 20
    offsets = np.column_stack([east - 700, north - 1200, elevation - 735])
    anomaly = 1e5 * 6.6743e-11 * 1e10 * offsets[:, 2] / np.linalg.norm(offsets, axis=1) ** 3
    return np.column_stack([east + 5e5, north + 6e6, elevation, anomaly, 0 * east + 0.005])


def inverted(survey):
    problem = survey.datasets[0].problem
    return regbench.solve(problem, problem.data, rule="discrepancy", sigma=problem.sigma).model, problem.grid


def test_a_dense_body_comes_back_with_its_place_and_mass(write, survey, stations):
    found = survey(
        "gravity", write("a.grv", "! UBC-GIF", "150", rows=stations, delimiter=" "), cell=125, layers=8
    )
    density, grid = inverted(found)
    peak = density.argmax()
    np.testing.assert_allclose(coordinates(grid)[peak], [300, 6e6 + 1200, 5e5 + 700], atol=130, rtol=0)
    assert found.cells["elevation"][peak] == pytest.approx(735, abs=130)
    volume = np.prod([axis.centres[1] - axis.centres[0] for axis in grid.axes])
    assert 1e3 * volume * density.sum() == pytest.approx(1e10, rel=0.3)


def test_units_change_no_density(write, survey, stations):
    clean, _ = inverted(survey("gravity", write("a.grv", "150", rows=stations), **COARSE))
    header = "Error (µGal),Bouguer anomaly (µGal),Elevation (ft),Northing_km,Easting_km"
    file = write("a.csv", header, rows=stations[:, ::-1] * [1e3, 1e3, 1 / 0.3048, 1e-3, 1e-3])
    found = survey("gravity", file, **COARSE)
    np.testing.assert_allclose(inverted(found)[0], clean, atol=1e-3 * clean.max())
    assert np.median(found.cells["x"]) == pytest.approx(501, abs=0.1)


def test_degrees_are_refused_until_the_flag_projects_them(write, survey, stations):
    stations[:, :2] = (stations[:, :2] - [5e5, 6e6]) / [111_195 / 2, 111_195] + [10, 60]
    file = write("a.csv", "x,y,z,gz,err", rows=stations)
    with pytest.raises(InputError, match="--coordinates degrees"):
        survey("gravity", file)
    found = survey("gravity", file, coordinates="degrees", **COARSE)
    peak = inverted(found)[0].argmax()
    assert found.cells["x"][peak] == pytest.approx(10 + 1400 / 111_195, abs=0.004)
    assert found.cells["y"][peak] == pytest.approx(60 + 1200 / 111_195, abs=0.002)


def test_a_regional_level_is_noted_removed_and_restored(write, survey, stations):
    stations[:, 3] -= 200
    file = write("a.grv", "150", rows=stations)
    assert "--regional" in survey("gravity", file, **COARSE).notes[0]
    dataset = survey("gravity", file, regional="plane", **COARSE).datasets[0]
    assert abs(dataset.problem.data).max() < 1
    np.testing.assert_allclose(dataset.to_file(dataset.problem.data), stations[:, 3])


@pytest.mark.parametrize("order", [[0, 1, 3, 2], [0, 1, 3], [2, 0, 1, 3], [0, 1, 2, 4, 3]])
def test_unnamed_columns_in_another_order_are_refused(write, survey, stations, order):
    with pytest.raises(InputError, match="--columns"):
        survey("gravity", write("a.txt", rows=stations[:, order]))


def test_laguna_del_maule_has_a_light_body_under_its_low(survey, shared_data):
    density, grid = inverted(survey("gravity", shared_data / "field/LdM_grav_obs.grv"))
    depth, north, east = coordinates(grid)[density.argmin()]
    assert -1 < density.min() < -0.2
    assert np.hypot(east - 362_800, north - 6_006_300) < 1000
    assert 1000 < depth < 4000
