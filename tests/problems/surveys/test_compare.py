import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import regbench
from regbench.cli import main
from regbench.plugins import registry
from regbench.recommendation.fitting import Method, fit_survey
from regbench.recommendation.scores import cautions, summarize, verdict
from regbench.sweep.local import run_study

HEADER = "sx,sz,rx,rz,t (ns),err"


def compare(*words):
    return CliRunner().invoke(main, ["compare", *map(str, words)], catch_exceptions=False)


def fixed(beta):
    return Method(
        f"{beta:g}",
        registry.create("solver", "tikhonov"),
        registry.create("rule", {"name": "fixed", "beta": beta}),
    )


def test_a_comparison_is_a_study_with_files_in_the_inputs_units(tmp_path, write, picks):
    picks[0, 4] = np.nan
    words = "crosshole", write("my picks é.csv", HEADER, rows=picks), "--out", tmp_path, "--cell", "1"
    ran = compare(*words, "--bounds", "0.05,0.155")
    assert ran.exit_code == 0
    assert "dropped 1 of 100" in ran.output
    folder = tmp_path / "my picks é"
    models, predicted = (pd.read_csv(folder / f"{name}.csv") for name in ("models", "predicted"))
    runs = pd.read_parquet(folder / "runs.parquet").set_index("method")
    assert list(models) == ["method", "x", "depth", "value", "low", "high", "resolution"]
    assert list(predicted)[:6] == ["method", "row", "component", "observed", "sigma", "predicted"]
    assert len(runs) >= 4
    assert runs["model_error"].isna().all()
    for method, own in predicted.groupby("method"):
        np.testing.assert_allclose(own["observed"], picks[own["row"] - 1, 4])
        assert np.linalg.norm((own["observed"] - own["predicted"]) / own["sigma"]) == pytest.approx(
            runs.misfit[method]
        )
        assert np.sqrt(np.mean((own["observed"] - own["held_out"]) ** 2)) / 0.2 == pytest.approx(
            runs.held_out_error[method]
        )
    assert models.query("depth > 6")["value"].median() == pytest.approx(0.15, rel=0.05)
    assert "predicts the held-out data best" in (folder / "report.html").read_text(encoding="utf-8")
    for name in ("figures/models.png", "figures/residuals.png", "tables/methods.md", "../mlflow.db"):
        assert (folder / name).is_file()
    best = json.loads((folder / "comparison.json").read_text(encoding="utf-8"))["recommended"]
    assert f"Use {best}" in ran.output and runs.status[best] == "ok"
    own = models[models["method"] == best]
    truth = np.where(own["depth"] < 5, 0.1, 0.15)
    assert np.mean((own["low"] <= truth) & (truth <= own["high"])) > 0.75
    assert models["high"].max() == pytest.approx(0.155)
    assert (folder / "figures/models-compare-crosshole.png").is_file()
    assert (folder / "figures/recommended.png").is_file() and not (folder / "claims.md").exists()

    stamp = (folder / "runs.parquet").stat().st_mtime_ns
    assert f"Use {best}" in compare(*words, "--bounds", "0.05", "0.155").output
    assert (folder / "runs.parquet").stat().st_mtime_ns == stamp


def test_the_saved_study_runs_by_itself_and_agrees_with_recommend(tmp_path):
    x = np.linspace(0, 1, 30)
    A = np.exp(-(((x[:, None] - x) / 0.1) ** 2))
    b = np.random.default_rng(0).normal(A @ np.sin(3 * x), 0.05)
    np.savez(tmp_path / "a.npz", A=np.tile(A, (3, 1)), b=np.tile(b, 3))
    flags = "--penalty", "quadratic", "--loss", "quadratic"
    ran = compare("matrix", tmp_path / "a.npz", "--out", tmp_path, *flags)
    assert "60 data repeat" in ran.output
    stored = pd.read_parquet(tmp_path / "a/runs.parquet")
    assert stored["held_out_error"].min() > 0.8 * np.std(b - A @ np.sin(3 * x))
    again = run_study(tmp_path / "a/study.yaml", tmp_path / "elsewhere").runs
    assert again["misfit"].tolist() == pytest.approx(stored["misfit"].tolist())
    found = regbench.recommend(regbench.make_problem("matrix", file=tmp_path / "a.npz"), penalty="quadratic")
    assert f"Use {found.best} " in ran.output
    models = pd.read_csv(tmp_path / "a/models.csv").query("method == @found.best")
    np.testing.assert_allclose(
        models[["value", "low", "high"]].T, [found.model, found.low, found.high], atol=1e-6
    )


