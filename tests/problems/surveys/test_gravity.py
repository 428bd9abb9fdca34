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


@pytest.mark.parametrize(
    ("header", "scales", "flags"),
    [
        ("easting,northing,elevation,anomaly,sigma", 1, ""),
        ("easting,northing,elevation,anomaly,sigma (uGal)", [1, 1, 1, 1, 1e3], ""),
        ("easting,northing,elevation,anomaly,sigma (mGal)", [1, 1, 1, 1e3, 1], "--unit ugal"),
        ("x,y,z,gz,err", [1e-3, 1e-3, 1, 1, 1], "--coordinates km"),
        ("x (km),y (m),z,gz,err", [1e-3, 1, 1, 1, 1], ""),
        ("x,y,z,gz,err", 1, "--coordinates m"),
        ("easting,northing,elevation,anomaly,sigma,remark", 1, ""),
    ],
)
def test_columns_and_their_units(write, flagged, stations, header, scales, flags):
    found = flagged(
        "gravity", write("a.csv", header, rows=stations * scales), f"--cell 1000 --layers 1 {flags}"
    )
    problem = found.datasets[0].problem
    np.testing.assert_allclose(problem.data_positions, stations[:, :2])
    np.testing.assert_allclose(problem.data / problem.sigma, stations[:, 3] / stations[:, 4])
    assert found.cells["elevation"].mean() + problem.grid.axes[0].centres[0] == pytest.approx(1050, abs=15)


def test_named_degrees_are_projected(write, survey, stations):
    degrees = (stations[:, :2] - [5e5, 6e6]) / [111_195 / 2, 111_195] + [10, 60]
    file = write("a.csv", "longitude,latitude,anomaly", rows=np.column_stack([degrees, stations[:, 3]]))
    plan = survey("gravity", file, cell=1000).datasets[0].problem.data_positions
    np.testing.assert_allclose(plan, stations[:, :2] - stations[:, :2].mean(axis=0), atol=1)


@pytest.mark.parametrize("header", ["x,anomaly", "distance,gz", "northing,gz"])
def test_the_prisms_under_a_profile_are_long(write, survey, header):
    """Against a line mass, 2Gλz / r²."""
    x = np.arange(0.0, 601, 30)
    found = survey(
        "gravity", write("a.csv", header, rows=np.column_stack([x, np.sin(x)])), cell=20, depth=240
    )
    problem = found.datasets[0].problem
    cell = np.argmin(np.hypot(found.cells["x"] - 290, found.cells["elevation"] + 110))
    line = 1e5 * 2 * 6.6743e-11 * 4e5 * 110 / (110**2 + (x - found.cells["x"][cell]) ** 2)
    np.testing.assert_allclose(problem.matrix[:, cell], line, rtol=1e-3)


def test_absent_elevations(write, flagged, pasted, stations):
    file, flags = (
        write("a.csv", "easting,northing,anomaly", rows=stations[:, [0, 1, 3]]),
        "--cell 1000 --depth 120",
    )
    assert "level" in flagged("gravity", file, flags).notes[0]
    assert flagged("gravity", file, f"{flags} --elevation 300").cells["elevation"].max() == pytest.approx(295)
    for header, used in ([], [0, 1, 3]), (["x,y,z"], [0, 1, 3]), (["x,y,gz,Hoehe"], [0, 1, 3, 2]):
        found = pasted("gravity", write("a.csv", *header, rows=stations[:, used]), flags)
        np.testing.assert_allclose(found.datasets[0].observed, stations[:, 3])
        assert (found.cells["elevation"].max() > 1000) == (2 in used)


def test_depths_count_downwards(write, survey, stations):
    file = write(
        "a", "x,y,depth,gz", rows=np.column_stack([stations[:, :2], np.full(150, 40), stations[:, 3]])
    )
    assert survey("gravity", file, cell=1000, depth=120).cells["elevation"].max() == pytest.approx(-45)


def test_a_header_that_fits_no_row_still_tells_the_order(write, pasted, stations):
    file = write(
        "a", "northing easting elevation anomaly operator", rows=stations[:, [1, 0, 2, 3]], delimiter=" "
    )
    np.testing.assert_allclose(
        pasted("gravity", file, "--cell 1000").datasets[0].problem.data_positions, stations[:, :2]
    )


@pytest.mark.parametrize("regional", ["none", "mean", "plane"])
@pytest.mark.parametrize("scale", [1, 1e-3, 1e-5])
def test_absolute_gravity_is_refused(write, flagged, stations, regional, scale):
    stations[:, 3] = scale * (979_900 - 0.2 * stations[:, 2])
    with pytest.raises(InputError, match="absolute gravity"):
        flagged("gravity", write("a.grv", "150", rows=stations), f"--regional {regional}")


def test_unreduced_gravity_is_noted(write, survey, stations):
    stations[:, 2] += 30 * np.sin(stations[:, 1] / 200)
    stations[:, 3] -= 0.2 * stations[:, 2]
    assert "0.20 mGal a metre" in survey("gravity", write("a.grv", "150", rows=stations), cell=1000).notes[0]


@pytest.mark.parametrize("drift", [0, 0.4])
def test_stations_in_a_borehole_lie_inside_the_prisms(write, survey, drift):
    surface = [(x, y, 500, 1) for x in range(0, 801, 200) for y in range(0, 801, 200)]
    hole = [(300 + drift * depth, 300, 500 - depth, 1) for depth in range(25, 176, 25)]
    found = survey("gravity", write("a.grv", "32", rows=[*surface, *hole]), cell=2000, depth=200, layers=2)
    np.testing.assert_allclose(found.cells["elevation"].reshape(2, -1)[0], 450)
    # In a slab, what lies above pulls up.
    slab = 1e5 * 2 * np.pi * 6.6743e-11 * 1e3 * (200 - 2 * np.arange(25, 176, 25))
    np.testing.assert_allclose(found.datasets[0].problem.matrix.sum(axis=1)[25:], slab, atol=0.1)
    assert "7 stations" in found.notes[-1]
