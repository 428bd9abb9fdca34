import csv
import subprocess

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from regbench.analysis.labels import escape_markdown, file_stem, format_count, format_number
from regbench.analysis.tables import build_tables, write_tables

LABELS = [
    "<b>a_1 & 5%</b>",
    "=1+1",
    "@SUM(A1)",
    "-2",
    r"\input{x} $y$ #1 ~^ a|b",
    "[a](b) *c* `d` _e_ ![f](g)",
    'Müller, "χ²" ≤ ångström',
    "重力 🙂 Пример",
    "[1]",
    "1. first",
    "- second",
]


def draws(count, **columns):
    return pd.DataFrame({"realization": range(count), **columns})


def test_each_cell_has_the_medians_of_its_own_draws(made_up):
    rng = np.random.default_rng(0)
    runs = pd.concat(
        draws(count, problem=problem, level=level, method=method, misfit=rng.lognormal(size=count))
        for problem, count in (("a", 5), ("b", 8))
        for level in (0.01, 0.1)
        for method in "xy"
    )
    runs = runs.assign(true_misfit=rng.lognormal(size=len(runs)), model_error=0.3, best_error=0.2)
    (table,) = build_tables(made_up(runs))
    cells = runs.assign(ratio=runs["misfit"] / runs["true_misfit"]).groupby(["problem", "level", "method"])
    values = table.values.groupby("quantity")["value"]
    np.testing.assert_allclose(values.get_group("misfit"), cells["misfit"].median())
    np.testing.assert_allclose(values.get_group("misfit_over_true"), cells["ratio"].median())
    np.testing.assert_allclose(values.get_group("regret"), 1.5)
    assert table.values.query("quantity == 'misfit'")["draws"].tolist() == [5] * 4 + [8] * 4
    titles = [panel.title for panel in table.panels]
    assert titles == ["a, white 1%", "a, white 10%", "b, white 1%", "b, white 10%"]


def test_measured_data_show_no_truth_and_no_interval(made_up):
    runs = [{"noise": "measured", "level": np.nan, "misfit": 3.0, "nominal_misfit": 2.0}]
    (table,) = build_tables(made_up(runs))
    (panel,) = table.panels
    assert panel.header == ["Method", "Misfit", "Misfit / stated", "Not ok"]
    assert list(map(str, panel.rows[0].cells)) == ["3.00", "1.50", "0 of 1"]
    assert table.values["low"].isna().all()


def test_a_cell_of_errors_keeps_its_row(made_up):
    runs = pd.concat(
        [draws(3, method="good", misfit=1.0, status="ok"), draws(3, method="bad", status="error")]
    )
    (table,) = build_tables(made_up(runs))
    bad = table.values.query("method == 'bad'")
    assert bad[["draws", "not_ok", "without_value"]].to_numpy().tolist() == [[3, 3, 3]]
    assert list(map(str, table.panels[0].rows[1].cells)) == ["n/a", "3 of 3"]


def test_skipped_pairs_are_named_even_if_nothing_ran(made_up):
    skip = {"experiment": "empty", "problem": None, "noise": None, "method": "fbp+gcv", "reason": "no family"}
    study = made_up([{"misfit": 1.0}], skipped=[skip])
    write_tables(study)
    assert "Skipped fbp+gcv: no family" in (study.folder / "tables/empty.md").read_text()
    assert "Skipped" not in (study.folder / "tables/demo.md").read_text()
    assert pd.read_csv(study.folder / "tables/empty.csv").empty


def test_experiments_never_share_a_file_or_leave_the_folder(made_up):
    names = ["a b", "a_b", "A_B", "../up", "haber1997_6_8"]
    runs = [{"experiment": name, "method": "H-LSQR"} for name in names]
    study = made_up(runs, tables={"a_b": ["haber1997_6_8"]})
    paths = write_tables(study)
    assert len({path.name.lower() for path in paths}) == 3 * len(names)
    assert {path.parent for path in paths} == {study.folder / "tables"}
    assert file_stem("noise-estimates_2") == "noise-estimates_2"


@pytest.fixture
def labelled(made_up):
    study = made_up(
        pd.concat(draws(3, problem=LABELS[0], method=label, misfit=[1, 2, 3]) for label in LABELS)
    )
    write_tables(study)
    return study.folder / "tables"


def rendered(markdown):
    """The text of each heading, paragraph and table cell, which must hold no markup."""
    tokens = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(markdown)
    inline = [token.children for token in tokens if token.type == "inline"]
    assert {child.type for children in inline for child in children} <= {"text"}
    return ["".join(child.content for child in children) for children in inline]


def test_labels_stay_text_in_markdown(labelled):
    texts = rendered((labelled / "demo.md").read_text("utf-8"))
    assert set(LABELS) <= set(texts)
    assert all(any(text.startswith(f"{label}: solver") for text in texts) for label in LABELS)


@given(st.text("ab1 .)<>&;[]()!*_`~|\\#:-+=", min_size=1).map(lambda text: " ".join(text.split())))
def test_any_text_survives_markdown(text):
    escaped = escape_markdown(text)
    assert rendered(f"| x |\n|--|\n| {escaped} |")[1] == text
    assert rendered(f"- {escaped}: y") == [f"{text}: y"]


def test_labels_stay_text_in_a_spreadsheet(labelled):
    with (labelled / "demo.csv").open(encoding="utf-8", newline="") as file:
        methods = [row["method"] for row in csv.DictReader(file)]
    assert not any(method.startswith(tuple("=+-@")) for method in methods)
    assert [method.removeprefix("'") for method in methods] == LABELS


def compile_latex(pdflatex, path):
    command = [pdflatex, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", path.name]
    log = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, errors="replace")
    assert log.returncode == 0, log.stdout
    assert "Overfull" not in log.stdout
    assert "Missing character" not in path.with_suffix(".log").read_text(errors="replace")


def test_labels_stay_text_in_latex_which_compiles_alone(labelled, pdflatex):
    source = (labelled / "demo.tex").read_text("ascii")
    assert r"$<$b$>$a\_1 \& 5\%$<$/b$>$" in source
    assert r"M\"{u}ller" in source
    compile_latex(pdflatex, labelled / "demo.tex")


def test_all_published_tables_compile_inside_another_document(as_printed, pdflatex):
    study = as_printed()
    inputs = "\n".join(
        rf"\input{{tables/{path.name}}}" for path in write_tables(study) if path.suffix == ".tex"
    )
    document = study.folder / "all.tex"
    document.write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs,graphicx}}\begin{{document}}{inputs}\end{{document}}"
    )
    compile_latex(pdflatex, document)


def test_a_long_table_continues_on_further_pages(made_up, pdflatex):
    study = made_up(pd.concat(draws(2, method=f"m{number}", misfit=[1, 2]) for number in range(90)))
    *_, path = write_tables(study)
    compile_latex(pdflatex, path)
    assert "(continued)" in path.read_text()


@given(st.floats(-1e300, 1e300, allow_subnormal=False))
def test_a_number_is_written_to_three_figures(value):
    assert float(format_number(value)) == pytest.approx(value, rel=5.001e-3, abs=0)
    assert float(format_count(value)) == float(format_number(value))
