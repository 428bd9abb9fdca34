"""What a study looks like in MLflow, and how that follows the study's changes."""

import shutil

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from mlflow import MlflowClient

from regbench.storage.stored import StoredStudy
from regbench.tracking import TrackingError, is_logged, log_study

CELL = "tikhonov+gcv · shaw · white 0.01 · main"
OTHER_CELL = "tikhonov+discrepancy · shaw · white 0.01 · main"
FILES = "Report, tables and figures"
NOTE = "mlflow.note.content"


@pytest.fixture
def client(out):
    return MlflowClient(f"sqlite:///{out}/mlflow.db")


def rows_of(out, query="problem == 'shaw' and rule == 'gcv' and level == 0.01"):
    return pd.read_parquet(out / "demo/runs.parquet").query(query)


def series(client, run, key):
    return sorted((point.step, point.value) for point in client.get_metric_history(run.info.run_id, key))


def ids(runs):
    return {name: run.info.run_id for name, run in runs.items()}


def with_columns(out, **columns):
    """The stored study, with some columns of its rows replaced or added."""
    table = pq.read_table(out / "demo/runs.parquet")
    for name, values in columns.items():
        kept = table.drop_columns(name) if name in table.column_names else table
        table = kept.append_column(name, pa.array(np.resize(values, len(table)), from_pandas=True))
    pq.write_table(table, out / "demo/runs.parquet")
    return StoredStudy(out / "demo")


def test_a_cell_is_a_run_with_parameters_summaries_and_every_draw(out, client, runs_in):
    runs, rows = runs_in(out), rows_of(out)
    run = runs[CELL]
    assert len(runs) == 8 + 1
    assert {run.info.status for run in runs.values()} == {"FINISHED"}
    expected = {"problem": "shaw", "problem.size": "24", "rule": "gcv", "level": "0.01", "realizations": "5"}
    assert expected.items() <= run.data.params.items()
    assert run.data.metrics["level"] == 0.01
    assert run.data.metrics["model_error_median"] == rows["model_error"].median()
    assert run.data.metrics["regret_p90"] == pytest.approx((rows.model_error / rows.best_error).quantile(0.9))
    assert run.data.metrics["not_ok"] == (rows["status"] != "ok").sum()
    counts = ["flops", "forward_count", "sensitivity_count", "inversion_count"]
    for column in ["misfit", "true_misfit", "model_norm", *counts]:
        assert series(client, run, f"by_draw/{column}") == list(enumerate(rows[column]))


def test_runs_filter_by_problem_and_level_and_sort_by_model_error(out, client):
    found = client.search_runs(
        ["1"], "params.problem = 'shaw' and metrics.level > 0.05", order_by=["metrics.model_error_median"]
    )
    medians = rows_of(out, "problem == 'shaw' and level > 0.05").groupby("rule", observed=True).model_error
    assert [run.data.params["rule"] for run in found] == list(medians.median().sort_values().index)


def test_one_run_a_realization(out, demo, runs_in):
    log_study(demo(out, tracking="realizations", realizations=2), out)
    runs = runs_in(out)
    assert len(runs) == 8 * 2 + 1
    row = rows_of(out).iloc[1]
    assert runs[f"{CELL} · #1"].data.metrics["model_error"] == row["model_error"]
    assert runs[f"{CELL} · #1"].data.params["status"] == row["status"]


def test_summaries_alone(out, demo, runs_in):
    log_study(demo(out, tracking="summaries"), out)
    metrics = runs_in(out)[CELL].data.metrics
    assert metrics["misfit_median"] == rows_of(out)["misfit"].median()
    assert not [key for key in metrics if key.startswith("by_")]


@pytest.mark.parametrize("mode, suffix, draw", [("cells", "", 0), ("realizations", " · #1", 1)])
def test_a_nonlinear_run_shows_its_iterations(out, demo, client, runs_in, mode, suffix, draw):
    problems = [{"name": "mt1d", "layers": 12}]
    study = demo(out, "mt", mode, problems=problems, solvers=["gauss_newton"], rules=["gcv"], realizations=2)
    log_study(study, out)
    run = runs_in(out, "mt")[f"gauss_newton+gcv · mt1d · white 0.1 · main{suffix}"]
    history = study.history.query(f"level == 0.1 and realization == {draw}").set_index("iteration")
    assert len(history) > 2
    for column in ("misfit", "model_norm", "beta"):
        assert series(client, run, f"by_iteration/{column}") == list(history[column].dropna().items())


