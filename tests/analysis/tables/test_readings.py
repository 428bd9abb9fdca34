"""Verdicts over readings, from made-up runs, and the study file that declares the readings."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml

from regbench import InputError, make_problem
from regbench.analysis.claims import write_claims
from regbench.study.document import parse
from regbench.study.locate import find_study
from regbench.study.readings import expand_readings
from regbench.study.resolve import read_study
from regbench.sweep.local import run_study

SPREAD = np.linspace(-1, 1, 21)
# C08 asks for a ratio of 0.9 to 1.1.
RATIOS = {"holds": 1 + 0.01 * SPREAD, "fails": 0.5 + 0.01 * SPREAD, "inconclusive": 1.1 + 0.1 * SPREAD}


def choice(**change):
    others = [{"name": "the other", "changes": [change]}]
    return {"question": "Which?", "passage": "Section 1.", "nearest": "ours", "others": others}


def judged(made_up, runs, tables, choices):
    study = made_up(runs, tables={"demo": tables})
    readings = {
        "of": "paper",
        "experiments": {"demo": {}},
        "choices": {key: choice(experiments=["demo"]) for key in choices},
    }
    file = study.folder / "record.json"
    file.write_text(
        json.dumps({**json.loads(file.read_text()), "source": yaml.safe_dump({"readings": readings})})
    )
    write_claims(study)
    return pd.read_csv(study.folder / "claims.csv", keep_default_na=False).set_index("claim")


@pytest.mark.parametrize(
    ("nearest", "stop", "truth", "verdict", "decided_by"),
    [
        ("holds", "holds", "inconclusive", "holds", ""),
        ("fails", "fails", "inconclusive", "fails", ""),
        ("fails", "holds", "fails", "depends", "stop"),
        ("holds", "inconclusive", "fails", "depends", "truth"),
        ("inconclusive", "holds", "fails", "depends", "stop; truth"),
        ("inconclusive", "holds", "holds", "inconclusive", ""),
        ("inconclusive", "fails", "fails", "inconclusive", ""),
    ],
)
def test_outcomes_under_readings_make_each_verdict(made_up, nearest, stop, truth, verdict, decided_by):
    runs = pd.concat(
        pd.DataFrame(
            {"experiment": name, "level": level, "misfit": RATIOS[outcome], "realization": range(21)}
        )
        for name, outcome in {"demo": nearest, "demo-stop-1": stop, "demo-truth-1": truth}.items()
        for level in (0.05, 0.1, 0.2)
    ).assign(method="CGLS+GCV", true_misfit=1.0, iterations=12)
    claims = judged(made_up, runs, ["haber1997_6_14"], ["stop", "truth"])
    assert claims.loc["C08", ["verdict", "decided_by", "nearest"]].tolist() == [verdict, decided_by, nearest]
    assert claims.loc["C10", "verdict"] == "untestable" and len(claims) == 2


def test_a_reading_replaces_only_the_methods_that_it_changes(made_up, tmp_path):
    """C06 asks that I-KRY and I-GRAD cost 1.5 times H-LSQR."""
    flops = {
        ("demo", "H-LSQR"): 1,
        ("demo", "I-KRY"): 2,
        ("demo", "I-GRAD"): 3,
        ("demo-size-1", "H-LSQR"): 4,
        ("demo-idle-1", "FBP"): 1,
    }
    runs = [
        {"experiment": name, "method": method, "flops": count, "level": level, "realization": draw}
        for (name, method), count in flops.items()
        for level in (0.05, 0.1, 0.2)
        for draw in range(2)
    ]
    claims = judged(made_up, runs, [f"haber1997_6_{number}" for number in (8, 9, 10)], ["size", "idle"])
    assert claims.loc["C06", ["verdict", "decided_by"]].tolist() == ["depends", "size"]
    outcomes = pd.read_csv(tmp_path / "claim_readings.csv", keep_default_na=False)
    assert outcomes[["choice", "estimate"]].to_numpy().tolist() == [["", 2.0], ["size", 0.5]]
    assert "listed after the first verdicts were known" in (tmp_path / "claims.md").read_text("utf-8")


def test_the_page_of_one_reading_gives_no_verdict(as_printed):
    study = as_printed(only=["haber1997_6_3", "haber1997_6_14"])
    write_claims(study)
    page = (study.folder / "claims.md").read_text("utf-8")
    assert "| met |" in page and "| not met under this reading |" in page
    assert "fails" not in page and "holds" not in page


def small(**change):
    excerpt = {"methods": ["GCV-F", "GCV-S"], "realizations": 8}
    choices = {"search": choice(**{"experiments": ["correlated_noise"], **change})}
    return {
        "seed": 1,
        "readings": {"of": "paper", "experiments": {"correlated_noise": excerpt}, "choices": choices},
    }


def test_a_study_of_readings_runs_to_its_picture_and_report(tmp_path):
    change = {"methods": ["GCV-S"], "method": {"rule": {"search": "global"}}}
    study = run_study(small(**change), tmp_path, then=["tables", "figures", "report"])
    other = study.runs.query("experiment == 'correlated_noise-search-1'")
    nearest = study.runs.query("experiment == 'correlated_noise' and method == 'GCV-S'")
    assert other["true_misfit"].tolist() == nearest["true_misfit"].tolist()
    assert other["misfit"].sum() < nearest["misfit"].sum()
    assert pd.read_csv(study.folder / "claim_readings.csv")["reading"].tolist() == ["nearest", "the other"]
    assert (study.folder / "figures/verdicts.png").exists()
    page = (study.folder / "report.html").read_text("utf-8")
    assert "listed after the first verdicts were known" in page and "data:image/" in page


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"experiments": ["correlated"]}, "did you mean 'correlated_noise'"),
        ({"methods": ["GCV-S", "GCV-X"]}, "method 'GCV-X'"),
        ({"methods": ["L-F"]}, "runs none of the methods L-F"),
        ({"methods": ["GCV-S"], "problem": {"layers": 9}}, "holds for all methods"),
        ({"rule": {}}, "changes.rule"),
    ],
)
def test_a_reading_that_cannot_be_applied_is_refused_at_its_line(change, message):
    with pytest.raises(InputError, match=rf"mine\.yaml, line \d+ .*{message}"):
        expand_readings(parse(yaml.safe_dump(small(**change)), "mine.yaml"))


def test_every_built_in_reading_changes_each_experiment_that_it_reruns():
    experiments = expand_readings(read_study(find_study("readings"))[0]).node.value["experiments"]
    for name, other in experiments.items():
        if (base := experiments[name.partition("-")[0]]) is not other:
            same_draws = (other["problems"], other["noise"]) == (base["problems"], base.get("noise", []))
            assert not same_draws or not any(method in base["methods"] for method in other["methods"]), name


@pytest.mark.parametrize("number", range(5))
def test_each_true_interface_has_the_printed_first_misfit_and_norm(paper_experiments, number):
    problem = make_problem({**paper_experiments["interface_near"]["problems"][0], "true_model": number})
    assert np.linalg.norm(problem.clean_data()) == pytest.approx(1.41, rel=0.25)
    norms = [np.linalg.norm(problem.weighting @ (problem.true_model - offset)) for offset in (0, 10)]
    assert norms == pytest.approx([36.87, 113.5], rel=0.25)
