"""Each script of the gallery runs, draws its picture, and shows what its caption says."""

import re
import runpy

import matplotlib.pyplot as plt
import numpy as np
import pytest


@pytest.fixture
def example(repository, tmp_path, monkeypatch):
    """Runs a script in an empty folder, and gives its variables."""
    monkeypatch.chdir(tmp_path)

    def run(name):
        variables = runpy.run_path(str(repository / f"examples/gallery/{name}.py"), run_name="__main__")
        assert plt.imread(f"{name}.png").std() > 0
        return variables

    yield run
    plt.close("all")


def test_each_script_has_a_test_and_a_place_on_the_page(repository):
    scripts = {file.stem for file in repository.glob("examples/gallery/*.py")}
    page = (repository / "docs/gallery.md").read_text(encoding="utf-8")
    assert set(re.findall(r"\(\.\./examples/gallery/(\w+)\.py\)", page)) == scripts
    assert set(re.findall(r"\(pictures/(\w+)\.png\)", page)) == scripts
    assert {file.stem for file in repository.glob("docs/pictures/*")} == scripts
    assert {f"test_{name}" for name in scripts} <= set(globals())


def test_which_penalty(example):
    shown = example("which_penalty")
    marked = [["least" in axes.get_xlabel() for axes in row[1:]].index(True) for row in shown["panels"]]
    assert [list(shown["methods"])[column] for column in marked[:2]] == ["Smoothing", "Total variation"]


def test_own_matrix(example):
    shown = example("own_matrix")
    found, truth = shown["found"], shown["truth"]
    assert np.linalg.norm(found.model - truth) < 0.3 * np.linalg.norm(truth)
    assert np.mean((found.low <= truth) & (truth <= found.high)) > 0.75


def test_crosshole(example):
    shown = example("crosshole")
    depth, x = shown["problem"].grid.centres.T
    off_centre, slowness = abs(depth - 5 - x / 4), shown["found"].model
    assert "total_variation" in shown["found"].best
    assert np.median(slowness[off_centre < 1]) / np.median(slowness[off_centre > 2]) == pytest.approx(
        1.25, rel=0.03
    )


def test_gravity(example):
    shown = example("gravity")
    density = shown["found"].model
    depth, x = shown["problem"].grid.centres[density.argmax()]
    assert np.hypot(x - shown["centre"], depth - shown["depth"]) < shown["radius"]
    assert density.min() >= 0
    assert density.max() < 0.3


def test_magnetotellurics(example):
    shown = example("magnetotellurics")
    assert 500 < shown["problem"].grid.centres[shown["found"].model.argmax(), 0] < 2000


def test_relaxation(example):
    shown = example("relaxation")
    times, amplitudes = shown["problem"].grid.centres[:, 0], shown["found"].model
    for decay_time, share in [(10, 0.4), (100, 0.6)]:
        assert amplitudes[abs(np.log(times / decay_time)) < 0.7].sum() == pytest.approx(share, abs=0.05)


def test_with_pygimli(library, example):
    library("pygimli")
    shown = example("with_pygimli")
    resistivity = shown["found"].model
    x, z = np.array(shown["manager"].paraDomain.cellCenters())[resistivity.argmin(), :2]
    assert 12 < x < 18
    assert -5 < z < -2
    assert np.median(resistivity) == pytest.approx(100, rel=0.2)


def test_with_simpeg(library, example):
    library("simpeg")
    shown = example("with_simpeg")
    assert np.median(abs(shown["found"].model - shown["truth"])) < 0.25


def test_new_rule(example):
    runs = example("new_rule")["runs"]
    assert set(runs.rule) == {"product", "auto", "gcv", "lcurve", "discrepancy"}
    assert 1 <= runs.regret[runs.rule == "product"].median() < 2


def test_published_table(example):
    shown = example("published_table")
    ours = shown["study"].runs.groupby("method", observed=True).model_error.median()
    for label in shown["weightings"]:
        assert ours[label] == pytest.approx(float(shown["printed"][label]), rel=0.25)
