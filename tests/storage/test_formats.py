"""Results of format 1. The archive holds a study, and the folder and MLflow store that commit 8fee86c made of it."""

import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from mlflow import MlflowClient

from regbench.analysis.answer import write_answer
from regbench.analysis.answer.evidence import Evidence
from regbench.analysis.report import write_report
from regbench.analysis.tables import build_tables
from regbench.storage.layout import IDENTITY, check_format
from regbench.storage.stored import StoredStudy
from regbench.sweep.local import run_study

RENAMED = {"loss": "extra_extra_loss", "coverage": "extra_coverage"}  # the plug-in also has an `extra_loss`
NOTE = "mlflow.note.content"


@pytest.fixture
def old(tmp_path):
    with tarfile.open(Path(__file__).parent / "format1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    assert check_format(tmp_path / "results/study/runs.parquet") == 1
    return StoredStudy(tmp_path / "results/study")


def test_every_column_opens_with_its_rows_as_given(old):
    for opened, file in ((old.runs, "runs.parquet"), (old.history, "history.parquet")):
        written = pd.read_parquet(old.folder / file).rename(columns=RENAMED)
        assert len(written) and tuple(opened.columns[: len(IDENTITY)]) == IDENTITY
        pd.testing.assert_frame_equal(opened[written.columns].astype(written.dtypes), written)
        assert {*opened.truth} == {"given"} and {*opened.penalty, *opened.loss} == {"quadratic"}
    assert list(old.runs.weighting[:4]) == ["default"] * 2 + ["first_difference"] * 2
    assert old.runs.loc[0, ["extra_extra_loss", "extra_loss", "extra_coverage", "low"]].tolist() == [
        1,
        2,
        3,
        4,
    ]


def test_new_columns_select_old_rows_and_the_analysis_runs(old):
    some = old.read("runs.parquet", ["truth", "extra_coverage"], weighting="default", noise="white")
    assert some.to_numpy().tolist() == [["given", 3]] * 2
    assert len(old.models(truth="given")) == 4 and not old.models(truth="blocky")
    assert old.problem("main", "shaw", truth="given").true_model.shape == (12,)
    assert [len(table.panels) for table in build_tables(old)] == [2]
    assert len(pd.read_csv(write_answer(Evidence(old))[0])) == 4
    assert "Tikhonov with steady" in write_report(old)[-1].read_text(encoding="utf-8")


def test_a_rerun_has_the_same_draws_and_labels_and_keeps_the_notes_in_mlflow(old, tmp_path, runs_in):
    out, name = tmp_path / "results", "tikhonov+steady · shaw · white 0.01 · main"
    rows, data, before = old.runs, [first.data for first in old.models()], runs_in(out, "study")
    assert before[name].data.metrics["model_error_median"] == pytest.approx(rows.model_error[:2].median())
    MlflowClient(f"sqlite:///{out}/mlflow.db").set_tag(before[name].info.run_id, NOTE, "mine")

    new = run_study(tmp_path / "study.yaml", out, then=["track"])
    assert check_format(new.folder / "runs.parquet") == 2
    assert list(new.runs.columns) == list(rows.columns)
    same = [
        *(key for key in IDENTITY if key != "options"),
        "true_misfit",
        "data_norm",
        "low",
        *RENAMED.values(),
    ]
    pd.testing.assert_frame_equal(new.runs[same], rows[same], rtol=1e-12)
    np.testing.assert_allclose([first.data for first in new.models()], data, rtol=1e-12)

    after = runs_in(out, "study")
    assert after.keys() == before.keys() == runs_in(out, "study", retired=True).keys()
    shown = [after[name].data.params[axis] for axis in ("truth", "weighting", "penalty", "loss")]
    assert shown == ["given", "default", "quadratic", "quadratic"]
    assert (after[name].data.tags[NOTE], after[name].data.metrics["extra_coverage_median"]) == ("mine", 3)
