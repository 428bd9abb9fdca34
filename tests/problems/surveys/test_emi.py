import numpy as np
import pytest

import regbench
from regbench import InputError

SPACINGS = np.array([0.5, 1, 2, 4])
NAMES = [f"{way}{spacing:g}f1000h0.2" for way in ("HCP", "PRP", "VCP") for spacing in SPACINGS]


def readings(top, bottom):
    """McNeill's (1980) cumulative responses, for 1 m over a half-space. They hold at this low frequency."""

    def below(depth):
        z = (depth + 0.2) / SPACINGS
        root = np.sqrt(4 * z**2 + 1)
        return np.concatenate([1 / root, 1 - 2 * z / root, root - 2 * z])

    return top * (below(0) - below(1)) + bottom * below(1)


def test_each_orientation_reads_what_mcneill_says(write, survey):
    dataset = survey("emi", write("a.csv", ",".join(NAMES), rows=[readings(2, 2)])).datasets[0]
    assert dataset.components == NAMES
    np.testing.assert_allclose(dataset.problem.forward(np.full(12, np.log(0.002))), readings(2, 2), rtol=0.02)


def test_soundings_come_back_in_siemens_per_metre(write, survey):
    rows = [[7, 8, *readings(20, 5), 1], [9, 8, *readings(5, 20), 1]]
    found = survey(
        "emi", write("a.csv", ",".join(["X", "Y", *NAMES, "HCP1f1000h0.2_inph"]), rows=rows), floor=0.01
    )
    for dataset, expected in zip(found.datasets, ([0.02, 0.005], [0.005, 0.02]), strict=True):
        problem = dataset.problem
        model = regbench.solve(problem, problem.data, "occam", "discrepancy", sigma=problem.sigma).model
        at = np.interp([0.3, 3], problem.grid.axes[0].centres, found.to_value(model))
        np.testing.assert_allclose(at, expected, rtol=0.35)
    assert found.datasets[1].labels == {"sounding": 2, "x": 9, "y": 8}


def test_quadrature_in_parts_per_thousand_and_its_errors(write, survey):
    ppt = readings(20, 5) * 4e-7 * np.pi * 2 * np.pi * 1000 * np.tile(SPACINGS, 3) ** 2 / 4
    header = ",".join(f"{name}_{part}" for part in ("quad", "err") for name in NAMES)
    dataset = survey("emi", write("a.csv", header, rows=[[*ppt, *ppt / 50]])).datasets[0]
    np.testing.assert_allclose([dataset.problem.data, 50 * dataset.problem.sigma], [readings(20, 5)] * 2)
    np.testing.assert_allclose(dataset.to_file(dataset.problem.data), ppt)


def test_a_table_of_dipoles_is_the_same_instrument(write, survey):
    wide = (
        survey("emi", write("a.csv", "HCP1f14600h0,HCP1f14600h0.5,VCP1f14600h0", "30,21,28"))
        .datasets[0]
        .problem
    )
    lines = ["Dipole;Height (cm);Reading (S/m)", "vertical;0;0,03", "V;50;0,021", "Horizontal;0;0,028"]
    found = survey("emi", write("b.csv", *lines))
    np.testing.assert_allclose(found.datasets[0].problem.data, wide.data)
    np.testing.assert_allclose(found.datasets[0].problem.clean_data(), wide.clean_data())
    assert "as for an EM38" in found.notes[0]


def test_a_meter_calibrated_for_its_height_reads_the_ground_itself(write, survey):
    names = [f"{way}{spacing}f10000h1" for way in ("HCP", "VCP") for spacing in (1.48, 2.82, 4.49)]
    file = write("a.csv", ",".join(names), rows=[[50] * 6])
    assert "--calibration-height" in survey("emi", file).notes[0]
    problem = survey("emi", file, calibration_height=1).datasets[0].problem
    np.testing.assert_allclose(problem.forward(np.full(12, np.log(0.05))), problem.data, rtol=1e-6)


def test_gaps_defaults_and_sampling_are_said_aloud(write, survey):
    rows = np.full((300, 4), 20.0)
    rows[0, 0], rows[1, :2] = np.nan, np.nan
    found = survey(
        "emi", write("a.csv", "VCP0.32,VCP0.71,HCP0.32,HCP0.71", rows=rows), max_soundings=3, height=0.1
    )
    assert [dataset.labels["sounding"] for dataset in found.datasets] == [1, 151, 300]
    for said in (
        "3 of 1200 readings",
        "1 of 300 soundings",
        "--max-soundings 299",
        "30000 Hz",
        "floor of 5%",
    ):
        assert said in " ".join(found.notes)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["a,b,c", "1,2,3"], "VCP1.48f10000h1.*--columns"),
        (["dipole,height,reading", "up,0,3", "V,1,2"], "line 2: the dipole 'up'"),
        (["HCP1f10,HCP2f10,HCP4f10", "1,2,3"], "frequencies in Hz"),
        (["HCP1,HCP2", "1,2"], "3 readings"),
    ],
)
def test_doubt_is_named(write, survey, lines, cause):
    with pytest.raises(InputError, match=cause):
        survey("emi", write("a.csv", *lines))


def test_auto_finds_two_layers_in_six_readings(write, survey):
    """Over 0.6 m of 20 mS/m on 50 mS/m."""
    names = [f"{way}{spacing}f30000h0" for way in ("VCP", "HCP") for spacing in (0.32, 0.71, 1.18)]
    rows = [[23.37, 27.56, 32.71, 26.46, 35.18, 39.18], [23.75, 28.01, 33.59, 27.74, 35.40, 41.59]]
    found = survey("emi", write("a.csv", ",".join(names), rows=rows))
    solver, rule = found.methods[0]
    assert rule == {"name": "auto", "sigma_hint": True}
    for problem in (dataset.problem for dataset in found.datasets):
        result = regbench.solve(problem, problem.data, solver, rule, sigma=problem.sigma)
        assert result.status == "ok" and result.misfit < 6**0.5
        top, bottom = np.exp(result.model[[0, -1]])
        assert top == pytest.approx(0.02, rel=0.2) and 0.04 < bottom < 0.1  # a smooth model overshoots a step
