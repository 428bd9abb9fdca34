"""Penalties, losses and bounds, against cvxpy and SciPy."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import lsq_linear
from scipy.sparse.linalg import aslinearoperator

from regbench import Axis, Grid, InputError, Mesh, Problem, create, make_problem, solve, solve_many
from regbench.engine.outer import newton_systems, setting
from regbench.plugins.checks import check

SIZE, SIGMA = 48, 0.02
X = np.linspace(0, 1, SIZE)
BLUR = np.exp(-(((np.linspace(0, 1, 60)[:, None] - X) / 0.05) ** 2)) / 4
BLOCKS = 1.0 * (X > 0.3) - 0.7 * (X > 0.6)
NOISE = SIGMA * np.random.default_rng(0).standard_normal((4, 60))
DATA = BLUR @ BLOCKS + NOISE[0]
SPOILT = DATA + 0.8 * (np.arange(60) % 17 == 5)
HUBER = {"name": "huber", "threshold": 0.03}
TV = {"penalty": "total_variation"}


def fixed(beta):
    return {"name": "fixed", "beta": beta}


def above_least(result, build):
    """The share by which a result's objective exceeds cvxpy's least."""
    import cvxpy

    model = cvxpy.Variable(len(result.model))
    objective, constraints = build(cvxpy, model)
    least = cvxpy.Problem(cvxpy.Minimize(objective), constraints).solve(solver="CLARABEL")
    model.value = result.model
    return objective.value / least - 1


@pytest.mark.parametrize("form", ["dense", "products"])
@pytest.mark.parametrize(
    ("penalty", "loss", "bounds"),
    list(product(["quadratic", "l1", "total_variation"], ["quadratic", HUBER], [None, (0.05, 0.9)])),
)
def test_each_combination_reaches_the_least_objective(penalty, loss, bounds, form, monkeypatch):
    weighting, reference, beta = np.diff(np.eye(SIZE), 2, axis=0), 0.2 * X, 0.01
    if form == "products":
        monkeypatch.setattr(newton_systems, "MAX_FACTORED_UNKNOWNS", 0)
    matrix = aslinearoperator(BLUR) if form == "products" else BLUR
    result = solve(
        matrix,
        SPOILT,
        "tikhonov",
        fixed(beta),
        weighting,
        reference,
        penalty=penalty,
        loss=loss,
        bounds=bounds,
    )

    def build(cp, m):
        residual, x = BLUR @ m - SPOILT, m - reference
        sizes = {
            "quadratic": cp.sum_squares(weighting @ x),
            "l1": cp.norm1(weighting @ x),
            "total_variation": cp.tv(x),
        }
        misfit = cp.sum(cp.huber(residual, 0.03)) if loss == HUBER else cp.sum_squares(residual)
        return misfit + beta * sizes[penalty], [m >= bounds[0], m <= bounds[1]] if bounds else []

    assert result.status == "ok"
    assert -1e-6 < above_least(result, build) < 2e-3
    assert result.misfit == pytest.approx(np.linalg.norm(BLUR @ result.model - SPOILT))
    assert bounds is None or (result.model.min() >= bounds[0] and result.model.max() <= bounds[1])


@pytest.mark.parametrize("beta", [0, 1e-8, 1e-3])
def test_bounds_are_solved_for_and_reached_exactly(beta):
    low, high = np.where(X < 0.5, 0.0, -np.inf), np.full(SIZE, 0.95)
    result = solve(sparse.csr_array(BLUR), DATA, rule=fixed(beta), bounds=(low, high))
    stacked = np.vstack([BLUR, beta**0.5 * np.eye(SIZE)]), np.append(DATA, np.zeros(SIZE))
    peer = lsq_linear(*stacked, (low, high), method="bvls", tol=1e-14, max_iter=1000)
    assert result.misfit**2 + beta * result.model_norm**2 == pytest.approx(2 * peer.cost, rel=1e-5)
    if beta == 1e-3:
        assert_allclose(result.model, peer.x, atol=1e-4)
        assert np.array_equal((result.model == low) | (result.model == high), peer.active_mask != 0)


@pytest.mark.parametrize("solver", ["tikhonov", "cgls"])
def test_bounds_that_meet_fix_an_unknown(solver):
    low, high = np.where(X == 0, 0.4, 0), np.where(X == 0, 0.4, np.inf)
    result = solve(BLUR, DATA, solver, "gcv", bounds=(low, high))
    assert (result.status, result.model[0], result.model.min()) == ("ok", 0.4, 0)


def test_total_variation_is_isotropic_and_respects_the_cells():
    depths, places = np.array([1.0, 2, 4, 7, 11, 16]), np.arange(8) * 2.0
    weights = np.repeat(1 / depths, 8)
    problem = Problem(BLUR, grid=Grid((Axis("depth", depths), Axis("x", places))), depth_weights=weights)
    result = solve(problem, DATA, rule=fixed(0.02), **TV)

    def build(cp, m):
        image, total = cp.reshape(m, (6, 8), order="C"), 0
        for i, j in product(range(6), range(8)):
            down = (image[i + 1, j] - image[i, j]) / (depths[i + 1] - depths[i]) if i < 5 else 0
            across = (image[i, j + 1] - image[i, j]) / 2 if j < 7 else 0
            total += 2 * [1, 1.5, 2.5, 3.5, 4.5, 5][i] / depths[i] * cp.norm(cp.hstack([down, across]))
        return cp.sum_squares(BLUR @ m - DATA) + 0.02 * total, []

    assert -1e-6 < above_least(result, build) < 2e-3


@pytest.mark.parametrize("objective", [TV, {**TV, "loss": HUBER, "bounds": (0, 0.5)}, {"bounds": (0, None)}])
def test_few_data_give_the_same_minimum_by_woodburys_identity(objective, monkeypatch):
    problem = make_problem("gravity2d", stations=30, columns=30, layers=15)
    data = problem.clean_data() + 0.01 * NOISE[0, :30] / SIGMA
    wide = solve(problem, data, rule=fixed(1e-4), **objective)
    monkeypatch.setattr(newton_systems, "LEAST_WIDE", 10**6)
    square = solve(problem, data, rule=fixed(1e-4), **objective)
    assert (wide.status, wide.flops < square.flops / 3) == ("ok", True)
    assert_allclose(wide.model, square.model, atol=0.01)


def test_on_a_mesh_a_jump_counts_by_its_edge():
    mesh = Mesh(np.array([[0.0, 0], [3, 0], [0, -4], [3, -4]]), np.array([[0, 1, 2], [1, 3, 2]]))
    result = solve(Problem(np.eye(2), mesh=mesh), [0, 1], rule=fixed(0.1), **TV)
    assert_allclose(result.model, [0.25, 0.75], atol=2e-3)  # each moves by β · 5 / 2
    assert_allclose(mesh.volumes, 6)


@pytest.mark.parametrize(
    ("solver", "rule"),
    [
        *(("tikhonov", rule) for rule in ("auto", "gcv", "lcurve", "discrepancy", "chi2", "upre", "oracle")),
        *(("hybrid_lsqr", "auto"), ("cgls", "discrepancy"), ("tsvd", "discrepancy")),
    ],
)
def test_all_three_together_beat_the_plain_solve(solver, rule):
    given = {"sigma": SIGMA, "true_model": BLOCKS}
    result = solve(BLUR, SPOILT, solver, rule, **given, **TV, loss="huber", bounds=(0, None))
    assert result.model.min() >= 0
    assert result.model_error < 0.8 * solve(BLUR, SPOILT, solver, "oracle", **given).model_error


@pytest.mark.parametrize("objective", [TV, {"bounds": (0, 1)}, {**TV, "bounds": (0, None)}])
def test_the_discrepancy_is_met_by_the_final_model(objective):
    result = solve(BLUR, DATA, rule="discrepancy", sigma=SIGMA, **objective)
    assert (result.status, result.misfit) == ("ok", pytest.approx(SIGMA * 60**0.5, rel=0.01))
    assert_allclose(solve(BLUR, DATA, rule=fixed(result.beta), **objective).model, result.model, atol=0.02)


def test_bounds_that_the_data_contradict_say_so():
    assert solve(BLUR, DATA, rule="discrepancy", sigma=SIGMA, bounds=(0, 0.5)).status == "target_unreachable"


def test_the_oracle_is_the_best_fixed_beta():
    errors = [
        solve(BLUR, DATA, rule=fixed(beta), true_model=BLOCKS, **TV).model_error
        for beta in np.geomspace(1e-4, 1, 17)
    ]
    assert solve(BLUR, DATA, rule="oracle", true_model=BLOCKS, **TV).model_error <= 1.03 * min(errors)


@pytest.mark.parametrize("objective", [TV, {"loss": "huber"}, {"bounds": (0, None)}])
def test_a_draw_has_the_same_model_and_cost_in_a_batch_and_in_any_unit(objective):
    rows = BLUR @ BLOCKS + NOISE
    batch, alone = (
        solve_many(BLUR, rows, rule="gcv", **objective)[2],
        solve(BLUR, rows[2], rule="gcv", **objective),
    )
    assert_allclose(batch.model, alone.model, atol=1e-6)
    assert (batch.flops, batch.forward_count) == (pytest.approx(alone.flops, rel=1e-3), alone.forward_count)
    assert alone.flops > solve(BLUR, rows[2], rule="gcv").flops
    assert_allclose(
        solve(1e5 * BLUR, 1e-4 * rows[2], rule="gcv", **objective).model * 1e9, alone.model, atol=2e-3
    )


def test_reweighting_does_not_take_the_noise_for_edges():
    x = np.linspace(0, 1, 60)
    matrix = np.exp(-abs(x[:, None] - x) / 0.05) / 6  # so mild that any data can be fitted
    truth = 1.0 * (abs(x - 0.35) < 0.15) + 0.5 * (abs(x - 0.75) < 0.1)
    data = np.random.default_rng(0).normal(matrix @ truth, 0.01)
    plain, edged = (
        solve(matrix, data, rule="auto", true_model=truth, penalty=penalty)
        for penalty in ("quadratic", "total_variation")
    )
    assert edged.misfit > plain.misfit / 2
    assert edged.model_error < plain.model_error


def test_a_large_problem_takes_its_beta_from_the_noise_that_the_rule_implies(monkeypatch):
    monkeypatch.setattr(setting, "MAX_BAND_ENTRIES", 0)
    result = solve(BLUR, DATA, "hybrid_lsqr", "gcv", true_model=BLOCKS, **TV)
    assert (result.status, result.inversion_count) == ("ok", 1)
    assert result.model_error < 0.7 * solve(BLUR, DATA, "hybrid_lsqr", "gcv", true_model=BLOCKS).model_error


@pytest.mark.parametrize("objective", [TV, {"loss": "huber"}, {"bounds": (0, None)}])
def test_no_data_give_the_reference(objective):
    assert_allclose(solve(BLUR, np.zeros(60), rule="gcv", **objective).model, 0, atol=1e-8)


@pytest.mark.parametrize("rule", ["auto", "discrepancy", "gcv"])
def test_total_variation_recovers_the_layers_of_a_sounding(rule):
    problem = make_problem("mt1d")
    rows = problem.clean_data() + 0.01 * np.random.default_rng(0).standard_normal((3, problem.n_data))
    blocky, smooth = (
        solve_many(problem, rows, "gauss_newton", rule, sigma=0.01, **kind) for kind in (TV, {})
    )
    assert [result.status for result in blocky].count("ok") >= 2
    assert (
        np.median([one.model_error / other.model_error for one, other in zip(blocky, smooth, strict=True)])
        < 1
    )


def test_gauss_newton_minimizes_the_same_objective_within_bounds():
    bent = Problem(forward_map=lambda m: BLUR @ m, jacobian_map=lambda m: BLUR, start=np.full(SIZE, 2.0))
    objective = {**TV, "loss": HUBER, "bounds": (0.05, 0.9)}
    result = solve(bent, SPOILT, "gauss_newton", fixed(0.01), **objective)
    assert (result.status, result.model.min(), result.model.max()) == (
        "ok",
        pytest.approx(0.05, abs=1e-3),
        pytest.approx(0.9, abs=1e-3),
    )
    assert_allclose(result.model, solve(BLUR, SPOILT, rule=fixed(0.01), **objective).model, atol=5e-3)


@pytest.mark.parametrize(
    ("solver", "objective", "cause"),
    [
        ("tikhonov", {"bounds": (1, 0)}, "low is 1 and high is 0"),
        ("tikhonov", {"penalty": "total_variaton"}, "total_variation"),
        ("fbp", TV, "fbp cannot take the penalty total_variation"),
        ("occam", {"loss": "huber"}, "occam cannot take the loss huber"),
        (
            {"name": "gauss_newton", "step": "trust_region"},
            {"bounds": (0, 1)},
            "bounds with `step: trust_region`",
        ),
    ],
)
def test_an_impossible_request_names_its_cause(solver, objective, cause):
    with pytest.raises(InputError, match=cause):
        solve(BLUR, DATA, solver, "discrepancy", sigma=SIGMA, **objective)


def test_the_checks_pass_the_built_ins_and_catch_a_wrong_slope():
    built_in = [create("penalty", "l1"), create("penalty", "total_variation"), create("loss", "huber")]
    assert {outcome.verdict for part in built_in for outcome in check(part)} == {"ok"}

    class Halved(type(built_in[0])):
        def slope(self, sizes):
            return np.full_like(sizes, 0.5)

    assert "slope" in [outcome.check for outcome in check(Halved()) if outcome.verdict == "failed"]
