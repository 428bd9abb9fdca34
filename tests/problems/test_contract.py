"""What every built-in synthetic problem must satisfy."""

import subprocess
import sys
from functools import cache

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

import regbench
from regbench import InputError
from regbench.linalg.weighting import factor_weighting

SHAPES = {
    "gravity1d": (32, 129),
    "gravity2d": (200, 1500),
    "gravity3d": (982, 32_000),
    "interface": (900, 2401),
    "interface_linearized": (900, 2401),
    "borehole": (1153, 8192),
    "spect": (3840, 4096),
    "traveltime": (400, 2500),
    "fault": (1, 2),
    "mt1d": (32, 64),
    "crosswell": (64, 64),
    "em38": (18, 11),
    **dict.fromkeys(["shaw", "phillips", "baart", "foxgood", "deriv2", "heat"], (128, 128)),
}
JACOBIAN_TOLERANCES = {"interface": 1e-5, "fault": 1e-5, "mt1d": 1e-5, "em38": 1e-5, "crosswell": 1e-2}


@pytest.fixture(scope="module")
def make():
    return cache(regbench.make_problem)


@pytest.mark.parametrize("name", SHAPES)
def test_sizes_are_the_papers_and_figures_have_what_they_need(make, name):
    problem = make(name)
    assert (problem.n_data, problem.n_model) == SHAPES[name]
    assert np.isfinite(problem.clean_data()).all()
    assert np.prod(problem.grid.shape) == problem.n_model
    assert problem.data_grid is None or np.prod(problem.data_grid.shape) == problem.n_data
    assert problem.data_positions is None or len(problem.data_positions) == problem.n_data
    assert sparse.issparse(problem.weighting)


def test_the_adjoint_of_a_matrix_free_problem():
    matrix, rng = (
        regbench.make_problem("gravity3d", cells=6, stations=20, memory_limit_mb=0).matrix,
        np.random.default_rng(0),
    )
    model, data = rng.normal(size=matrix.shape[1]), rng.normal(size=matrix.shape[0])
    assert isinstance(matrix, LinearOperator)
    assert data @ (matrix @ model) == pytest.approx((matrix.T @ data) @ model, rel=1e-10)


def sensitivity_of(problem, datum):
    return problem.matrix.T @ (np.arange(problem.n_data) == datum)


G = 6.6743e-3  # in mGal for each g/cm³ and metre
KERNELS = {  # of a datum at s to the model at t
    "gravity1d": lambda s, t: 2 * G * (np.pi / 2 - np.arctan(s[0] / t[0])),
    "gravity2d": lambda s, t: 2 * G * np.imag(1 / (t[1] - s[0] - 1j * (t[0] + 0.5))),
    "shaw": lambda s, t: ((np.cos(s) + np.cos(t)) * np.sinc(np.sin(s) + np.sin(t))) ** 2,
    "phillips": lambda s, t: (1 + np.cos(np.pi * (s - t) / 3)) * (abs(s - t) < 3),
    "baart": lambda s, t: np.exp(s * np.cos(t)),
    "foxgood": np.hypot,
    "deriv2": lambda s, t: np.minimum(s, t) * (np.maximum(s, t) - 1),
}


