"""A change reruns what it affects and no more. These tests use the workflow's own plan and receipts."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from regbench import InputError
from regbench.plugins import registry
from regbench.plugins.fingerprint import Fingerprints
from regbench.storage.stored import StoredStudy
from regbench.sweep import estimate
from regbench.sweep.tasks import steps


@pytest.fixture
def experiments(home):
    """Three experiments, already solved."""
    home.write("data/truth.txt", "1\n" * 12)
    experiments = {
        "main": home.experiment(),
        "own": home.experiment(solvers=["tikhonov"], rules=["steady"], problems=["shaw"]),
        "file": home.experiment(solvers=["tsvd"], problems=[{"name": "blur", "truth": "data/truth.txt"}]),
    }
    home.study(experiments)
    home.solve()
    return experiments


def test_a_second_run_does_nothing_even_after_a_move(home, experiments):
    home.solve()
    assert home.titles == []
    moved = type(home)(shutil.copytree(home.path, home.path.with_name("moved"), copy_function=shutil.copy))
    moved.solve()
    assert moved.titles == []


def test_order_labels_and_other_experiments_solve_nothing(home, experiments):
    before = StoredStudy(home.folder).runs.query("experiment == 'main'")
    reordered = home.experiment(
        solvers=["cgls", {"name": "tikhonov", "label": "T"}],
        rules=["lcurve", "gcv"],
        noise=[{"name": "white", "levels": [0.05]}, {"name": "white", "levels": [0.01]}],
    )
    home.study({"own": experiments["own"], "renamed": reordered})
    after = home.solve().runs.query("experiment == 'renamed'")
    assert home.solved == []
    key = ["level", "solver", "rule", "realization"]
    seconds = [runs.set_index(key).sort_index()[["misfit", "seconds"]] for runs in (before, after)]
    pd.testing.assert_frame_equal(*seconds)
    assert after.method.iloc[-1] == "T+gcv"


def test_more_levels_solvers_and_draws_change_no_earlier_draw(home):
    home.study()
    before = home.solve().runs
    noise = [{"name": "laplace", "levels": [0.01]}, {"name": "white", "levels": [0.2, 0.05, 0.01]}]
    home.study({"main": home.experiment(noise=noise, solvers=["tsvd", "cgls", "tikhonov"], realizations=5)})
    both = before.merge(home.solve().runs, on=["noise", "level", "method", "realization"])
    assert len(both) == len(before)
    assert (both.true_misfit_x == both.true_misfit_y).all()


def test_more_draws_keep_the_full_blocks(home, monkeypatch):
    monkeypatch.setattr(estimate, "JOB_ROWS", 8)
    for count in (4, 6):
        home.study({"main": home.experiment(realizations=count, solvers=["cgls"])})
        home.solve()
    assert home.titles == ["main: blur, cgls, draws 4 to 5", "gather the runs"]


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("study.yaml", "- cgls", "- {name: cgls, reorthogonalize: false}", ["main: blur, cgls"]),
        ("methods/steady.py", "0.5", "0.25", ["own: shaw, tikhonov"]),
        ("data/truth.txt", "1", "2", ["file: blur, tsvd"]),
        (
            "problems/_kernel.py",
            "0.2",
            "0.25",
            ["file: blur, tsvd", "main: blur, cgls", "main: blur, tikhonov"],
        ),
    ],
)
def test_an_option_a_source_or_a_data_file_reruns_its_own_jobs(home, experiments, file, old, new, expected):
    before = StoredStudy(home.folder).runs
    home.edit(file, old, new)
    after = home.solve().runs
    assert home.solved == expected
    rerun = (after.experiment + ": " + after.problem + ", " + after.solver).isin(expected)
    assert (after.seconds != before.seconds).equals(rerun)


def test_a_job_depends_on_the_files_that_it_imports_or_names_and_no_others():
    def files(kind, spec):
        used = Fingerprints().of_plugins([registry.create(kind, spec)])
        return {Path(file).name for file in used | Fingerprints().of_modules("regbench.sweep.tasks.solve")}

    assert {"robust_gcv.py", "search.py", "solving.py", "draws.py"} <= files("rule", "robust_gcv")
    assert not {"gcv.py", "oracle.py", "tikhonov.py", "labels.py", "stored.py"} & files("rule", "upre")
    assert "bidiagonalization.py" in files("solver", "lsqr") - files("solver", "tikhonov")
    assert "lsqr.py" in files("solver", {"name": "gauss_newton", "inner": "lsqr"}) - files(
        "solver", "gauss_newton"
    )
    assert {"cgls.py", "tikhonov.py", "fixed.py"} <= files("exhibit", "filter_factors")


def test_a_job_whose_source_changed_under_it_is_not_trusted(home, monkeypatch):
    def solve_after_an_edit(task, space):
        home.edit("methods/steady.py", "0.5", "0.25")
        return steps._solve(task, space)

    home.study({"main": home.experiment(solvers=["tikhonov"], rules=["steady"])})
    with monkeypatch.context() as patch:
        patch.setitem(steps.STEPS, "solve", solve_after_an_edit)
        home.solve()
    home.edit("methods/steady.py", "0.25", "0.500")
    home.edit("methods/steady.py", "0.500", "0.5")
    assert set(home.solve().runs.beta) == {0.5}
    assert home.solved == ["main: blur, tikhonov"]


def test_a_removed_experiment_leaves_nothing_but_the_users_files(home, experiments):
    def names():
        return {str(path.relative_to(home.folder)) for path in home.folder.rglob("*") if path.is_file()}

    home.study(experiments, exhibits=["filter_factors"])
    home.solve(then=["tables"])
    own = {f"{folder}/mine.{suffix}" for folder, suffix in
           [("shards", "parquet"), ("tables", "md"), ("details", "npz"), ("logs", "log")]}  # fmt: skip
    for name in own:
        home.write(f"results/study/{name}", "mine")
    home.study({"main": experiments["main"]})
    home.solve(then=["tables"])
    pruned = names()
    shutil.rmtree(home.folder)
    home.solve(then=["tables"])
    assert pruned == names() | own


def flip_a_bit(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 3] ^= 1
    file.write_bytes(content)


@pytest.mark.parametrize("damage", [flip_a_bit, Path.unlink, lambda file: file.write_bytes(b"")])
@pytest.mark.parametrize(
    ("pattern", "solved"), [("shards/blur-cgls-*", ["main: blur, cgls"]), ("runs.parquet", [])]
)
def test_a_damaged_file_is_computed_again(home, damage, pattern, solved):
    home.study()
    before = home.solve().runs
    damage(next(home.folder.glob(pattern)))
    after = home.solve().runs
    assert home.solved == solved
    pd.testing.assert_frame_equal(after.drop(columns="seconds"), before.drop(columns="seconds"))


def test_a_shard_damaged_during_the_run_gives_no_table(home, monkeypatch):
    def gather_after_damage(task, space):
        flip_a_bit(next(home.folder.glob("shards/*")))
        return steps._gather(task, space)

    home.study()
    monkeypatch.setitem(steps.STEPS, "gather", gather_after_damage)
    with pytest.raises(InputError, match="damaged; run the same command again"):
        home.solve()
    assert not (home.folder / "runs.parquet").exists()


def test_only_the_figures_of_changed_results_or_damaged_files_are_drawn_again(home, monkeypatch):
    def draw():
        drawn.clear()
        home.solve(then=["figures"])
        return set(drawn)

    def save(figure, stem):
        drawn.append(stem.name)
        home.write(f"{stem}.png", "a figure")
        return [Path(f"{stem}.png")]

    drawn = []
    monkeypatch.setattr("regbench.analysis.figures.gallery.save", save)
    one = {"solvers": ["tikhonov"], "noise": [{"name": "white", "levels": [0.01]}]}
    own = home.experiment(**one, rules=["steady"], problems=["shaw"])
    home.study({"main": home.experiment(**one, rules=["gcv"]), "own": own})
    everything = draw()
    home.edit("methods/steady.py", "0.5", "0.25")
    assert draw() == {name for name in everything if "main" not in name and "blur" not in name}
    assert {file.stem for file in home.folder.glob("figures/*.png")} == everything
    flip_a_bit(home.folder / "figures/models-main-blur.png")
    assert draw() == {"models-main-blur"}
