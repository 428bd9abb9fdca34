"""The options that bring a problem to what its paper prints."""

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy import sparse

from regbench import make_problem

SMALL = {
    "gravity1d": {},
    "gravity2d": {"stations": 20, "columns": 12, "layers": 8},
    "gravity3d": {"stations": 20, "cells": 6, "layers": 4},
    "borehole": {"columns": 8, "layers": 16},
    "interface": {"stations": 6, "cells": 12},
    "interface_linearized": {"stations": 6, "cells": 12},
}


@pytest.mark.parametrize(
    ("name", "options"),
    [*SMALL.items(), ("mt1d", {}), ("gravity3d", {**SMALL["gravity3d"], "memory_limit_mb": 0})],
)
def test_scales_change_only_the_units(name, options):
    plain = make_problem(name, **options)
    scaled = make_problem(name, **options, data_scale=30, weighting_scale=0.2)
    truth = plain.true_model
    assert (scaled.true_model == truth).all()
    assert_allclose(scaled.clean_data(), 30 * plain.clean_data(), rtol=1e-9)
    assert_allclose(scaled.jacobian(truth) @ truth, 30 * (plain.jacobian(truth) @ truth), rtol=1e-9)
    assert_allclose(scaled.weighting @ truth, 0.2 * (plain.weighting @ truth), atol=1e-12)
    assert scaled.data_quantity.unit == ""


@pytest.mark.parametrize("name", SMALL)
def test_other_true_models_differ_and_keep_the_size_of_the_data(name):
    own, *others = (make_problem(name, **SMALL[name], true_model=number) for number in (0, 1, 2, 1))
    assert (others[0].true_model == others[2].true_model).all()
    for one, other in ((own, others[0]), (own, others[1]), others[:2]):
        assert norm(one.true_model - other.true_model) > 0.2 * norm(one.true_model)
        assert norm(other.clean_data()) == pytest.approx(norm(one.clean_data()), rel=0.05)


def test_the_depth_of_gravity2d_gives_the_printed_condition_number():
    assert np.linalg.cond(make_problem("gravity2d", depth=36.5).matrix) == pytest.approx(3.6e8, rel=0.1)


def test_the_mt_operator_as_a_square_gives_the_printed_norm_in_decades():
    plain, root = make_problem("mt1d"), make_problem("mt1d", operator="WtW")
    assert abs(root.weighting.T @ root.weighting - plain.weighting).max() < 1e-12
    assert norm(root.weighting @ (root.true_model - root.reference)) / np.log(10) == pytest.approx(
        1.58, rel=0.02
    )


def test_laplacians_act_on_their_own_modes():
    x = (np.arange(40) + 0.5) / 40
    wave = np.tile(np.cos(np.pi * x), 40)
    square = make_problem("interface", stations=2, cells=40, laplacian="unit_square").weighting
    assert_allclose(square @ wave, (1 + 0.01 * np.pi**2) * wave, rtol=1e-3)
    ring = np.tile(np.sin(2 * np.pi * np.arange(8) / 8), 8)
    periodic = make_problem("crosswell").weightings["periodic_laplacian"]
    assert_allclose(periodic @ ring, (2 - 2**0.5) * ring, atol=1e-12)
    interior = sparse.csr_array(make_problem("gravity1d", laplacian="interior").weighting)[:-129]
    assert interior.shape[0] == 127 and abs(interior @ np.arange(129.0)).max() < 1e-12
