"""Each rival gives what its library gives when it is called directly, by the recipe in the manual."""

import sys
from dataclasses import replace

import numpy as np
import pytest

import regbench
from regbench import InputError, Problem
from regbench.contracts.libraries.rival import RivalCase

LIBRARIES = {"simpeg": "simpeg", "pygimli": "pygimli", "ridge_cv": "sklearn", "deerlab": "deerlab"}
SIZE, SIGMA = 24, 0.02
PLACES = np.linspace(0, 1, SIZE)
A = 0.3 * np.exp(-((np.linspace(0, 1, 60)[:, None] - PLACES) ** 2) / 0.01)
TRUTH = np.exp(-((PLACES - 0.4) ** 2) / 0.02)
B = A @ TRUTH + SIGMA * np.random.default_rng(0).normal(size=len(A))
W = np.diff(np.eye(SIZE), axis=0)

every_rival = pytest.mark.parametrize("name", LIBRARIES)


def assert_same(ours, theirs, tolerance=1e-6):
    assert np.linalg.norm(ours - theirs) <= tolerance * np.linalg.norm(theirs)


def test_ridge_cv(library):
    library("sklearn")
    from sklearn.linear_model import RidgeCV

    direct = RidgeCV(alphas=np.mean(A**2) * np.logspace(-6, 6, 61), fit_intercept=False).fit(A, B)
    result = regbench.solve(A, B, "ridge_cv")
    assert_same(result.model, direct.coef_)
    assert result.beta == pytest.approx(direct.alpha_)


@pytest.mark.parametrize("low", [None, 0])
def test_deerlab(library, low):
    peak, gain = np.abs(B).max(), A.max()
    lower = None if low is None else np.zeros(SIZE)
    direct = library("deerlab").snlls(B / peak, A / gain, lbl=lower, uq=False)
    assert_same(regbench.solve(A, B, "deerlab", bounds=(low, None)).model, direct.lin * peak / gain, 1e-3)


def test_pygimli(library):
    pg = library("pygimli")
    operator = pg.frameworks.LinearModelling(pg.Matrix(A))
    operator.setMesh(pg.meshtools.createMesh1D(SIZE))
    operator.modelTrans = pg.trans.TransLin()
    direct = pg.Inversion(fop=operator).run(B, absoluteError=SIGMA, startModel=np.zeros(SIZE))
    assert_same(regbench.solve(A, B, "pygimli", sigma=SIGMA).model, np.array(direct), 1e-4)


@pytest.mark.parametrize("penalty", ["quadratic", "total_variation"])
def test_simpeg(library, penalty):
    simpeg = library("simpeg")
    from discretize import TensorMesh
    from simpeg import directives, optimization, regularization

    mesh, zero = TensorMesh([np.ones(SIZE)]), np.zeros(SIZE)
    simulation = simpeg.simulation.LinearSimulation(G=A, model_map=simpeg.maps.IdentityMap(mesh))
    data = simpeg.Data(simulation.survey, dobs=B, noise_floor=SIGMA)
    effort = {"maxIter": 100, "maxIterLS": 20, "cg_maxiter": 30, "cg_rtol": 1e-3}
    first = directives.BetaEstimate_ByEig(beta0_ratio=10, random_seed=0)
    if penalty == "quadratic":
        prior = regularization.WeightedLeastSquares(mesh, reference_model=zero)
        optimizer = optimization.InexactGaussNewton(**effort)
        steps = [first, directives.BetaSchedule(coolingFactor=2, coolingRate=1), directives.TargetMisfit()]
    else:
        prior = regularization.Sparse(mesh, norms=[2, 1], alpha_s=1e-4, reference_model=zero)
        optimizer = optimization.ProjectedGNCG(**effort)
        steps = [
            directives.UpdateSensitivityWeights(every_iteration=False),
            first,
            directives.UpdateIRLS(max_irls_iterations=40),
            directives.UpdatePreconditioner(),
        ]
    misfit = simpeg.data_misfit.L2DataMisfit(data, simulation)
    problem = simpeg.inverse_problem.BaseInvProblem(misfit, prior, optimizer)
    direct = simpeg.inversion.BaseInversion(problem, steps).run(zero)
    assert_same(regbench.solve(A, B, "simpeg", sigma=SIGMA, penalty=penalty).model, direct)


