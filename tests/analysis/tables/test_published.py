import numpy as np
import pandas as pd
import pytest

from regbench.analysis.published.catalog import TABLES, table_obstacle
from regbench.analysis.tables import build_tables, write_tables

CONTRACT = ["noise", "method", "quantity", "published", "value", "low", "high", "draws", "not_ok"]


def read(study, table):
    path = study.folder / "tables" / f"{table}.csv"
    texts = dict.fromkeys(["noise", "method", "published"], str)
    return pd.read_csv(path, dtype=texts).fillna(dict.fromkeys(texts, ""))


def test_runs_that_give_the_printed_values_regenerate_all_33_tables(as_printed, printed):
    study = as_printed()
    names = {path.name for path in write_tables(study)}
    assert printed["table"].nunique() == 33
    for table, expected in printed.groupby("table"):
        assert {f"{table}.csv", f"{table}.md", f"{table}.tex"} <= names
        ours = read(study, table)
        assert list(ours.columns[:9]) == CONTRACT
        assert ours.iloc[:, :4].to_numpy().tolist() == expected.iloc[:, 1:5].to_numpy().tolist()
        assert (ours["draws"] > 0).all()
        ours = ours[(ours["published"] != "") & ~ours["quantity"].str.startswith("sd_")]
        # Tables 6.5-6.10 share their draws here, but print true misfits up to 0.5% apart.
        tolerance = 6e-3 if table in ("haber1997_6_5", "haber1997_6_6") else 1e-12
        np.testing.assert_allclose(ours["value"], ours["published"].astype(float), tolerance, err_msg=table)
        plain = ours[ours["published_ratio"].notna() & ours["note"].isna() & (ours["noise"] != "0.1%")]
        np.testing.assert_allclose(plain["ratio"], plain["published_ratio"], tolerance, err_msg=table)


def test_unit_free_values_use_the_corrections_of_misprints(as_printed):
    cases = [
        ("haber1997_6_1", ("0.1%", "GCV-F", "misfit"), 9.2e-4 / 1.0e-3),
        ("haber1997_6_4", ("0.1N+0.2C", "GCV-F", "misfit"), 0.12 / 0.10),
        ("haber1997_6_14", ("20%", "CGLS+GCV", "misfit"), 5.341e4 / 5.431e4),
        ("haber1997_6_17", ("20%", "LSQR+GCV", "flops"), 9.8e7 / 8.1e7),
        ("haber1997_10_1", ("5%", "Secant+GCV+Hybrid", "misfit"), 6.69e-2 / 6.72e-2),
    ]
    tables = build_tables(as_printed(only=[case[0] for case in cases]))
    for table, (_, row, expected) in zip(tables, cases, strict=False):
        assert table.values.set_index(CONTRACT[:3]).loc[row, "published_ratio"] == pytest.approx(expected)


def test_the_layouts_are_the_papers(as_printed):
    study = as_printed(only=["haber1997_6_1", "haber1997_6_5", "haber1997_6_14", "hammerquist2012_4_2"])
    panels = {table.id: table.panels[0] for table in build_tables(study)}
    assert panels["haber1997_6_1"].header == ["Noise", "", "GCV-F", "GCV-S", "L-F", "L-S", "True misfit"]
    assert panels["haber1997_6_14"].header == ["Noise", "", "Iterations", "Misfit", "True misfit", "Flops"]
    paper, ours = panels["haber1997_6_5"].rows[2:4]
    assert [*paper.labels, *map(str, paper.cells)] == ["CGLS+GCV", "paper", "973.2", "0.173", "6.3E7"]
    assert [*ours.labels, *map(str, ours.cells)] == ["", "ours", "973", "0.173", "6.30e7"]
    em38 = panels["hammerquist2012_4_2"]
    assert em38.header[-2:] == ["L=I", "L=D2"]
    assert [row.labels[0] for row in em38.rows if row.labels[0]] == ["chi2"] * 3 + ["Occam"] * 3
    occam = [row for row in em38.rows if row.labels[0] == "Occam"]
    assert [row.labels[1] for row in occam] == ["Mean error", "SD of the error", "Median error"]
    assert [cell.text for cell in occam[0].cells] == ["diverged", "0.4376"]