@pytest.mark.parametrize("name", KERNELS)
def test_the_transpose_of_a_stored_matrix_gives_each_datums_kernel(make, name):
    """A stored matrix passes any dot test, so its transpose is held against the physics."""
    problem = make(name)
    for datum in (3, problem.n_data // 3):
        kernel = KERNELS[name](problem.data_grid.centres[datum][:, None], problem.grid.centres.T)
        expected = problem.grid.volumes * kernel.ravel()
        np.testing.assert_allclose(
            sensitivity_of(problem, datum), expected, atol=0.01 * np.abs(expected).max()
        )


@pytest.mark.parametrize("name", ["traveltime", "borehole"])
def test_a_back_projected_ray_lies_between_its_ends(make, name):
    problem = make(name)
    for datum in (3, problem.n_data // 3):
        lengths, ends = sensitivity_of(problem, datum), problem.data_positions[datum]
        assert lengths.sum() == pytest.approx(np.hypot(100, ends[0] - ends[1]))
        np.testing.assert_allclose(lengths @ problem.grid.centres / lengths.sum(), [ends.mean(), 50], atol=1)


def test_the_transpose_of_the_linearized_interface_is_the_gradient_of_its_map(make):
    problem, rng = make("interface_linearized"), np.random.default_rng(0)
    data, change = rng.normal(size=problem.n_data), 1e-4 * rng.normal(size=problem.n_model)
    difference = problem.exact_map(problem.start + change) - problem.exact_map(problem.start - change)
    assert (problem.matrix.T @ data) @ change == pytest.approx(data @ difference / 2, rel=1e-5)


@pytest.mark.parametrize("place", ["start", "truth", "rough"])
@pytest.mark.parametrize("name", JACOBIAN_TOLERANCES)
def test_jacobian_matches_central_differences(make, name, place):
    problem, rng = make(name), np.random.default_rng(1)
    rough = problem.true_model * np.exp(0.1 * rng.normal(size=problem.n_model))
    model = {"start": problem.start, "truth": problem.true_model, "rough": rough}[place]
    step = 1e-4 * np.abs(problem.true_model).mean()
    # Whole columns, since a sum over them could hide a wrong small one.
    columns = rng.permutation(problem.n_model)[:64]
    differences = np.empty((problem.n_data, len(columns)))
    for position, column in enumerate(columns):
        change = step * (np.arange(problem.n_model) == column)
        differences[:, position] = (
            (problem.forward(model + change) - problem.forward(model - change)) / step / 2
        )
    error = np.linalg.norm(problem.jacobian(model)[:, columns] - differences, axis=0)
    sizes = np.linalg.norm(differences, axis=0)
    assert (error <= JACOBIAN_TOLERANCES[name] * (sizes + 0.01 * sizes.max())).all()


@pytest.mark.parametrize("name", ["interface", "mt1d", "em38", "crosswell"])
def test_a_model_with_nan_gives_nan_and_leaves_no_trace(make, name):
    problem = make(name)
    before, model = problem.clean_data(), problem.true_model.copy()
    model[0] = np.nan
    assert np.isnan(problem.forward(model)).any()
    problem.forward(problem.true_model)[:] = 0
    np.testing.assert_array_equal(problem.clean_data(), before)


@pytest.mark.parametrize("name", ["interface", "mt1d", "em38", "crosswell"])
def test_a_jacobian_refuses_a_model_of_the_wrong_size(make, name):
    with pytest.raises(ValueError, match="shape"):
        make(name).jacobian(make(name).start[:-1])


@pytest.mark.parametrize("name", ["gravity3d", "borehole", "spect", "interface"])
def test_large_weightings_are_inverted_without_a_factorization(make, name):
    problem = make(name)
    factored = factor_weighting(problem.weighting)
    assert type(factored).__name__ in ("_Cosine", "_Diagonal")
    restored = factored.inverse((problem.weighting @ problem.true_model)[None])[0]
    np.testing.assert_allclose(restored, problem.true_model, atol=1e-10)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("shaw", {"size": 10**6}, "size.*4096"),
        ("gravity3d", {"cells": 1000}, "cells.*128"),
        ("spect", {"pixels": 0}, "pixels"),
        ("interface", {"start_offset": -20}, "surface"),
        ("interface", {"background_depth": 0}, "background_depth"),
    ],
)
def test_options_past_their_limits_are_refused(name, options, cause):
    with pytest.raises(InputError, match=cause):
        regbench.make_problem(name, **options)


def test_numba_is_imported_only_to_build_a_problem_that_needs_it():
    script = (
        "import sys, regbench; from regbench import registry\n"
        f"[registry.find('problem', name) for name in {list(SHAPES)}]\n"
        "regbench.make_problem('gravity2d'); regbench.make_problem('traveltime')\n"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