def test_each_sounding_is_a_realization(tmp_path, write):
    file = write("line.csv", "x,HCP1,HCP2,VCP1,VCP2", "0,20,20,20,20", "5,40,39,41,40", "9,10,10,10,10")
    ran = compare(
        "emi",
        file,
        "--out",
        tmp_path,
        "--method",
        "occam+discrepancy",
        "--relative-error",
        "5%",
        "--folds",
        1,
    )
    assert ran.exit_code == 0
    medians = pd.read_csv(tmp_path / "line/models.csv").groupby(["sounding", "x"])["value"].median()
    assert medians.to_dict() == pytest.approx({(1, 0): 0.02, (2, 5): 0.04, (3, 9): 0.01}, rel=0.2)
    assert pd.read_csv(tmp_path / "line/predicted.csv")["sounding"].tolist() == [1] * 4 + [2] * 4 + [3] * 4
    assert pd.read_parquet(tmp_path / "line/runs.parquet")["sounding"].tolist() == [1, 2, 3]


def test_held_out_data_are_predicted_by_a_solve_that_never_saw_them(tmp_path, survey):
    A, b = np.random.default_rng(0).standard_normal((20, 8)), np.arange(20.0)
    np.savez(tmp_path / "a.npz", A=A, b=b)
    found = survey("matrix", tmp_path / "a.npz")
    fit = fit_survey(found, [fixed(2)], 5, lambda: None)["2"][0]
    for fold in range(5):
        seen = found.datasets[0].folds != fold
        model = np.linalg.solve(A[seen].T @ A[seen] + 2 * np.eye(8), A[seen].T @ b[seen])
        np.testing.assert_allclose(fit.held_out[~seen], A[~seen] @ model)


def test_a_repeated_or_reversed_ray_is_held_out_with_its_twin(write, survey, picks):
    file = write("a.csv", HEADER, rows=np.vstack([picks, picks[:, [2, 3, 0, 1, 4, 5]]]))
    folds = survey("crosshole", file).datasets[0].folds
    np.testing.assert_array_equal(folds[:100], folds[100:])


def test_warnings_come_only_where_methods_disagree(write, survey, picks):
    found = survey("crosshole", write("a.csv", HEADER, rows=picks), cell=1)
    fits = fit_survey(found, [fixed(1), fixed(1.001), fixed(1e12)], 5, lambda: None)
    summary = summarize(found, fits)
    assert "1e+12" not in verdict(fits, summary)
    assert "1e+12 differs by 100%" in cautions(found, fits, summary)[-1]
    assert "disagree on the noise" in cautions(found, fits, summary)[0]
    summary.loc[["1", "1.001"], "status"] = "diverged"
    assert verdict(fits, summary) == "1e+12 predicts the held-out data best."
    del fits["1e+12"]
    assert not any("disagree" in line for line in cautions(found, fits, summarize(found, fits)))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--method", "tikonov+gcv"], "did you mean 'tikhonov'"),
        (["--method", "tikhonov+discrepancy"], "--sigma"),
        (["--method", "tikhonov+oracle"], "true model"),
        (["--sigma", "5%"], "--relative-error 5%"),
        (["--cell", "-1"], "cell"),
        (["--bounds", "fast"], "LOW,HIGH"),
        (["--bounds", "0.2,0.1"], "low"),
        (["--penalty", "total_variaton"], "did you mean 'total_variation'"),
        (["--columns", "time=9"], "unknown column '9'"),
    ],
)
def test_bad_input_exits_with_its_cause_and_writes_nothing(tmp_path, write, picks, flags, cause):
    ran = compare("crosshole", write("a.csv", rows=picks[:, :5]), "--out", tmp_path / "out", *flags)
    assert ran.exit_code == 2
    assert cause in ran.output
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("kind", ["matrix", "crosshole", "gravity", "mt", "emi", "sinogram"])
def test_the_grid_weighting_and_start_have_flags(kind):
    assert all(flag in compare(kind, "--help").output for flag in ("--weighting", "--start", "--floor"))


def test_a_study_inverts_the_file_or_a_synthetic_truth_on_its_geometry(tmp_path, write, picks):
    write("picks.csv", HEADER, rows=picks)
    methods = (
        "problems: [{name: crosshole, file: picks.csv, cell: 1}], solvers: [tikhonov], rules: [discrepancy]"
    )
    noise = "noise: [{name: white, levels: [0.1%]}], realizations: 1"
    study = write(
        "own.yaml", "experiments:", f"  measured: {{{methods}}}", f"  synthetic: {{{methods}, {noise}}}"
    )
    measured, synthetic = run_study(study, tmp_path / "out").runs.itertuples()
    assert measured.data_norm == pytest.approx(np.linalg.norm(picks[:, 4]) / 0.2)
    assert pd.isna(measured.model_error)
    assert synthetic.model_error < synthetic.start_error
