"""Truths, `refine`, `stated`, weightings, penalties and losses as axes of a study."""

import json

import numpy as np
import pytest

import regbench
from regbench import InputError
from regbench.contracts.draws import DataSource, make_draws
from regbench.study.document import Node, Place
from regbench.study.resolve import resolve
from regbench.sweep.workspace import Workspace, read_json

PLAIN = {"solver": "tikhonov", "rule": "gcv"}
WHITE = {"name": "white", "levels": [0.01]}
TRUTH = """
from regbench import Truth


class Mine(Truth):
    def draw(self, problem, rng):
        return self.places(problem)[:, 0] + rng.uniform(-1, 1)
"""


def solved(home, **changes):
    home.study({"main": home.experiment(**{"methods": [PLAIN], "noise": [WHITE]} | changes)})
    return home.solve()


def resolved(**keys):
    experiment = {"problems": ["shaw"], "noise": [WHITE], **keys}
    return resolve(Place("s.yaml", Node({"experiments": {"main": experiment}})), "").experiments[0]


def labels(**keys):
    return [method.label for method in resolved(**keys).methods]


def test_each_realization_has_one_new_truth_for_all_methods_and_levels(home):
    methods = [PLAIN, {"solver": "cgls", "rule": "oracle", "weighting": "identity"}]
    noise = [{"name": "white", "levels": [0.01, 0.05]}]
    runs = solved(home, truths=["given", "blocky", "peaks"], methods=methods, noise=noise).runs
    assert len(home.solved) == 2  # a job a solver, so the truths share its factorization
    norms = runs.groupby(["truth", "realization"]).true_model_norm
    np.testing.assert_allclose(norms.min(), norms.max())
    assert norms.first().groupby("truth").nunique().to_dict() == {"given": 1, "blocky": 3, "peaks": 3}
    for truth in ("given", "peaks"):
        alone = solved(home, truths=[truth]).runs
        among = runs.query("truth == @truth and level == 0.01 and rule == 'gcv'")
        np.testing.assert_allclose(alone.model_error, among.model_error)


def test_errors_are_measured_against_the_drawn_truth_that_made_the_data(home):
    study = solved(home, problems=[{"name": "deriv2", "size": 20}], truths=["given", "rough"])
    (first,), run = study.models(truth="rough"), study.runs.query("truth == 'rough'").iloc[0]
    truth, matrix = first.true_model, regbench.make_problem("deriv2", size=20).matrix
    assert np.linalg.norm(first.data - matrix @ truth) == pytest.approx(run.true_misfit)
    assert np.linalg.norm(first.model - truth) / np.linalg.norm(truth) == pytest.approx(run.model_error)
    np.testing.assert_array_equal(study.problem("main", "deriv2", truth="rough").true_model, truth)


def test_a_problem_without_a_true_model_skips_only_the_given_one(home):
    study = solved(home, problems=[{"name": "blur", "measured": True}], truths=["given", "smooth"])
    assert set(study.runs.truth) == {"smooth"} and study.runs.model_error.notna().all()
    assert [skip["truth"] for skip in study.record["skipped"]] == ["given"]


def test_a_users_truth_wins_over_a_later_built_in_and_a_bad_draw_is_one_row(home):
    home.write("problems/smooth.py", TRUTH.replace("uniform(-1, 1)", "choice([1, 1, float('nan')])"))
    study = solved(home, truths=["smooth"], realizations=12)
    np.testing.assert_allclose(study.models()[0].true_model, 1 + (np.arange(12) + 0.5) / 12)
    failed = study.runs.status == "error"
    assert 0 < failed.sum() < 12 and study.runs.model_error[~failed].notna().all()
    assert study.runs.message[failed].str.contains("truth smooth").all()
    assert "used in place of the built-in truth" in read_json(Workspace(home.folder).plan_file)["notes"][0]


def test_refine_makes_the_data_on_finer_cells_and_skips_a_problem_without_any(home):
    noise = [{"name": "white", "levels": [0]}]
    study = solved(home, problems=[{"name": "foxgood", "size": 10}, "blur"], refine=4, noise=noise)
    s, problem = (np.arange(10) + 0.5) / 10, regbench.make_problem("foxgood", size=10)
    exact = ((1 + s**2) ** 1.5 - s**3) / 3
    gain = np.linalg.norm(problem.clean_data() - exact) / np.linalg.norm(study.models()[0].data - exact)
    assert gain == pytest.approx(16, rel=0.02)  # the midpoint rule is of second order
    (skip,) = study.record["skipped"]
    assert skip["problem"] == "blur" and "discretization" in skip["reason"]


