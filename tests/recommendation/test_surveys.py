"""Invented surveys on which the least held-out error misleads, and the public ones."""

from pathlib import Path

import numpy as np
import pytest

from regbench.plugins import registry
from regbench.recommendation.api import recommend_for
from regbench.recommendation.candidates import Given, candidates

FILES = Path(__file__).with_name("files")


def read(kind, file, **options):
    return registry.create("problem", {"name": kind, "file": FILES / file, **options}).read()


def recommended(kind, file, given=None, **options):
    """The recommendation, its survey, and the recommended values with a row a sounding."""
    found = recommend_for(read(kind, file, **options), given or Given())
    survey, _, fits, _ = found.evidence
    assert {fit.result.status for fit in fits[found.best]} == {"ok"}
    return found, survey, np.array([survey.to_value(fit.result.model) for fit in fits[found.best]])


def test_tiny_errors_get_no_sawtooth():
    """The truth is 20, 60 and 800 Ω·m, which vary by 1.6 decades."""
    found, survey, (values,) = recommended("mt", "mt_small_errors.csv")
    assert np.abs(np.diff(np.log10(values))).sum() < 3.8
    assert np.abs(np.diff(found.results["gauss_newton+gcv"].model)).sum() / np.log(10) > 5
    at = np.searchsorted(survey.cells["top"], [20, 300, 5000])
    assert 1 / values[at] == pytest.approx([20, 60, 800], rel=0.45)


def test_air_waves_leave_the_velocities_physical_and_are_warned_of():
    found, _, (values,) = recommended("crosshole", "xh_air_wave.csv")
    assert values.min() > 0 and values.max() < 0.3
    assert np.median(values) == pytest.approx(0.08, rel=0.1)
    assert "limit of a physical velocity" in repr(found)


def test_a_half_space_is_called_one_and_unmet_errors_get_a_floor():
    found, survey, values = recommended("emi", "emi_half_space_wins.csv", max_soundings=2)
    assert (values.max(axis=1) < 1.05 * values.min(axis=1)).all()
    assert f"{found.best}: its model has no structure: it is a half-space, with no layering" in repr(found)
    assert "error floor" in repr(found)
    assert (survey.datasets[0].sigma > 0.08 * survey.datasets[0].observed).all()
    assert found.results["gauss_newton+likelihood"].status == "boundary"
    assert "gauss_newton+likelihood" in found.evidence[3].excluded


def test_auto_finds_layers_with_the_errors_as_a_hint():
    """The truth is 20 mS/m down to 0.6 m, over 50 mS/m."""
    found, _, values = recommended("emi", "emi_auto_misses_layers.csv", max_soundings=2)
    assert values[:, 1] == pytest.approx(0.02, rel=0.15) and values[:, 8] == pytest.approx(0.05, rel=0.3)
    auto = found.results["gauss_newton+auto"]
    assert auto.misfit < auto.nominal_misfit


@pytest.mark.parametrize(
    "given", [Given(), Given(["gauss_newton+auto+smooth"]), Given(penalty="l1", loss="huber", bounds=(-9, 0))]
)
def test_candidates_keep_the_surveys_options(given):
    methods = candidates(read("emi", "emi_auto_misses_layers.csv"), given)
    autos = [method for method in methods if method.rule.name == "auto"]
    assert autos and all(one.rule.sigma_hint and one.solver.max_iterations == 15 for one in autos)


def test_a_body_below_the_grid_names_the_flag():
    found, *_ = recommended("gravity", "grav_body_below_grid.grv", cell=60)
    assert any("bottom layer" in line and "--depth" in line for line in found.warnings)
    deep, *_ = recommended("gravity", "grav_body_below_grid.grv", cell=60, depth=1200)
    assert "--depth" not in repr(deep)


def test_arrenaes_has_layers_and_no_blob(shared_data):
    """Its picks have a systematic error, which a rule that takes noise as white turns into a slow round body."""
    given = Given(["tikhonov+auto", "tikhonov+gcv", "tikhonov+discrepancy"])
    found, survey, (values,) = recommended("crosshole", shared_data / "field/AM13_data.eas", given, cell=0.5)
    assert values.min() > 0.125 and values.max() < 0.165
    depth = survey.datasets[0].problem.cells.centres[:, 0]
    across, blob = np.abs(depth - 6.3) < 0.5, 1 / found.results["tikhonov+gcv"].model
    assert np.ptp(values[across]) < 0.3 * np.ptp(blob[across])
    assert "shared among neighbours" in found.advice


def test_auto_comes_to_rest_on_coompana(shared_data):
    """Its β would alternate between two values for ever."""
    given = Given(["gauss_newton+auto"])
    found, *_ = recommended("mt", shared_data / "field/16-A_KN2.dat", given, floor=0.019)
    assert found.results[found.best].iterations < 20


def test_wild_data_do_not_set_the_floor_and_hopeless_ones_get_no_model(tmp_path):
    """Over a half-space of 100 Ω·m, with 3% of noise in the impedance and stated errors of 0.1%."""
    rng, count = np.random.default_rng(0), 24
    resistivities, phases = 100 * np.exp(rng.normal(0, 0.06, count)), rng.normal(45, 1.7, count)

    def found_with(factors):
        rows = np.column_stack(
            [np.logspace(3, -2, count), resistivities * factors, phases, np.full(count, 0.06)]
        )
        np.savetxt(tmp_path / "a.txt", rows, header="frequency resistivity phase phase_error", comments="")
        return recommend_for(read("mt", tmp_path / "a.txt", layers=12), Given(penalty="quadratic"))

    found = found_with(np.where(np.arange(count) % 5 == 2, 30, 1))
    assert found.best.endswith("huber") and 0.02 < found.evidence[0].error_floor < 0.06
    assert np.exp(-found.model) == pytest.approx(100, rel=0.2)
    found = found_with(np.where(np.arange(count) % 2, 30, 1 / 30))
    assert found.best is None and "no model of this kind" in found.advice


def test_a_matlab_image_stands_upright(tmp_path):
    from scipy.io import savemat

    image = np.zeros((6, 4))
    image[0, 3] = 1  # top right
    A = np.eye(24) + np.eye(24, k=1) / 2
    b = np.random.default_rng(0).normal(A @ image.ravel("F"), 0.01)
    savemat(tmp_path / "a.mat", {"A": A, "b": b})
    survey = read("matrix", tmp_path / "a.mat", shape="6x4", order="columns", sigma=0.01)
    axes = recommend_for(survey, Given(["tikhonov+discrepancy"])).plot().axes[0]
    mesh = axes.collections[0]
    row, column = np.unravel_index(mesh.get_array()[..., :3].sum(axis=2).argmax(), mesh.get_array().shape[:2])
    place = (axes.transData + axes.transAxes.inverted()).transform(mesh.get_coordinates()[row, column])
    assert place[0] > 0.7 and place[1] > 0.8
