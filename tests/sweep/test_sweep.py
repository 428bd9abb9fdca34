"""What a sweep stores, against direct solves."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import regbench
from regbench import InputError
from regbench.storage.stored import IDENTITY, StoredStudy
from regbench.sweep import estimate
from regbench.sweep.tasks import gather

X = np.linspace(0, 1, 12)
MATRIX = np.exp(-(((X[:, None] - X) / 0.2) ** 2))
TRUTH = np.sin(3 * X)


def test_each_row_belongs_to_its_cell(home):
    methods = [
        {"label": "z", "solver": "tikhonov", "rule": {"name": "fixed", "beta": 2.0}},
        {"label": "ramp", "solver": "tikhonov", "rule": "steady", "weighting": "ramp", "reference": "one"},
        {"label": "a", "solver": "tikhonov", "rule": {"name": "fixed", "beta": 0.1}},
        {"label": "a again", "solver": "tikhonov", "rule": {"name": "fixed", "beta": 0.1}},
    ]
    home.study({"main": home.experiment(methods=methods, noise=[{"name": "white", "levels": [0.3, 0.001]}])})
    study = home.solve()
    labels = [method["label"] for method in methods]
    cells = [(level, label) for level in (0.3, 0.001) for label in labels]
    in_order = [(*cell, realization) for cell in cells for realization in range(3)]
    assert list(zip(study.runs.level, study.runs.method, study.runs.realization, strict=True)) == in_order
    assert [(draw.level, draw.method) for draw in study.models()] == cells
    for draw, row in zip(study.models(), study.runs.query("realization == 0").itertuples(), strict=True):
        beta = {"z": 2.0, "ramp": 0.5}.get(draw.method, 0.1)
        weights, reference = (1 + X, np.ones(12)) if draw.method == "ramp" else (np.ones(12), np.zeros(12))
        normal = MATRIX.T @ MATRIX + beta * np.diag(weights**2)
        expected = reference + np.linalg.solve(normal, MATRIX.T @ (draw.data - MATRIX @ reference))
        np.testing.assert_allclose(draw.model, expected, atol=1e-9)
        np.testing.assert_allclose(draw.predicted, MATRIX @ expected, atol=1e-9)
        assert row.misfit == pytest.approx(np.linalg.norm(MATRIX @ expected - draw.data))
        assert row.true_misfit == pytest.approx(np.linalg.norm(MATRIX @ TRUTH - draw.data))
        assert 0.3 < row.true_misfit / (draw.level * np.linalg.norm(MATRIX @ TRUTH)) < 2
        assert json.loads(row.options)["weighting"] == ("ramp" if draw.method == "ramp" else None)
    assert (study.runs.groupby(["level", "realization"]).true_misfit.nunique() == 1).all()
    assert study.runs.true_misfit.nunique() == 6


def test_small_blocks_and_pieces_give_the_same_rows(home, monkeypatch):
    home.study({"main": home.experiment(realizations=7, solvers=["tikhonov", "gauss_newton"])})
    whole = home.solve(name="whole")
    monkeypatch.setattr(estimate, "JOB_ROWS", 8)
    monkeypatch.setattr(gather, "ROWS_AT_ONCE", 3)
    cut = home.solve(name="cut")
    assert len(home.solved) == 8
    pd.testing.assert_frame_equal(cut.runs.drop(columns="seconds"), whole.runs.drop(columns="seconds"))
    pd.testing.assert_frame_equal(cut.history, whole.history)
    assert len(cut.models()) == 8


def test_a_nonlinear_draw_keeps_its_history_and_iterates(home):
    home.study({"main": home.experiment(problems=["mt1d"], solvers=["gauss_newton"], rules=["gcv"])})
    study = home.solve()
    last = study.history.groupby(["level", "realization"]).tail(1)
    np.testing.assert_allclose(last.misfit, study.runs.misfit)
    (draw,) = study.models(level=0.05)
    problem = regbench.make_problem("mt1d")
    misfits = [np.linalg.norm(problem.forward(model) - draw.data) for model in draw.iterates]
    np.testing.assert_allclose(study.history.query("level == 0.05 and realization == 0").misfit, misfits)


def test_a_problem_is_described_for_figures(home):
    methods = [{"label": "m", "solver": "tikhonov", "rule": "gcv", "weighting": "ramp", "reference": "one"}]
    home.study({"main": home.experiment(methods=methods)}, exhibits=["filter_factors"])
    study = home.solve()
    plain, variant = study.problem("main", "blur"), study.problem("main", "blur", "m")
    np.testing.assert_allclose(plain.singular_values, np.linalg.svd(MATRIX)[1])
    np.testing.assert_allclose(plain.kernels, MATRIX[plain.kernel_rows])
    np.testing.assert_allclose(plain.column_norms, np.linalg.norm(MATRIX, axis=0))
    np.testing.assert_allclose(plain.column_sums, MATRIX.sum(axis=0))
    np.testing.assert_allclose(plain.clean_data, MATRIX @ TRUTH)
    np.testing.assert_allclose(plain.data, study.models(level=0.01)[0].data)
    np.testing.assert_allclose([plain.weighting_diagonal, variant.weighting_diagonal], [np.ones(12), 1 + X])
    np.testing.assert_allclose([plain.reference, variant.reference], [np.zeros(12), np.ones(12)])
    assert (np.diff(np.sort(study.curves(level=0.05)["rule"]["beta"])) > 0).all()
    table = study.exhibit("filter_factors")["tikhonov"]
    squares = table["singular_value"] ** 2
    np.testing.assert_allclose(table["factor"], squares / (squares + table["beta"]), atol=1e-9)


def test_what_measured_data_leave_unknown_is_null(home):
    problems = [{"name": "blur", "measured": True}]
    home.study({"main": home.experiment(problems=problems, noise=None, realizations=None)})
    assert set(home.solve().runs.noise) == {"measured"}
    table = pq.read_table(home.folder / "runs.parquet")
    assert [table[name].null_count for name in ("level", "true_misfit", "model_error", "misfit")] == [
        4,
        4,
        4,
        0,
    ]


def test_a_failed_solve_is_a_row_and_a_skipped_pair_has_its_reason(home):
    home.edit("methods/steady.py", "return family.choose(0.5)", "raise RuntimeError('no luck')")
    home.study({"main": home.experiment(rules=["gcv", "steady"])})
    study = home.solve()
    failed = study.runs[study.runs.status == "error"]
    assert list(failed.method) == ["tikhonov+steady"] * 6
    assert set(failed.message) == {"RuntimeError: no luck"}
    assert len(study.runs) == 18
    assert study.models(method="tikhonov+steady")[0].model is None
    (skipped,) = study.record["skipped"]
    assert skipped["method"] == "cgls+steady"
    assert skipped["reason"].startswith("steady needs")


def test_a_plugins_columns_join_ours_without_replacing_any(home):
    extended = "__import__('dataclasses').replace(family.choose(0.5), extras={'score': 7, 'misfit': -1})"
    home.edit("methods/steady.py", "family.choose(0.5)", extended)
    home.study({"main": home.experiment(rules=["gcv", "steady"])})
    runs = home.solve().runs
    assert (runs.misfit > 0).all()
    assert list(runs.score.notna()) == list(runs.extra_misfit == -1) == list(runs.rule == "steady")


def test_labels_never_become_paths(home):
    label = "../../$(touch x) {y} <b>é</b>"
    methods = [{"label": label, "solver": "cgls", "rule": "gcv"}]
    home.study({label: home.experiment(problems=[{"name": "blur", "label": label}], methods=methods)})
    study = home.solve()
    assert set(study.runs.method) | set(study.runs.problem) | set(study.runs.experiment) == {label}
    assert study.problem(label, label, label).n_model == 12
    assert not [path for path in home.path.parent.rglob("*") if "touch" in path.name]


def test_a_stored_version_1_result_opens():
    study = StoredStudy(Path(__file__).parent / "version1")
    assert tuple(study.runs.columns[: len(IDENTITY)]) == IDENTITY
    assert list(study.runs.method) == ["tikhonov+gcv"] * 2 + ["gauss_newton+gcv"] * 2
    assert set(study.history.method) == {"gauss_newton+gcv"}
    truth, model = study.problem("main", "blur").true_model, study.models(method="tikhonov+gcv")[0].model
    assert study.runs.model_error[0] == pytest.approx(np.linalg.norm(model - truth) / np.linalg.norm(truth))


def test_a_newer_format_is_refused_by_name_and_left_alone(home):
    home.study()
    home.solve()
    file = home.folder / "runs.parquet"
    pq.write_table(pq.read_table(file).replace_schema_metadata({"regbench_format": "3"}), file)
    newer = file.read_bytes()
    for attempt in (lambda: StoredStudy(home.folder), home.solve):
        with pytest.raises(InputError, match=r"runs\.parquet: format version 3 is newer than version 2"):
            attempt()
    assert file.read_bytes() == newer