@every_rival
def test_with_a_weighting_it_minimizes_our_objective_at_the_beta_that_it_states(library, name):
    library(LIBRARIES[name])
    sigma, given = np.linspace(0.02, 0.03, len(B)), {"weighting": 3 * W, "reference": PLACES / 4}
    result = regbench.solve(A, B, name, sigma=sigma, **given)
    ours = regbench.solve(A, B, "tikhonov", {"name": "fixed", "beta": result.beta}, sigma=sigma, **given)
    assert result.status == "ok"
    assert_same(result.model, ours.model, 1e-2)
    assert result.misfit == pytest.approx(np.linalg.norm((A @ result.model - B) / sigma))


@every_rival
def test_it_is_silent_leaves_no_file_and_counts_no_flops(library, name, capfd, tmp_path, monkeypatch):
    library(LIBRARIES[name])
    monkeypatch.chdir(tmp_path)
    result = regbench.solve(A, B, name, sigma=SIGMA, true_model=TRUTH)
    assert (*capfd.readouterr(), list(tmp_path.iterdir())) == ("", "", [])
    assert (result.flops, result.forward_count) == (None, None)
    assert_same(result.model, regbench.solve(A, B, name, sigma=SIGMA).model, 0)


@pytest.mark.parametrize("name", ["simpeg", "pygimli"])
def test_a_nonlinear_problem_is_fitted_and_its_runs_are_counted(library, name):
    library(name)
    calls = []

    def forward(model):
        calls.append(None)
        return A @ np.exp(model)

    data = B + A @ np.ones(SIZE)
    problem = Problem(forward_map=forward, jacobian_map=lambda m: A * np.exp(m), start=np.zeros(SIZE))
    result = regbench.solve(problem, data, name, sigma=SIGMA)
    assert result.status == "ok"
    assert 0 < len(calls) - result.forward_count <= 3  # the engine measures the start and the end
    assert_same(np.exp(result.model), 1 + TRUTH, 0.05)
    assert regbench.solve(replace(problem, jacobian_map=None), data, name, sigma=SIGMA).forward_count > SIZE


@pytest.mark.parametrize("name", ["simpeg", "pygimli", "deerlab"])
def test_bounds_are_kept(library, name):
    library(name)
    result = regbench.solve(A, B, name, sigma=SIGMA, bounds=(0, 1.1))
    assert result.status == "ok"
    assert 0 <= result.model.min() < result.model.max() <= 1.1
    assert_same(result.model, TRUTH, 0.15)


def test_a_target_that_is_missed_is_not_ok(library):
    library("simpeg")
    assert regbench.solve(A, B, "simpeg", sigma=SIGMA / 10).status in ("off_target", "max_iterations")


def test_only_a_rival_that_asks_is_told_the_noise(library, monkeypatch):
    library("sklearn")
    told, make = [], RivalCase.__init__
    monkeypatch.setattr(
        RivalCase, "__init__", lambda case, *given: (make(case, *given), told.append(case.sigma))[0]
    )
    regbench.solve(A, B, "ridge_cv", sigma=SIGMA)
    assert np.isnan(told).tolist() == [True]


@every_rival
def test_without_its_library_it_names_the_extra(name, monkeypatch):
    monkeypatch.setitem(sys.modules, LIBRARIES[name], None)
    with pytest.raises(InputError, match=r"is not installed.*regbench\[rivals\]"):
        regbench.solve(A, B, name, sigma=SIGMA)


@pytest.mark.parametrize(
    "solver, options, cause",
    [
        ("simpeg", {}, "needs `sigma`"),
        ("simpeg", {"rule": "gcv"}, "chooses its own"),
        ("simpeg", {"loss": "huber"}, "cannot take the loss huber"),
        ("ridge_cv", {"bounds": (0, None)}, "cannot take bounds"),
        ("tikhonov", {"rule": "own"}, "only with a rival"),
    ],
)
def test_what_does_not_go_together_is_refused(library, solver, options, cause):
    library(LIBRARIES.get(solver, "simpeg"))
    with pytest.raises(InputError, match=cause):
        regbench.solve(A, B, solver, **options)
