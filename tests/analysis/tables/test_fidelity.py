"""Percentiles, closeness and the printed facts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from regbench import make_problem
from regbench.analysis.published.catalog import TABLES
from regbench.analysis.published.facts import _entries
from regbench.analysis.tables import build_tables, fidelity_tables
from regbench.sweep.local import run_study


def test_a_published_value_gets_its_percentile_and_a_mark_if_outside(made_up):
    """Table 6.8 prints 269.7 for H-LSQR and I-KRY, and a true misfit of 273.4."""
    around = np.linspace(260, 300, 40)
    runs = pd.concat(
        pd.DataFrame({"method": method, "realization": range(40), "misfit": misfit, "true_misfit": 273.4})
        for method, misfit in {"H-LSQR": around, "I-KRY": around + 20}.items()
    )
    (table,) = build_tables(made_up(runs, tables={"demo": ["haber1997_6_8"]}))
    rows = table.values.query("quantity == 'misfit'").set_index("method")
    expected = stats.percentileofscore(around, 269.7, "mean")
    assert rows.loc["H-LSQR", ["percentile", "ratio_percentile"]].tolist() == pytest.approx([expected] * 2)
    assert rows["outside"].tolist() == [False, True, False] and np.isnan(rows.loc["I-GRAD", "percentile"])
    printed = [row.cells[0].text for row in table.panels[0].rows if row.published]
    assert printed == ["273.4", "269.7", "269.7*", "270.3"]


def test_a_published_mean_is_set_among_means(made_up):
    """0.0308 is an ordinary draw here, and a mean two deviations of a difference too low."""
    unit = stats.norm.ppf(np.linspace(0, 1, 202)[1:-1])
    runs = pd.DataFrame({"realization": range(200), "model_error": 0.0308 + 0.01 * (unit + 2 * 0.1)})
    (table,) = build_tables(
        made_up(runs.assign(method="chi2 L=D2"), tables={"demo": ["hammerquist2012_4_2"]})
    )
    row = table.values.query("method == 'chi2 L=D2' and quantity == 'mean_model_error'")
    assert row["percentile"].item() == pytest.approx(100 * stats.norm.cdf(-2), abs=1)


def test_closeness_counts_absolute_and_unit_free_values(made_up):
    """Table 6.8 prints 1.3E8, 2.1E8 and 2.7E8 flops."""
    flops = {"H-LSQR": 1.3e8 * 1.2, "I-KRY": 2.1e8 * 1.8, "I-GRAD": 2.7e8 * 3}
    study = made_up(
        [{"method": key, "flops": value} for key, value in flops.items()], tables={"demo": ["haber1997_6_8"]}
    )
    table = fidelity_tables(study)[-1]
    assert table.values.iloc[0].tolist() == pytest.approx(["all", 3, 1 / 3, 2 / 3, 2, 0, 1 / 2])


def test_every_fact_belongs_to_a_table_of_the_study(paper_experiments):
    problems = {
        table: problem if isinstance(problem, str) else problem["name"]
        for experiment in paper_experiments.values()
        for table in experiment.get("tables", [])
        for problem in experiment["problems"]
    }
    for entry in _entries():
        measure, _, argument = entry["measure"].partition(" ")
        assert problems[entry["table"]] == entry["problem"]
        values = TABLES[entry["table"]].values
        assert measure != "true" or argument in [value.noise for value in values]
        assert measure != "result" or argument in [f"{value.method}, {value.quantity}" for value in values]


def test_mt_meets_its_printed_facts_and_converges_as_printed(paper_experiments, tmp_path):
    whole = paper_experiments["mt_5_percent"]
    nearest = {**whole, "methods": whole["methods"][:1], "realizations": 7}
    study = run_study({"experiments": {"mt": nearest}}, tmp_path, "nearest", then=["tables"])
    facts = pd.read_csv(study.folder / "printed_facts.csv").set_index("fact")
    assert study.runs["sensitivity_count"].median() <= 9
    assert facts.loc[["True model norm, 5%", "True misfit, 5%", "Layers"], "status"].tolist() == ["met"] * 3
    problem = make_problem(whole["problems"][0])
    change = np.linalg.norm(problem.jacobian(problem.start) - problem.jacobian(problem.true_model), 2)
    assert facts.loc["‖J(start) − J(truth)‖, per decade", "ratio"] == pytest.approx(
        change * np.log(10) / 1.13
    )

    study = run_study(
        {"experiments": {"mt": {**nearest, "problems": ["mt1d"]}}}, tmp_path, "plain", then=["tables"]
    )
    norm = (
        pd.read_csv(study.folder / "printed_facts.csv").set_index("fact").loc["True squared model norm, 5%"]
    )
    assert (norm["ours"], norm["status"]) == ("26.8", "not met") and norm["why"]
