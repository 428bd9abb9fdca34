"""`from_pygimli` and `from_simpeg`, against the libraries called directly."""

import logging
import sys

import numpy as np
import pytest

import regbench
from regbench.contracts.libraries.usual import SOLVER


@pytest.fixture(scope="module")
def manager(library):
    library("pygimli")
    from pygimli.physics import ert

    data = ert.createData(np.arange(8.0), "dd")
    data["k"] = ert.createGeometricFactors(data, skipCache=True)
    data["rhoa"], data["err"] = np.full(data.size(), 100.0), np.full(data.size(), 0.02)
    made = ert.ERTManager(data, sr=False)
    made.createMesh(paraDX=0.5, paraDepth=3, quality=25, boundary=2)
    return made


def sloping(manager):
    """In Ω·m, in the order of the operator's unknowns."""
    domain = manager.fop.paraDomain
    model = np.empty(domain.cellCount())
    model[np.array(domain.cellMarkers())] = 100 * np.exp(0.15 * (np.array(domain.cellCenters())[:, 0] - 3.5))
    return model


def test_an_ert_operator_keeps_its_order_and_units(manager, capfd):
    capfd.readouterr()
    problem = regbench.from_pygimli(manager)
    model = sloping(manager)
    predicted, jacobian = problem.forward(model), problem.jacobian(model)
    assert capfd.readouterr() == ("", "") and not logging.root.manager.disable
    np.testing.assert_allclose(predicted, np.array(manager.fop.response(model)))
    np.testing.assert_allclose(model, 100 * np.exp(0.15 * (problem.mesh.centres[:, 0] - 3.5)))
    np.testing.assert_allclose(jacobian @ model, predicted, rtol=0.05)  # a factor on ρ is that on ρₐ
    np.testing.assert_allclose([problem.data, problem.sigma], [[100], [2]] * np.ones(problem.n_data))
    assert problem.weighting.shape[0] == manager.fop.constraints().rows()


def test_a_recommendation_comes_back_in_ohm_metres(manager):
    problem = regbench.from_pygimli(manager)
    truth = sloping(manager)
    data = problem.forward(truth) * np.exp(np.random.default_rng(0).normal(0, 0.02, problem.n_data))
    methods = ["gauss_newton+discrepancy", "pygimli"]
    found = regbench.recommend(problem, data, sigma=0.02 * data, methods=methods)
    for result in found.results.values():
        assert np.corrcoef(result.model, truth)[0, 1] > 0.9
    assert ((found.low <= found.model) & (found.model <= found.high) & (found.high < 3 * found.low)).all()
    np.testing.assert_allclose(np.array(manager.fop.response(found.model)), data, rtol=0.08)
    assert "resistivity (Ω·m)" in [axes.get_ylabel() for axes in found.plot().axes]
    theirs = manager.inv.run(data, np.full(len(data), 0.02), lam=20, startModel=100.0)
    np.testing.assert_allclose(found.results["pygimli"].model, np.array(theirs), rtol=0.05)


def test_travel_times_give_slownesses_within_their_bounds(library):
    pg = library("pygimli")
    from pygimli.physics import traveltime

    data = traveltime.createCrossholeData([[x, -z] for x in (0, 4) for z in (0, 1, 2, 3, 4)])
    operator = traveltime.TravelTimeDijkstraModelling(secNodes=2)
    operator.setData(data)
    operator.setMesh(pg.createGrid(np.arange(5.0), np.arange(-4.0, 1)))
    problem = regbench.from_pygimli(operator, start=1e-3)
    truth = np.where(problem.mesh.centres[:, 1] > -2, 1.1e-3, 0.9e-3)
    times = np.array(operator.response(truth))
    np.testing.assert_allclose(problem.forward(truth), times)
    free, bounded = (
        regbench.solve(problem, times, SOLVER, "discrepancy", sigma=1e-5, bounds=bounds).model
        for bounds in (None, (0, 1.05e-3))
    )
    np.testing.assert_allclose(free, truth, rtol=0.07)
    assert bounded.max() == pytest.approx(1.05e-3)


def test_a_simpeg_sounding(library, capfd):
    simpeg = library("simpeg")
    from simpeg.electromagnetics.static import resistivity as dc

    def wenner(spacing):
        a, m, n, b = (np.array([place * spacing, 0, 0]) for place in (-1.5, -0.5, 0.5, 1.5))
        return dc.sources.Dipole([dc.receivers.Dipole(m, n, data_type="apparent_resistivity")], a, b)

    survey = dc.Survey([wenner(spacing) for spacing in np.geomspace(1, 100, 12)])
    simulation = dc.Simulation1DLayers(
        survey=survey, thicknesses=np.geomspace(1, 10, 5), sigmaMap=simpeg.maps.ExpMap(nP=6)
    )
    truth = -np.log([100, 80, 50, 30, 20, 20])
    observed = simulation.dpred(truth) * (1 + np.random.default_rng(0).normal(0, 0.01, 12))
    problem = regbench.from_simpeg(simulation, simpeg.Data(survey, observed, relative_error=0.01), start=-4)
    np.testing.assert_allclose(problem.forward(truth), simulation.dpred(truth))
    np.testing.assert_allclose(problem.sigma, 0.01 * observed)
    found = regbench.recommend(problem, methods=["gauss_newton+discrepancy"])
    np.testing.assert_allclose(found.model, truth, atol=0.2)
    assert capfd.readouterr() == ("", "")


def test_a_linear_simulation_keeps_its_active_cells_and_its_regularization(library):
    simpeg = library("simpeg")
    from discretize import TensorMesh

    mesh, rng = TensorMesh([[1, 1, 2, 3], [2, 1, 1]]), np.random.default_rng(0)
    active = mesh.cell_centers[:, 1] < 2 + mesh.cell_centers[:, 0] / 3
    matrix, model = rng.normal(size=(6, 12)), rng.normal(size=active.sum())
    mapping = simpeg.maps.InjectActiveCells(mesh, active, 0)
    simulation = simpeg.simulation.LinearSimulation(G=matrix, model_map=mapping)
    simulation.mesh, simulation.survey = mesh, simpeg.survey.BaseSurvey([])
    theirs = simpeg.regularization.WeightedLeastSquares(mesh, active_cells=active, alpha_s=0.3, alpha_y=2)
    problem = regbench.from_simpeg(simulation, regularization=theirs, bounds=(0, None))
    assert problem.is_linear and problem.bounds[0] == 0
    np.testing.assert_allclose(problem.forward(model), matrix[:, active] @ model)
    np.testing.assert_allclose(problem.mesh.centres, mesh.cell_centers[active])
    assert np.sum((problem.weighting @ model) ** 2) == pytest.approx(theirs(model))


@pytest.mark.parametrize("name", ["pygimli", "simpeg"])
def test_what_is_no_operator_and_a_missing_extra_are_refused(library, monkeypatch, name):
    library(name)
    with pytest.raises(regbench.InputError, match="not ndarray"):
        getattr(regbench, f"from_{name}")(np.eye(2))
    monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(regbench.InputError, match=f"pip install {name}"):
        getattr(regbench, f"from_{name}")(None)