def test_the_given_truth_keeps_its_problem_beside_drawn_ones(home):
    keys = {"problems": [{"name": "mt1d", "layers": 8, "linearized": True}], "realizations": 1}
    alone = solved(home, **keys).models()[0].data
    study = solved(home, **keys, truths=["blocky", "given"])
    np.testing.assert_array_equal(study.models(truth="given")[0].data, alone)
    assert [json.loads(one)["problem"]["sizes_from"] for one in study.runs.options] == ["reference", "truth"]
    assert "reference" in study.problem("main", "mt1d", truth="blocky").data_quantity.name


def test_stated_changes_what_rules_are_told_and_not_the_noise(home):
    method = {"solver": "tikhonov", "rule": "discrepancy"}
    runs = solved(home, noise=[WHITE, WHITE | {"stated": 2}], methods=[method]).runs
    right, wrong = (runs[runs.noise == label] for label in ("white", "white (stated ×2)"))
    np.testing.assert_array_equal(right.true_misfit, wrong.true_misfit)
    np.testing.assert_allclose(wrong.misfit, 2 * right.misfit, rtol=1e-3)


def test_the_objective_reaches_the_solver(home):
    keys = {"weighting": "first_difference", "penalty": "l1", "loss": "huber", "bounds": [0.2, None]}
    method = {"solver": "tikhonov", "rule": {"name": "fixed", "beta": 0.01}, **keys}
    study = solved(home, problems=[{"name": "shaw", "size": 16}], methods=[method], appraise=True)
    (first,), run = study.models(), study.runs.iloc[0]
    problem, sigma = regbench.make_problem("shaw", size=16), run.nominal_misfit / 4
    direct = regbench.solve(problem, first.data, **method, sigma=sigma, appraise=True)
    for part in ("model", "low", "high", "resolution"):
        np.testing.assert_allclose(getattr(first, part), getattr(direct, part), rtol=1e-3, atol=1e-6)
    assert first.model.min() >= 0.2 and json.loads(run.options)["bounds"] == [0.2, None]
    assert [run.weighting, run.penalty, run.loss] == ["first_difference", "l1", "huber"]
    assert run.coverage == np.mean((first.low <= problem.true_model) & (problem.true_model <= first.high))


def test_labels_add_the_axes_that_are_crossed():
    axes = {"weightings": ["identity", "default"], "penalties": ["quadratic", "total_variation"]}
    assert labels(solvers="tikhonov", rules="auto", **axes, losses="huber") == [
        "tikhonov+auto+identity+quadratic",
        "tikhonov+auto+total_variation",
        "tikhonov+auto+default+quadratic",
    ]
    methods = [PLAIN, PLAIN | {"penalty": "l1"}, PLAIN | {"bounds": [0, None]}]
    assert labels(methods=methods) == ["tikhonov+gcv", "tikhonov+gcv+l1", "tikhonov+gcv+bounded"]
    assert labels(solvers=["ridge_cv", "cgls"], rules="gcv", losses=["quadratic", "huber"]) == [
        "ridge_cv",
        "cgls+gcv+quadratic",
        "cgls+gcv+huber",
    ]
    assert labels(methods=[PLAIN | {"weighting": "first_difference"}]) == ["tikhonov+gcv"]


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"truths": ["blocy"]}, r"truths\): unknown truth 'blocy'; did you mean 'blocky'"),
        ({"truths": ["peaks", "peaks"]}, "two truths are called 'peaks'"),
        ({"truths": ["peaks"], "noise": []}, "`truths` needs `noise`"),
        ({"refine": 0}, r"refine\): should be greater than or equal to 1"),
        ({"refine": 1.5}, r"refine\): should be a valid integer"),
        ({"noise": WHITE | {"stated": 0}}, r"stated\): `stated` is a positive factor"),
        ({"penalties": ["l1", "l1"]}, "two penalties are called 'l1'"),
        ({"methods": [PLAIN | {"bounds": 0}]}, r"bounds\): bounds are a pair"),
        ({"methods": [{"solver": "tikhonov"}]}, "`rule` is missing"),
        ({"bounds": [0, 1]}, "`bounds` belongs in a method"),
    ],
)
def test_a_bad_axis_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        resolved(**{"methods": [PLAIN]} | keys)


def test_the_reference_is_drawn_about_the_drawn_truth():
    problem = regbench.make_problem("shaw", size=16)
    noise = regbench.create("noise", {"name": "white", "reference_sigma": 1e-9})
    source = DataSource(problem, regbench.create("truth", "blocky"))
    (draw,) = make_draws(problem, "shaw", noise, (0.01,), [0], 0, source=source)
    np.testing.assert_allclose(draw.reference, draw.true_model, atol=1e-7)
