from importlib.metadata import distribution
from pathlib import Path

import numpy as np
import pytest

import regbench
from regbench import InputError

FREQUENCIES = np.logspace(3, -2, 21)
MU = 4e-7 * np.pi
SHIPPED = Path(distribution("mt_metadata").locate_file("mt_metadata/data/transfer_functions"))


def impedance():
    """In ohms, of 1000 m of 100 Ω·m over 10 Ω·m."""
    top, bottom = (np.sqrt(2j * np.pi * FREQUENCIES * MU * rho) for rho in (100, 10))
    damping = np.tanh(1000 * top / 100)
    return top * (bottom + top * damping) / (top + bottom * damping)


RHO, PHASE = abs(impedance()) ** 2 / (2 * np.pi * FREQUENCIES * MU), np.angle(impedance(), deg=True)
TABLE = np.column_stack([FREQUENCIES, RHO, 0.02 * RHO, PHASE, 0 * RHO + np.degrees(0.01)])
DATA = np.append(np.log(RHO) / 2, np.radians(PHASE))


def edi(write, blocks, order=1, end=">END"):
    lines = [
        ">HEAD",
        'DATAID="Zürich 1"',
        "ACQDATE=sometime",
        "EMPTY=1.0E+32",
        ">=MTSECT",
        ">!**** data ****!",
    ]
    for name, values in {"FREQ": FREQUENCIES, **blocks}.items():
        lines += [f">{name} ROT=ZROT //21", *(f" {value:.9E}".replace("E", "D") for value in values[::order])]
    return write("a.edi", *lines, end)


def impedance_blocks(scale=1e4 / (4 * np.pi), yx=-1):
    z = scale * impedance()
    parts = {"ZXY": z, "ZYX": yx * z}
    return {
        f"{name}{suffix}": values
        for name, z in parts.items()
        for suffix, values in (("R", z.real), ("I", z.imag), (".VAR", abs(0.01 * z) ** 2))
    }


def test_two_layers_come_back_in_siemens_per_metre(write, survey):
    found = survey("mt", write("a.csv", "freq,rho,err,phase,err", rows=TABLE))
    dataset = found.datasets[0]
    problem = dataset.problem
    result = regbench.solve(problem, problem.data, "occam", "discrepancy", sigma=problem.sigma)
    at = np.interp([300, 5000], problem.grid.axes[0].centres, found.to_value(result.model))
    np.testing.assert_allclose(at, [0.01, 0.1], rtol=0.25)
    np.testing.assert_allclose(
        dataset.to_file(problem.forward(result.model)), np.append(RHO, PHASE), rtol=0.06
    )
    np.testing.assert_allclose(dataset.sigma, np.append(TABLE[:, 2], TABLE[:, 4]))
    step = 1e-6 * np.random.default_rng(0).standard_normal(problem.n_model)
    change = problem.forward(result.model + step) - problem.forward(result.model)
    np.testing.assert_allclose(problem.jacobian(result.model) @ step, change, atol=1e-10)


@pytest.mark.parametrize(
    ("sign", "turn", "unit"), [(1, -180, 1), (-1, 0, 1), (-1, 180, 1), (1, 0, np.pi / 180)]
)
def test_periods_and_phases_of_any_convention(write, survey, sign, turn, unit):
    phases = unit * (sign * PHASE + turn)
    rows = np.column_stack([phases, 1 / FREQUENCIES, RHO])[::-1]
    dataset = survey("mt", write("a.csv", "Phase,Period (s),App. res. (Ω·m)", rows=rows)).datasets[0]
    np.testing.assert_allclose(dataset.problem.data, DATA)
    np.testing.assert_allclose(dataset.to_file(DATA), np.append(RHO, phases))
    assert dataset.rows[:2].tolist() == [21, 20]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("component", "factor"), [("xy", 1), ("yx", 4), ("determinant", 2)])
def test_each_component_of_an_edi_file(write, survey, component, factor, order):
    dataset = survey("mt", edi(write, impedance_blocks(yx=-2), order), component=component).datasets[0]
    np.testing.assert_allclose(np.exp(2 * dataset.problem.data[:21]), factor * RHO, rtol=1e-7)
    np.testing.assert_allclose(dataset.problem.data[21:], np.radians(PHASE), rtol=1e-7)
    np.testing.assert_allclose(dataset.problem.sigma, 0.01 / (2**0.5 if factor == 2 else 1), rtol=1e-7)
    assert dataset.rows[0] == (1 if order == 1 else 21)


def test_edi_resistivities_with_a_phase_in_the_third_quadrant(write, survey):
    file = edi(write, {"RHOXY": RHO, "PHSXY": PHASE, "RHOYX": RHO, "PHSYX": PHASE - 180})
    for component in ("yx", "determinant"):
        np.testing.assert_allclose(survey("mt", file, component=component).datasets[0].problem.data, DATA)


def test_edi_gaps_are_counted_and_zero_errors_get_a_floor(write, survey):
    blocks = impedance_blocks()
    blocks["ZXYI"][3], blocks["ZXY.VAR"][5] = 1e32, 0
    found = survey("mt", edi(write, blocks), component="xy")
    assert found.notes[0] == "dropped 1 of 21 frequencies with a missing value"
    assert "floor of 1%" in found.notes[1]
    np.testing.assert_allclose(found.datasets[0].problem.data, np.delete(DATA, [3, 24]))


def test_doubt_is_named(write, survey):
    with pytest.raises(InputError, match="--impedance-unit ohm"):
        survey("mt", edi(write, impedance_blocks(scale=1)))
    in_ohms = survey("mt", edi(write, impedance_blocks(scale=1)), impedance_unit="ohm")
    np.testing.assert_allclose(in_ohms.datasets[0].problem.data, DATA)
    with pytest.raises(InputError, match="cut short"):
        survey("mt", edi(write, impedance_blocks(), end=""))
    with pytest.raises(InputError, match="ZYXR has 20 values"):
        survey("mt", edi(write, impedance_blocks() | {"ZYXR": RHO[1:]}))
    with pytest.raises(InputError, match=r"frequency or period.*--columns"):
        survey("mt", write("a.txt", rows=TABLE))


@pytest.mark.parametrize("file", sorted(SHIPPED.glob("*.edi")), ids=lambda file: file.stem)
def test_tidying_changes_no_impedance_of_a_real_file(survey, file):
    from mt_metadata.transfer_functions.io.edi import EDI

    direct = EDI(fn=file)
    expected = 0.2 * abs(direct.z[:, 0, 1]) ** 2 / direct.frequency
    observed = survey("mt", file, component="xy").datasets[0].observed
    np.testing.assert_allclose(observed[: len(observed) // 2], expected[expected > 0])


def test_every_default_method_fits_a_real_sounding(survey):
    found = survey("mt", SHIPPED / "tf_edi_metronix.edi")
    problem = found.datasets[0].problem
    for solver, rule in found.methods:
        result = regbench.solve(problem, problem.data, solver, rule, sigma=problem.sigma)
        assert result.misfit < 1.01 * problem.n_data**0.5


def test_the_sample_is_labelled_and_a_layered_earth_meets_its_errors():
    problem = regbench.make_problem("mt_sample")
    result = regbench.solve(problem, problem.data, "occam", "discrepancy", sigma=problem.sigma)
    assert "in place of" in problem.stand_in
    assert result.misfit == pytest.approx(problem.sigma * problem.n_data**0.5, rel=0.01)