def test_unknown_and_infinite_values_are_left_out_and_odd_names_are_kept_apart(out, client, runs_in):
    odd = {"gain (%)": [1.0], "gain [%]": [2.0]}
    study = with_columns(out, misfit=[1, np.inf, np.nan, 2, 3], model_error=[np.nan], **odd)
    log_study(study, out)
    run = runs_in(out)[CELL]
    assert series(client, run, "by_draw/misfit") == [(0, 1), (3, 2), (4, 3)]
    assert run.data.metrics["misfit_median"] == 2.5
    assert "model_error_median" not in run.data.metrics
    assert sorted(value for key, value in run.data.metrics.items() if key.startswith("gain")) == [1, 2]


def test_a_cell_whose_draws_all_failed_is_a_failed_run(out, runs_in):
    study = with_columns(out, status=["error"] * 6 + ["ok"] * 34)
    log_study(study, out)
    runs = runs_in(out)
    assert (runs[CELL].info.status, runs[CELL].data.metrics["errors"]) == ("FAILED", 5)
    assert (runs[OTHER_CELL].info.status, runs[OTHER_CELL].data.metrics["errors"]) == ("FINISHED", 1)
    assert "0 runs written" in log_study(study, out)


def test_logging_again_changes_nothing(out, runs_in):
    before = ids(runs_in(out))
    assert is_logged(out, "demo")
    assert "0 runs written, 9 unchanged, 0 retired" in log_study(StoredStudy(out / "demo"), out)
    assert ids(runs_in(out)) == before
    assert not runs_in(out, retired=True)


def test_new_timings_update_a_run_in_place(out, runs_in):
    before = runs_in(out)[CELL]
    log_study(with_columns(out, seconds=[1e-9]), out)
    after = runs_in(out)[CELL]
    assert (after.info.run_id, after.data.metrics["seconds_median"]) == (before.info.run_id, 1e-9)


def test_a_changed_cell_is_replaced_and_keeps_the_users_notes(out, demo, client, runs_in):
    before = runs_in(out)
    client.set_tag(before[OTHER_CELL].info.run_id, NOTE, "too smooth?")
    client.set_tag(before[OTHER_CELL].info.run_id, "for", "the paper")
    client.update_run(before[OTHER_CELL].info.run_id, name="my favourite")
    own = client.create_run("1", run_name="the user's own run")
    log_study(demo(out, rules=["gcv", {"name": "discrepancy", "safety": 1.2}]), out)
    after = runs_in(out)
    assert len(after) == 10
    assert after[CELL].info.run_id == before[CELL].info.run_id
    assert after["the user's own run"].info.run_id == own.info.run_id
    assert after["my favourite"].data.params["rule.safety"] == "1.2"
    assert {NOTE: "too smooth?", "for": "the paper"}.items() <= after["my favourite"].data.tags.items()


def test_a_vanished_cell_is_retired_and_comes_back_with_its_note(out, demo, client, runs_in):
    client.set_tag(runs_in(out)[OTHER_CELL].info.run_id, NOTE, "keep me")
    log_study(demo(out, rules=["gcv"]), out)
    assert len(runs_in(out)) == 4 + 1
    assert runs_in(out, retired=True)[OTHER_CELL].data.tags[NOTE] == "keep me"
    log_study(demo(out), out)
    assert runs_in(out)[OTHER_CELL].data.tags[NOTE] == "keep me"


def test_an_experiment_deleted_in_mlflow_comes_back_without_its_retired_runs(out, demo, client, runs_in):
    study = demo(out, realizations=6)
    log_study(study, out)
    before = ids(runs_in(out))
    client.delete_experiment("1")
    log_study(study, out)
    assert ids(runs_in(out)) == before


def test_artifacts_follow_the_files_and_come_back_if_deleted(out):
    (out / "demo/tables/main.md").write_text("a new table")
    (out / "demo/figures/blank.png").unlink()
    for _ in range(2):
        log_study(StoredStudy(out / "demo"), out)
        assert [file.read_text() for file in out.glob("mlartifacts/**/main.md")] == ["a new table"]
        assert not list(out.glob("mlartifacts/**/*.png"))
        shutil.rmtree(out / "mlartifacts")
        assert not is_logged(out, "demo")


def test_a_deleted_store_is_noticed_even_after_another_study_made_a_new_one(out, demo):
    (out / "mlflow.db").unlink()
    assert not is_logged(out, "demo")
    log_study(demo(out, "other", rules=["gcv"]), out)
    assert is_logged(out, "other")
    assert not is_logged(out, "demo")
    assert "9 runs written" in log_study(StoredStudy(out / "demo"), out)
    assert is_logged(out, "demo")


def test_a_damaged_store_is_named_and_left_as_it_is(out):
    (out / "mlflow.db").write_bytes(b"not a database" * 100)
    with pytest.raises(TrackingError, match=r"mlflow.db is damaged.*delete it"):
        log_study(StoredStudy(out / "demo"), out)
    assert (out / "mlflow.db").read_bytes() == b"not a database" * 100
    assert not is_logged(out, "demo")
