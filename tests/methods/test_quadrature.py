import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from regbench import solve
from regbench.plugins import registry

ROUNDING = 1 + 1e-10


def assert_encloses_and_narrows(bounds, exact):
    sizes = np.unique(bounds["k"])
    for norm, values in exact.items():
        low, high = (bounds[f"{norm}_{end}"].reshape(len(sizes), -1) for end in ("low", "high"))
        assert (low <= values * ROUNDING).all() and (values <= high * ROUNDING).all()
        assert (low[:-1] <= low[1:] * ROUNDING).all() and (high[1:] <= high[:-1] * ROUNDING).all()


@settings(max_examples=25)
@given(st.integers(15, 60), st.integers(15, 60), st.floats(1, 5), st.integers(0, 1000))
def test_ribbons_enclose_the_norms_of_a_known_svd(rows, columns, decades, seed):
    rng, rank = np.random.default_rng(seed), min(rows, columns)
    U, V = (np.linalg.qr(rng.standard_normal((size, size)))[0] for size in (rows, columns))
    s, c = np.logspace(0, -decades, rank), rng.standard_normal(rows)
    result = solve(
        U[:, :rank] * s @ V[:, :rank].T, U @ c, "quadrature", {"name": "fixed", "beta": s[-1] ** 2}
    )
    bounds = result.curves["bounds"]
    betas = bounds["beta"][bounds["k"] == bounds["k"][0], None]
    exact = {
        "misfit": np.sqrt((betas / (s**2 + betas)) ** 2 @ c[:rank] ** 2 + c[rank:] @ c[rank:]),
        "model_norm": np.sqrt((s / (s**2 + betas)) ** 2 @ c[:rank] ** 2),
    }
    assert len(np.unique(bounds["k"])) > 1
    assert_encloses_and_narrows(bounds, exact)


def test_the_exhibit_s_ribbons_enclose_and_narrow():
    table = registry.create("exhibit", "ribbons").compute()["bounds"]
    for problem in np.unique(table["problem"]):
        bounds = {name: column[table["problem"] == problem] for name, column in table.items()}
        first = bounds["k"] == bounds["k"][0]
        assert_encloses_and_narrows(bounds, {norm: bounds[norm][first] for norm in ("misfit", "model_norm")})
        gap = bounds["misfit_high"] / bounds["misfit_low"]
        assert np.median(gap[bounds["k"] == bounds["k"][-1]]) < np.median(gap[first])


@pytest.mark.parametrize(("rule", "tolerance"), [("discrepancy", 0.01), ("chi2", 0.01), ("lcurve", 0.02)])
def test_the_bounds_settle_on_tikhonov_s_beta(blurred, rule, tolerance):
    case = blurred(120, 150, width=0.05)
    bounded, exact = (
        solve(case.A, case.b, solver, rule, sigma=case.sigma) for solver in ("quadrature", "tikhonov")
    )
    assert bounded.status == "ok" and bounded.iterations < 120
    assert_allclose(bounded.beta, exact.beta, rtol=tolerance)
    assert_allclose(bounded.misfit, np.linalg.norm(case.A @ bounded.model - case.b))


@pytest.mark.parametrize("rule", ["gcv", "upre"])
def test_probes_are_exact_for_a_diagonal_matrix(rule):
    rng, values = np.random.default_rng(0), 1 / np.arange(1.0, 201) ** 2
    b = values * rng.standard_normal(200) + 0.003 * rng.standard_normal(200)
    bounded, exact = (
        solve(np.diag(values), b, solver, rule, sigma=0.003) for solver in ("quadrature", "tikhonov")
    )
    assert_allclose(bounded.beta, exact.beta, rtol=0.02)
