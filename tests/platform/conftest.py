import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from click.testing import CliRunner

from regbench import registry
from regbench.cli import main
from regbench.sweep.local import run_study


@pytest.fixture(autouse=True)
def no_study_folder():
    yield
    registry.use_folder(None)


@pytest.fixture(scope="session")
def repository():
    return Path(__file__).parents[2]


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture
def write(tmp_path):
    def write_file(name, text):
        file = tmp_path / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(textwrap.dedent(text).lstrip(), encoding="utf-8")
        return file

    return write_file


@pytest.fixture(scope="session")
def succeed():
    """Runs a program with this environment's commands on the path, and returns what it printed."""

    def run(*command, cwd=None, **variables):
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        environment = os.environ | {"PATH": path} | variables
        done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=900)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


@pytest.fixture(scope="session")
def demo():
    """Solves a study of eight cells, or one with some changes."""

    def solve(out, name="demo", tracking="cells", **changes):
        experiment = {
            "problems": [{"name": "shaw", "size": 24}, {"name": "deriv2", "size": 24}],
            "noise": [{"name": "white", "levels": [0.01, 0.1]}],
            "solvers": ["tikhonov"],
            "rules": ["gcv", "discrepancy"],
            "realizations": 5,
            "best_error": True,
        }
        content = {"seed": 1, "tracking": tracking, "experiments": {"main": experiment | changes}}
        return run_study(content, out, name)

    return solve


@pytest.fixture(scope="session")
def first_results(tmp_path_factory, demo):
    from matplotlib.figure import Figure

    from regbench.tracking import log_study

    out = tmp_path_factory.mktemp("results")
    study = demo(out)
    for subfolder in ("tables", "figures"):
        (study.folder / subfolder).mkdir()
    (study.folder / "tables/main.md").write_text("| the table of the demo |\n")
    (study.folder / "report.html").write_text("<h1>The report of the demo</h1>")
    Figure(figsize=(2, 1)).savefig(study.folder / "figures/blank.png")
    log_study(study, out)
    return out


@pytest.fixture
def out(first_results, tmp_path):
    """Logged results that have since moved, to a folder with an awkward name."""
    return Path(shutil.copytree(first_results, tmp_path / "résultats 100%"))


@pytest.fixture(scope="session")
def runs_in():
    """The runs of an experiment by name, read with MLflow's own client from a folder or a server."""
    from mlflow import MlflowClient
    from mlflow.entities import ViewType

    def read(place, experiment="demo", retired=False):
        client = MlflowClient(place if isinstance(place, str) else f"sqlite:///{place}/mlflow.db")
        ids = [client.get_experiment_by_name(experiment).experiment_id]
        runs = client.search_runs(
            ids, run_view_type=ViewType.DELETED_ONLY if retired else ViewType.ACTIVE_ONLY
        )
        by_name = {run.info.run_name: run for run in runs}
        assert retired or len(by_name) == len(runs), "duplicate runs"
        return by_name

    return read
