import pandas as pd
import pytest

from regbench.analysis.claims import write_claims
from regbench.analysis.tables import write_tables
from regbench.sweep.local import run_study


@pytest.fixture(scope="module")
def study(tmp_path_factory, paper_experiments):
    experiments = {
        "correlated_noise": {**paper_experiments["correlated_noise"], "realizations": 8},
        "mine": {
            "problems": ["shaw"],
            "noise": [{"name": "white", "label": "flat", "levels": [0.01]}],
            "solvers": ["tikhonov", "cgls"],
            "rules": ["gcv", "robust_gcv"],
            "realizations": 3,
            "best_error": True,
        },
    }
    study = run_study({"seed": 1, "experiments": experiments}, tmp_path_factory.mktemp("real"), name="real")
    write_tables(study)
    write_claims(study)
    return study


def test_a_published_table_and_its_claim_come_from_the_stored_runs(study):
    runs = pd.read_parquet(study.folder / "runs.parquet").query("method == 'GCV-S' and level == 0.05")
    ratio = (runs["misfit"] / runs["true_misfit"]).median()
    table = pd.read_csv(study.folder / "tables/haber1997_6_3.csv")
    assert table["value"].notna().all()
    row = table.query("method == 'GCV-S' and noise == '5%'").iloc[0]
    assert row[["published", "value", "ratio", "draws"]].tolist() == pytest.approx(
        [0.021, runs["misfit"].median(), ratio, 8]
    )
    cells = pd.read_csv(study.folder / "claim_cells.csv")
    assert set(cells["claim"]) == {"C02"}
    assert cells.query("method == 'GCV-S' and noise == '5%'")["estimate"].item() == pytest.approx(ratio)


def test_another_experiment_gets_its_own_table_with_its_skipped_pairs(study):
    assert {path.stem for path in (study.folder / "tables").iterdir()} == {"haber1997_6_3", "mine"}
    table = pd.read_csv(study.folder / "tables/mine.csv")
    assert set(table["noise"]) == {"flat 1%"}
    assert set(table["method"]) == {"tikhonov+gcv", "tikhonov+robust_gcv", "cgls+gcv"}
    assert (table.query("quantity == 'regret'")["low"] >= 1).all()
    assert "Skipped shaw, cgls+robust_gcv: " in (study.folder / "tables/mine.md").read_text("utf-8")
