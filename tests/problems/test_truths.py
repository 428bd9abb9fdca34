"""Drawn truths, and the finer problems that `refine` makes their data on."""

import numpy as np
import pytest
from scipy import sparse

import regbench
from regbench import Axis, Grid, Problem
from regbench.contracts.draws import DataSource
from regbench.plugins.checks import check

KINDS = ("smooth", "rough", "blocky", "peaks")
SMALL = {
    **{name: {"size": 40} for name in ("shaw", "baart", "deriv2", "foxgood", "heat", "phillips")},
    "gravity1d": {},
    "gravity2d": {"stations": 10, "columns": 50, "layers": 20},
    "gravity3d": {"stations": 5, "cells": 12, "layers": 6},
    "interface": {"stations": 4, "cells": 16, "true_model": 3},
    "interface_linearized": {"stations": 4, "cells": 16},
    "borehole": {"columns": 12, "layers": 24},
    "traveltime": {"sensors": 4, "cells": 20},
    "spect": {"pixels": 40, "angles": 3},
    "mt1d": {},
    "em38": {},
    "crosswell": {},
}


def draw(kind, problem, seed=0):
    return regbench.create("truth", kind).draw(problem, np.random.default_rng(seed))


def on_axis(centres):
    return Problem(sparse.eye_array(len(centres)), grid=Grid((Axis("x", centres),)))


@pytest.mark.parametrize("kind", KINDS)
def test_it_passes_its_checks(kind):
    assert {outcome.verdict for outcome in check(regbench.create("truth", kind))} == {"ok"}


def test_a_truth_that_ignores_the_bounds_fails_its_check():
    class Wild(regbench.Truth):
        def draw(self, problem, rng):
            return rng.normal(size=problem.n_model)

    assert [outcome.check for outcome in check(Wild()) if outcome.verdict == "failed"] == ["bounds"]


@pytest.mark.parametrize("seed", range(5))
def test_each_kind_is_what_its_name_says(seed):
    models = {kind: draw(kind, Problem(np.eye(400)), seed) for kind in KINDS}
    assert all((model.min(), model.max()) == (0, 1) for model in models.values())
    assert np.abs(np.diff(models["smooth"], 2)).max() < 0.01 < np.median(np.abs(np.diff(models["rough"], 2)))
    assert 1 <= np.count_nonzero(np.diff(models["blocky"])) <= 8
    assert np.mean(models["peaks"] == 0) > 0.4


def test_it_follows_the_cells_positions_and_not_their_numbers():
    even = np.linspace(-1, 1, 401)
    kept = np.r_[0:100, 100:390:10, 390:401]
    np.testing.assert_allclose(
        draw("smooth", on_axis(even[kept])), draw("smooth", on_axis(even))[kept], atol=0.02
    )
    np.testing.assert_allclose(draw("smooth", on_axis(1e3**even)), draw("smooth", on_axis(even)), atol=1e-9)


@pytest.mark.parametrize(
    "given, low, high",
    [
        ({"true_model": np.linspace(2, 5, 30)}, 2, 5),
        ({"true_model": np.linspace(2, 5, 30), "bounds": (3, None)}, 3, 5),
        ({"reference": 4.0}, 3, 5),
        ({"bounds": (0, 255)}, 0, 255),
        ({"bounds": (None, -3)}, -4, -3),
    ],
)
def test_it_fills_the_problems_range(given, low, high):
    model = draw("rough", Problem(np.eye(30), **given))
    assert (model.min(), model.max()) == pytest.approx((low, high))


@pytest.mark.parametrize("name", SMALL)
def test_a_finer_problem_is_the_same_survey(name):
    factory = regbench.create("problem", {"name": name, **SMALL[name]})
    problem, finer = factory.make(), factory.build_finer(2)
    assert finer.n_model > 1.8 * problem.n_model
    for truth in (None, regbench.create("truth", "smooth")):
        model, data = DataSource(problem, truth, finer).realize(0, name, 0)
        coarse = (problem.exact_map or problem.forward)(model)
        assert np.linalg.norm(data - coarse) < 0.1 * np.linalg.norm(data)
    assert not np.allclose(data, coarse, rtol=1e-8, atol=0)


def test_with_drawn_truths_nothing_but_the_data_knows_the_given_one():
    def made(name, **options):
        return regbench.create("problem", {"name": name, **options}).for_drawn_truths().make()

    sounding = made("mt1d")
    np.testing.assert_allclose(np.abs(sounding.forward(sounding.reference)), 1)
    np.testing.assert_array_equal(made("spect", pixels=8, angles=4).weighting.toarray(), np.eye(64))