def test_means_deviations_and_medians_count_every_draw_with_a_model(made_up):
    errors = [0.02, 0.03, 0.04, 0.05, 3.0, np.nan]
    status = ["ok", "ok", "ok", "boundary", "diverged", "error"]
    runs = {"method": "Occam L=D2", "realization": range(6), "model_error": errors, "status": status}
    study = made_up(pd.DataFrame(runs).assign(message="boom"), tables={"demo": ["hammerquist2012_4_2"]})
    write_tables(study)
    mean, deviation = read(study, "hammerquist2012_4_2").query("method == 'Occam L=D2'").itertuples()
    assert (mean.value, mean.median) == pytest.approx((3.14 / 5, 0.04))
    assert deviation.value == pytest.approx(np.std(errors[:5], ddof=1))
    assert (mean.draws, mean.not_ok, mean.without_value) == (6, 3, 1)
    text = (study.folder / "tables/hammerquist2012_4_2.md").read_text()
    assert "did not end with status ok: 3 of 6" in text
    assert "| boundary | diverged | error |" in text
    assert "First error of Occam L=D2: boom" in text
    assert "Occam L=D2: solver cgls(reorthogonalize=false); rule gcv." in text


def test_ratios_are_paired_by_draw(made_up):
    flops = np.random.default_rng(0).lognormal(size=20)
    first = pd.DataFrame({"method": "H-LSQR", "realization": range(20), "flops": flops})
    runs = pd.concat([first, first.assign(method="I-KRY", flops=3 * flops)[::-1]])
    (table,) = build_tables(made_up(runs, tables={"demo": ["haber1997_6_8"]}))
    row = table.values.query("method == 'I-KRY' and quantity == 'flops'").iloc[0]
    assert row[["ratio", "ratio_low", "ratio_high"]].tolist() == pytest.approx([3, 3, 3])


@pytest.mark.parametrize("table", TABLES)
def test_a_study_without_a_tables_runs_gets_gaps_and_loses_no_run(made_up, printed, table):
    study = made_up([{"method": "mine", "level": 0.07, "misfit": 1.5}], tables={"demo": [table]})
    published, own = build_tables(study)
    assert len(published.values) == (printed["table"] == table).sum()
    assert published.values["value"].isna().all()
    assert (published.values["draws"] == 0).all()
    assert own.values["value"].tolist() == [1.5]


def test_a_stand_in_is_named_in_every_format(made_up):
    study = made_up([{"method": "FBP"}], tables={"demo": ["haber1997_6_18"]}, stand_in="a scan")
    for path in write_tables(study)[1:]:
        assert "p is a stand-in: a scan." in path.read_text("utf-8")
    assert set(read(study, "haber1997_6_18")["stand_in"]) == {"a scan"}


@pytest.mark.parametrize(
    ("table", "problems", "methods", "noises", "message"),
    [
        ("haber1997_61", 1, ["GCV-F"], [("proportional", [0.1])], "did you mean 'haber1997_6_1'"),
        ("haber1997_6_1", 2, ["GCV-F"], [("proportional", [0.1])], "shows one problem"),
        ("haber1997_6_1", 1, ["tikhonov+gcv"], [("proportional", [0.1])], "GCV-F, GCV-S, L-F, L-S"),
        ("haber1997_6_1", 1, ["GCV-F"], [("white", [0.1])], "needs proportional noise"),
        ("haber1997_6_4", 1, ["GCV-F"], [("correlated_plus_white", [0.1, 0.2])], "[[0.2, 0.1], "),
        ("haber1997_6_18", 1, ["FBP"], [("poisson", [0.1]), ("poisson", [0.2])], "has 2 noises or levels"),
    ],
)
def test_an_experiment_that_cannot_feed_a_table_is_told_why(table, problems, methods, noises, message):
    assert message in table_obstacle(table, problems, methods, noises)


def test_part_of_a_table_is_no_obstacle():
    assert table_obstacle("haber1997_6_1", 1, ["L-S", "mine"], [("proportional", [0.001])]) is None
    assert table_obstacle("haber1997_7_1", 1, ["TSM"], [("measured", [])]) is None


def test_the_manual_maps_every_table_to_its_experiment(paper_experiments, request):
    lines = (request.config.rootpath / "docs/published.md").read_text("utf-8").splitlines()
    fed = [(table, name) for name, entry in paper_experiments.items() for table in entry.get("tables", [])]
    assert sorted(table for table, _ in fed) == sorted(TABLES)
    for table, name in fed:
        assert any(f"`{table}`" in line and f"`{name}`" in line for line in lines), table
