"""`regbench.recommend` on matrices whose truth is known."""

import numpy as np
import pytest
from scipy import sparse
from scipy.signal import lfilter
from scipy.sparse.linalg import aslinearoperator

import regbench
from regbench import InputError

X = (np.arange(60) + 0.5) / 60
A = np.exp(-(((X[:, None] - X) / 0.05) ** 2)) / 5
SMOOTH, BLOCKY = np.sin(3 * X) + X, 1.0 * (np.abs(X - 0.35) < 0.15) + 0.5 * (X > 0.8)
PEAKS = np.exp(-(((X - 0.3) / 0.03) ** 2)) + 0.6 * np.exp(-(((X - 0.7) / 0.04) ** 2))
QUICK = ["tikhonov+auto", "tikhonov+auto+first_difference"]


def data(truth, sigma=0.01, memory=0.0):
    noise = lfilter([1], [1, -memory], np.random.default_rng(0).standard_normal(len(X)))
    return A @ truth + sigma * noise / noise.std()


def error(model, truth):
    return np.linalg.norm(model - truth)


@pytest.mark.parametrize("memory", [0, 0.8])
@pytest.mark.parametrize(
    ("truth", "bounds", "word"),
    [(SMOOTH, None, "difference"), (BLOCKY, None, "total_variation"), (PEAKS, (0, None), "")],
)
def test_the_choice_suits_the_truth_and_beats_the_default(truth, bounds, word, memory):
    b = data(truth, memory=memory)
    found = regbench.recommend(A, b, bounds=bounds)
    assert word in found.best and found.advice.startswith(f"Use {found.best}")
    assert error(found.model, truth) < error(regbench.solve(A, b, "tikhonov", "auto").model, truth)
    assert np.mean((found.low <= truth) & (truth <= found.high)) >= 0.7
    assert bounds is None or all(result.model.min() >= 0 for result in found.results.values())


def test_outliers_bring_a_robust_loss():
    b = data(SMOOTH) + 0.3 * (np.arange(60) % 20 == 7)
    found = regbench.recommend(A, b, penalty="quadratic")
    assert found.best.endswith("huber")
    assert error(found.model, SMOOTH) < 0.5 * error(found.results["tikhonov+auto"].model, SMOOTH)


def test_repeated_rows_count_once_and_are_held_out_together():
    b = data(SMOOTH, 0.05)
    once, thrice = (regbench.recommend(np.tile(A, (k, 1)), np.tile(b, k), methods=QUICK) for k in (1, 3))
    assert thrice.model == pytest.approx(once.model)
    assert "120 data repeat" in thrice.warnings[0]
    assert thrice.table["held_out_error"].min() > 0.8 * 0.05


def test_a_rule_at_the_end_of_its_range_is_never_put_forward():
    found = regbench.recommend(A, A @ SMOOTH, methods="tikhonov+gcv")
    assert found.results["tikhonov+gcv"].status == "boundary"
    assert found.best is found.model is found.low is None
    assert "end of its range" in found.advice
    with pytest.raises(InputError, match="No method is put forward"):
        found.plot()


def test_bounds_that_the_data_contradict_are_warned_of():
    wrong, right = (
        regbench.recommend(A, data(SMOOTH - 1), methods=QUICK, bounds=(low, None)) for low in (0, -1)
    )
    assert "the bounds keep" in repr(wrong) and "the bounds keep" not in repr(right)


def test_a_well_posed_problem_gets_least_squares():
    rng = np.random.default_rng(0)
    tall = rng.standard_normal((80, 10))
    b = tall @ rng.standard_normal(10) + 1e-5 * rng.standard_normal(80)
    found = regbench.recommend(tall, b)
    assert found.best == "least_squares"
    assert found.model == pytest.approx(np.linalg.lstsq(tall, b)[0], rel=1e-5)


def test_neither_an_unfinished_solve_nor_the_oracle_is_put_forward():
    problem = regbench.Problem(A, true_model=SMOOTH, data=data(SMOOTH), has_known_truth=True)
    short = {"label": "short", "solver": {"name": "cgls", "max_iterations": 1}, "rule": "discrepancy"}
    found = regbench.recommend(problem, sigma=0.01, methods=[short, "tikhonov+oracle", "tikhonov+gcv"])
    assert found.table["verdict"].tolist() == ["ruled out", "ruled out", "recommended"]


def test_the_answer_depends_on_neither_units_nor_storage():
    b = data(SMOOTH)
    found = regbench.recommend(A, b, methods=QUICK)
    for matrix in (sparse.csr_array(1e-6 * A), aslinearoperator(1e-6 * A)):
        other = regbench.recommend(matrix, 1e3 * b, methods=QUICK)
        assert other.best == found.best
        assert other.model == pytest.approx(1e9 * found.model, rel=1e-3)


def test_what_is_given_holds_for_every_method():
    W = np.diff(np.eye(60), axis=0)
    found = regbench.recommend(A, data(SMOOTH), weighting=W, reference=np.ones(60), penalty="quadratic")
    for result in found.results.values():
        expected = np.linalg.solve(A.T @ A + result.beta * W.T @ W, A.T @ (data(SMOOTH) - A.sum(axis=1)))
        assert result.model == pytest.approx(1 + expected, abs=1e-5)


def test_a_nonlinear_problem_is_tried_on_its_linearization():
    problem = regbench.Problem(
        forward_map=lambda m: A @ np.exp(m), jacobian_map=lambda m: A * np.exp(m), start=np.zeros(60)
    )
    found = regbench.recommend(problem, data(np.exp(SMOOTH), 0.03), sigma=0.03, penalty="quadratic")
    assert error(found.model, SMOOTH) < 0.6 * error(found.results["gauss_newton+auto"].model, SMOOTH)


def test_it_shows_itself_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    methods = [{"label": "<b>mine", "solver": "tikhonov", "rule": "auto"}, ("tikhonov", "gcv")]
    found = regbench.recommend(A, data(SMOOTH), methods=methods)
    assert any(np.array_equal(line.get_ydata(), found.model) for line in found.plot().axes[0].lines)
    page = found._repr_html_()
    assert "<img" in page and "<table" in page and "&lt;b&gt;mine" in page and "<b>" not in page
    assert found.table.loc[found.best, "trial_error"] == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"b": None}, "give the data"),
        ({"b": np.ones(7)}, "60"),
        ({"b": np.full(60, np.nan)}, "finite|NaN"),
        ({"methods": []}, "empty"),
        ({"methods": "tikhonov"}, "a solver and a rule"),
        ({"methods": "tikhonov+discrepancy"}, "sigma"),
        ({"methods": "tikhonov+auto+smoth"}, "smoth"),
        ({"bounds": (1, 0)}, "low"),
        ({"penalty": "tv2"}, "tv2"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_input_is_refused_with_its_cause(given, cause):
    with pytest.raises(InputError, match=cause):
        regbench.recommend(A, **{"b": data(SMOOTH)} | given)
