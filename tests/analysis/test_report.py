"""The report of a real study with awkward labels, a broken rule, a skipped pair and a stand-in."""

import html
import json
import re
from itertools import islice

import numpy as np
import pandas as pd
import pytest
import yaml

from regbench.analysis.answer import Evidence, answer_lines
from regbench.analysis.figures import gallery, write_figures
from regbench.analysis.figures.index import read_index
from regbench.analysis.report import answers, write_report
from regbench.analysis.report.key import COLUMNS, STATUSES
from regbench.contracts.result import Status
from regbench.plugins import registry
from regbench.sweep.local import run_study

MARKUP, FORMULA = "<b>a_1 & 5%</b>", "=1+1"
LONG = "../$x^$ " + "unbroken" * 8
PLUGINS = {
    "methods/broken.py": """
from regbench.rule import Rule
class Broken(Rule):
    def choose(self, family, known):
        raise RuntimeError("<script>alert(1)</script>")
""",
    "problems/mock_up.py": """
import numpy as np
from regbench.problem import Problem, ProblemFactory
class MockUp(ProblemFactory):
    def build(self):
        return Problem(np.tri(9), true_model=np.arange(9.0), stand_in="a ramp in place of the survey")
""",
}
WHITE = [{"name": "white", "levels": [0.05]}]
EXPERIMENTS = {
    "labels": {
        "problems": [{"name": "mock_up", "label": LONG}],
        "noise": WHITE,
        "methods": [
            {"label": MARKUP, "solver": "tikhonov", "rule": "discrepancy"},
            {"label": FORMULA, "solver": "cgls", "rule": "gcv"},
            {"solver": "tikhonov", "rule": "broken"},
        ],
        "realizations": 12,
        "best_error": True,
    },
    "all_errors": {
        "problems": ["gravity1d"],
        "noise": WHITE,
        "solvers": ["tikhonov", "cgls", "fbp"],
        "rules": ["broken"],
        "realizations": 1,
    },
    "published": {
        "tables": ["haber1997_6_3"],
        "problems": ["gravity1d"],
        "noise": [{"name": "correlated", "levels": [0.3, 0.2, 0.1, 0.05, 0.01, 0.001]}],
        "methods": [
            {"label": f"{short}-{space}", "solver": solver, "rule": rule}
            for short, rule in (("GCV", "gcv"), ("L", "lcurve"))
            for space, solver in (("F", "tikhonov"), ("S", "cgls"))
        ],
        "realizations": 8,
    },
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    for name, text in {
        **PLUGINS,
        "awkward.yaml": yaml.safe_dump({"experiments": EXPERIMENTS}, sort_keys=False),
    }.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    yield run_study(folder / "awkward.yaml", folder / "results", then=("tables", "figures", "report"))
    registry.use_folder(None)


def assert_first_screen(page, words):
    advice, picture = page.locator("main h2").first, page.locator("main img").first
    assert advice.inner_text().startswith(words)
    for box in (advice.bounding_box(), picture.bounding_box()):
        assert 0 <= box["y"] < box["y"] + box["height"] <= 800 and box["x"] + box["width"] <= 1280
    assert picture.bounding_box()["width"] > 500


def sections(study):
    page = (study.folder / "report.html").read_text(encoding="utf-8")
    found = re.findall(r'<section id="(\w+)">(.*?)</section>', page, re.DOTALL)
    return {name: html.unescape(re.sub("<[^>]*>", "", body)) for name, body in found}


def test_the_page_opens_with_the_answer_and_hides_no_failure(study):
    text = sections(study)
    order = "advice overview answer breakdown regret profiles cost claims tables figures failures repeat"
    assert list(text) == order.split()
    assert "Use " in text["advice"] and "a ramp in place of the survey" in text["advice"]
    assert MARKUP in text["answer"] and "No method ended with a model" in text["answer"]
    assert "a ramp in place of the survey" in text["answer"] and "stand-in" in text["regret"]
    assert "C02" in text["claims"] and "Table 6.3" in text["tables"]
    assert "RuntimeError: <script>alert(1)</script>" in text["failures"] and "12 of 12" in text["failures"]
    assert "filtered back-projection with broken" in text["failures"]
    assert study.record["source"] in text["repeat"]


def test_a_papers_labels_stay_in_its_table_and_claims_with_a_key(study):
    text = sections(study)
    places = {name for name in text if re.search(r"\b(GCV|L)-[FS]\b", text[name])}
    assert places == {"tables", "claims", "repeat"}  # the last quotes the study file
    assert "L-F Tikhonov with the L-curve" in text["tables"]
    assert not re.search(r"-[FS]\b", " ".join(answer_lines(study)))


def test_each_status_and_column_is_explained_where_it_appears(study):
    text = sections(study)
    for status in set(study.runs["status"]) - {"ok"}:
        assert f"{status} {STATUSES[status]}" in text["failures"]
    assert set(STATUSES) == set(Status)
    for answer in answers.answers_of(Evidence(study).in_plain_words):
        for column in answer.methods.header[len(answer.methods.rows[0].labels) :]:
            assert f"{column} {COLUMNS[column]}" in text["answer"]


def test_figures_without_data_are_named_with_their_reason(study):
    undrawn = {entry.name: entry for entry in read_index(study.folder) if entry.not_drawn}
    assert {"models-all_errors-gravity1d", "cost-all_errors"} <= set(undrawn)
    for entry in undrawn.values():
        assert entry.about[0] == "all_errors" and "drawing it failed" not in entry.not_drawn
        assert f"{entry.title}: {entry.not_drawn}" in sections(study)["figures"]
    assert all(re.fullmatch(r"[\w-]+\.\w+", path.name) for path in (study.folder / "figures").iterdir())


def test_two_cores_draw_the_same_files_as_one(study, monkeypatch):
    before = {path: path.read_bytes() for path in (study.folder / "figures").iterdir()}
    for path in before:
        path.unlink()
    monkeypatch.setattr(gallery, "FIGURES_A_PROCESS", 1)
    assert {path: path.read_bytes() for path in write_figures(study, cores=2)} == before


@pytest.mark.parametrize("width", [1280, 390, 360])
def test_in_a_browser(study, browser, width):
    page = browser.new_page(viewport={"width": width, "height": 800})
    complaints, requests = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("request", lambda request: requests.append(request.url))
    address = (study.folder / "report.html").as_uri()
    page.goto(address)
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")

    widths = page.evaluate("[...document.images].map(image => image.complete && image.naturalWidth)")
    assert len(widths) == sum(not entry.not_drawn for entry in read_index(study.folder)) > 10 and all(widths)
    assert not complaints
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    labels = page.locator("#answer tbody th").all_inner_texts()
    assert f"{MARKUP} †" in labels and FORMULA in labels
    assert page.locator("b").count() == 0 and page.locator("script").count() == 1
    for link in page.evaluate("[...document.links].map(link => link.getAttribute('href'))"):
        assert page.locator(link).count() if link.startswith("#") else (study.folder / link).is_file(), link


def test_the_first_screen_has_advice_and_a_picture_and_the_page_needs_no_script(study, browser):
    page = browser.new_page(viewport={"width": 1280, "height": 800}, java_script_enabled=False)
    page.goto((study.folder / "report.html").as_uri())
    assert_first_screen(page, "Use ")
    assert page.locator("#overview table").first.is_visible()
    table = page.locator("#tables table").first
    assert not table.is_visible()
    page.locator("#tables summary").first.click()
    page.locator("#tables .card > summary").first.click()
    assert table.is_visible() and not page.locator("input, button").count()


def test_a_long_table_sorts_by_number_and_filters(study, browser):
    page = browser.new_page()
    page.goto((study.folder / "report.html").as_uri() + "#answer")
    card = page.locator("#answer .card", has=page.locator("table.long"))
    card.locator("summary").first.click()
    cells = pd.read_csv(study.folder / "answer.csv").query("experiment == 'published'")

    def errors():
        return [float(text) for text in card.locator("tbody tr:visible td:first-of-type").all_inner_texts()]

    assert errors() != sorted(errors())
    for descending in (False, True):
        card.get_by_role("button", name=re.compile("^Error")).click()
        assert errors() == pytest.approx(sorted(cells["error"], reverse=descending), rel=0.01)
    card.get_by_role("searchbox").fill("l-curve TIKHONOV")
    assert sorted(errors()) == pytest.approx(sorted(cells.query("method == 'L-F'")["error"]), rel=0.01)
    card.get_by_role("searchbox").fill("")
    assert len(errors()) == 24


def test_a_large_study_points_to_its_files_for_what_the_page_leaves_out(study, monkeypatch):
    monkeypatch.setattr(answers, "MOST_CASES", 3)
    write_report(study)
    assert "1 more case in answer.csv" in sections(study)["answer"]
    monkeypatch.undo()
    write_report(study)
    assert "more case" not in sections(study)["answer"]


def test_a_comparison_of_measured_data_takes_the_place_of_the_answer(tmp_path):
    experiment = {"problems": ["fault"], "methods": [{"solver": "beta_search", "rule": "discrepancy"}]}
    study = run_study({"experiments": {"field": experiment}}, tmp_path)
    write_report(study)
    assert "There is no true model" in sections(study)["answer"]
    texts = {
        "verdict": "Use A.",
        "caption": "",
        "notes": [],
        "warnings": [MARKUP],
        "choices": {"grid": "2 layers"},
    }
    table = {"header": ["Method", "Status", "Misfit"], "rows": [["A", "ok", "0.123"]]}
    (study.folder / "comparison.json").write_text(json.dumps(texts | table))
    write_report(study)
    text = sections(study)
    assert list(text) == ["comparison", "tables", "figures", "failures", "repeat"]
    assert all(part in text["comparison"] for part in ("Use A.", MARKUP, "2 layers", "0.123"))


def assert_fits_both_screens(browser, study, words):
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.goto((study.folder / "report.html").as_uri())
    assert_first_screen(page, words)
    page.set_viewport_size({"width": 390, "height": 800})
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_recommendation_opens_with_its_method_and_model(tmp_path, browser):
    x = np.linspace(0, 1, 24)
    matrix = np.exp(-((x[:, None] - x) ** 2) / 0.01)
    noise = np.random.default_rng(0).normal(0, 0.02, 24)
    np.savez(tmp_path / "blur.npz", A=matrix, b=matrix @ np.sin(3 * x) + noise)
    experiment = {
        "problems": [{"name": "matrix", "file": str(tmp_path / "blur.npz")}],
        "solvers": ["tikhonov"],
        "rules": ["auto", "gcv"],
        "recommend": True,
    }
    study = run_study({"experiments": {"compare": experiment}}, tmp_path, then=["report"])
    found = json.loads((study.folder / "comparison.json").read_text(encoding="utf-8"))
    name = {"tikhonov+auto": "the auto rule", "tikhonov+gcv": "GCV"}[found["recommended"]]
    assert_fits_both_screens(browser, study, f"Use Tikhonov with {name}.")
    said = sections(study)["comparison"]
    assert found["advice"][0].partition(": ")[2][1:] in said and all(
        line in said for line in found["advice"][1:]
    )


def test_quick_leads_with_a_winner_that_changes_with_the_truth(repository, tmp_path, browser, monkeypatch):
    quick = yaml.safe_load((repository / "config/quick.yaml").read_text(encoding="utf-8"))
    quick["experiments"] = dict([next(iter(quick["experiments"].items()))])
    every = gallery.plan_all
    monkeypatch.setattr(gallery, "plan_all", lambda study: islice(every(study), 1))
    study = run_study(quick, tmp_path, then=["figures", "report"])
    medians = study.runs.groupby(["truth", "method"])["model_error"].median().unstack()
    assert (
        "second_difference" in medians.loc["smooth"].idxmin()
        and "total_variation" in medians.loc["blocky"].idxmin()
    )
    assert_fits_both_screens(
        browser, study, "Use smoothing for smooth models, and total variation for blocky"
    )
