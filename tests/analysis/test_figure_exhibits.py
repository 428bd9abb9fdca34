import numpy as np
import pandas as pd
import pytest

import regbench
from regbench.plugins import registry


def compute(name):
    return {key: pd.DataFrame(table) for key, table in registry.create("exhibit", name).compute().items()}


@pytest.fixture(scope="module")
def filters():
    return compute("filter_factors")


def test_tikhonovs_filter_is_its_closed_form(filters):
    table = filters["tikhonov"]
    squares = table["singular_value"] ** 2
    np.testing.assert_allclose(table["factor"], squares / (squares + table["beta"]), rtol=1e-8)


@pytest.mark.parametrize("spectrum", ["step", "exponential", "harmonic"])
@pytest.mark.parametrize("iterations", [2, 4])
def test_the_filter_of_cgls_is_the_best_polynomial(filters, spectrum, iterations):
    """Haber (1997), eq. 4.19: the least-squares fit to 1 by the powers of s² up to k."""
    table = filters[spectrum].query("iterations == @iterations")
    powers = table["singular_value"].to_numpy()[:, None] ** (2 * np.arange(1, iterations + 1))
    basis = np.linalg.qr(powers)[0]
    np.testing.assert_allclose(table["factor"], basis @ basis.sum(axis=0), atol=1e-7)


def test_smooth_singular_vectors_survive_a_coarse_grid_and_rough_ones_do_not():
    tables = compute("singular_vectors")
    first = dict(list(tables["vectors"].query("number == 1").groupby("layers")))
    matrix = regbench.make_problem("gravity1d").matrix
    leading = np.linalg.eigh(matrix.T @ matrix)[1][:, -1]
    np.testing.assert_allclose(abs(first[129]["value"]), abs(leading) * np.sqrt(129), atol=1e-8)
    on_coarse = np.interp(first[5]["depth"], first[129]["depth"], first[129]["value"])
    np.testing.assert_allclose(first[5]["value"], on_coarse, atol=0.02)
    differences = tables["differences"]["difference"]
    assert differences[0] < 1e-3 and differences[10] > 0.5 and differences.max() <= np.sqrt(2) + 1e-9


def test_the_fault_surface_is_the_formula_of_the_thesis():
    surface = compute("fault_misfit")["surface"]
    datum = 0.785 * (np.arctan(1 / surface["first"]) + np.arctan(1 / surface["second"]))
    np.testing.assert_allclose(surface["misfit"], abs(datum - 1), atol=1e-12)


def test_the_sounding_curves_begin_at_the_top_layer_and_end_near_the_half_space():
    curves = compute("sounding")["curves"].set_index("frequency").sort_index()
    assert curves.iloc[-1].tolist() == pytest.approx([250, 45], rel=0.05)
    assert curves.iloc[0].tolist() == pytest.approx([25, 45], rel=0.1)
