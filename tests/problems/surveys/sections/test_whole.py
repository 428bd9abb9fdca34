"""`compare ert` and a study on a mesh, from the file to the results."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import regbench
from regbench.recommendation.advice import clarity
from regbench.sweep.local import run_study


def test_every_flag_of_the_manual_has_a_test(repository):
    here = Path(__file__).parent
    files = [*here.glob("test_*.py"), here.parent / "test_relaxation.py"]
    used, offered = (
        set(re.findall(r"--[a-z][a-z-]+", " ".join(file.read_text(encoding="utf-8") for file in some)))
        for some in (files, [repository / "docs/engines.md"])
    )
    assert offered - used == set()


def test_compare_finds_the_block_quietly_and_writes_vtk(pg, succeed, repository, tmp_path):
    flags = ["--method", "gauss_newton+discrepancy", "--method", "pygimli", "--folds", "0"]
    flags += ["--penalty", "quadratic", "--cell", "3"]
    file, folder = repository / "examples/ert_profile.dat", tmp_path / "results/ert_profile"
    said = succeed("regbench", "compare", "ert", file, *flags, cwd=tmp_path)
    assert not any(word in said for word in ("INFO", "chi²", "Found", "Time"))
    assert [path.name for path in tmp_path.iterdir()] == ["results"]
    models = dict(list(pd.read_csv(folder / "models.csv").groupby("method")))
    best = models[json.loads((folder / "comparison.json").read_text())["recommended"]]
    inside = best.query("17 < x < 21 and 1.5 < depth < 3")
    assert inside["value"].max() < 50 and best.query("x < 12")["value"].median() == pytest.approx(
        100, rel=0.1
    )
    mesh = pg.load(str(folder / "models.vtk"))
    np.testing.assert_allclose(np.array(mesh.cellCenters())[:, :2], best[["x", "elevation"]], atol=1e-6)
    for name, values in (*best[["value", "low", "high"]].items(), ("pygimli", models["pygimli"]["value"])):
        np.testing.assert_allclose(np.array(mesh[name]), values, rtol=1e-6)
    assert (folder / "figures/data.png").is_file()


def test_the_example_study_on_a_small_line(repository, unified, line, tmp_path):
    study = yaml.safe_load((repository / "examples/ert_rules.yaml").read_text(encoding="utf-8"))
    experiment = study["experiments"]["profile"]
    file = unified(line[0], "a b m n rhoa", np.c_[line[1], np.full(len(line[1]), 1000)])
    experiment["problems"][0] |= {"file": str(file), "cell": 9}
    experiment |= {"truths": ["smooth"], "realizations": 1, "noise": [{"name": "white", "levels": [0.02]}]}
    methods = experiment["methods"]
    experiment["methods"] = [
        methods[1],
        methods[3],
        methods[1] | {"label": "TV", "penalty": "total_variation"},
    ]
    runs = run_study(study, tmp_path / "out", "rules").runs
    assert set(runs["status"]) == {"ok"} and (runs["model_error"] < runs["start_error"]).all()
    assert (runs["coverage"] > 0.5).all()
    # 2% of each reading, and not of its logarithm.
    np.testing.assert_allclose(runs["nominal_misfit"], 0.02 * len(line[1]) ** 0.5)


def test_weightings_and_total_variation_on_triangles(unified, line):
    file = unified(line[0], "a b m n rhoa", np.c_[line[1], np.full(len(line[1]), 100)])
    problem = regbench.make_problem("ert", file=file, cell=9, depth=4, interface=2)
    is_upper, width = problem.mesh.centres[:, 1] > -2, np.ptp(problem.mesh.nodes[:, 0])
    assert problem.mesh.volumes.sum() == pytest.approx(4 * width)
    (jumps,) = problem.mesh.variation(np.ones(problem.n_model))
    assert np.abs(jumps @ (3.0 * is_upper)).sum() == pytest.approx(3 * width)
    for name in ("first_difference", "second_difference"):
        weighting = problem.variant(name).weighting
        assert not (weighting @ np.ones(problem.n_model)).any() and (weighting @ is_upper).any()
    spike = problem.mesh.smoothed(np.eye(problem.n_model)[0])
    np.testing.assert_allclose(problem.mesh.smoothed(np.full(problem.n_model, 2.0)), 2)
    assert 0 < spike[0] < 0.5
    # Four numbers, spread evenly by area, are the least that resolves, in large cells as in small ones.
    np.testing.assert_allclose(clarity(problem.mesh, 4 * problem.mesh.volumes / (4 * width)), 0.5)
