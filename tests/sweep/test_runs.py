"""Whole runs through the real Snakemake and MLflow, and the faults that they must survive."""

import json
import os
import resource
import shutil
import signal
import socket
import time
from pathlib import Path

import pandas as pd
import pytest

from regbench.storage.stored import StoredStudy

CHECKOUT = Path(__file__).parents[2]
RUN = ("regbench", "run", "study.yaml")
SOLVE_ONLY = ("--", "--until", "gather_runs")


def rows(folder):
    return StoredStudy(folder).runs.drop(columns="seconds")


def mlflow_runs(out):
    from mlflow import MlflowClient

    copy = shutil.copy(out / "mlflow.db", out.parent.parent / f"{time.monotonic_ns()}.db")  # a plain path
    client = MlflowClient(f"sqlite:///{copy}")
    found = []
    for run in client.search_runs([client.get_experiment_by_name("study").experiment_id]):
        metrics = {key: value for key, value in run.data.metrics.items() if "seconds" not in key}
        steps = {key: len(client.get_metric_history(run.info.run_id, key)) for key in metrics}
        found.append((run.info.run_name, run.info.status, run.data.params, metrics, steps))
    return sorted(found, key=lambda run: run[0])


def written(folder, pattern):
    return {path: path.stat().st_mtime_ns for path in folder.glob(pattern)}


@pytest.fixture
def small(home):
    noise = [{"name": "white", "levels": [0.05]}]
    home.study({"main": home.experiment(solvers=["tikhonov", "cgls", "tsvd"], rules=["gcv"], noise=noise)})
    return home


def test_a_run_survives_twelve_interruptions_a_dead_server_and_a_deleted_store(small, start, finish):
    """One story, as each whole run takes half a minute."""
    unbroken = small.path / "unbroken"
    output = finish(*RUN, "--out", unbroken, "--", "--cores", "1", cwd=small.path)
    assert "9 runs: " in output

    moments = [
        (".work/run.lock", signal.SIGINT),
        (".work/tasks/*", signal.SIGKILL),
        (".work/.snakemake", signal.SIGINT),
        ("logs/blur-*", signal.SIGKILL),
        (".work/done/blur-*", signal.SIGINT),
        ("record.json", signal.SIGKILL),
        ("logs/figures.log", signal.SIGINT),
        ("figures/*.png", signal.SIGKILL),
        ("logs/report.log", signal.SIGKILL),
        ("logs/track.log", signal.SIGINT),
        ("../mlflow.db", signal.SIGKILL),
        ("../mlartifacts/*", signal.SIGKILL),
    ]
    for pattern, how in moments:
        process = start(*RUN, cwd=small.path)
        while not any(small.folder.glob(pattern)):
            assert process.poll() is None, f"ended before {pattern}: {process.communicate()[0]}"
            time.sleep(0.01)
        os.killpg(process.pid, how)
        output = process.communicate(timeout=120)[0]
        assert "Traceback" not in output, pattern
        assert process.returncode == (130 if how == signal.SIGINT else -how), output
        if pattern == "record.json":
            shards = written(small.folder, "shards/*")
    finish(*RUN, cwd=small.path)

    assert written(small.folder, "shards/*") == shards
    pd.testing.assert_frame_equal(rows(small.folder), rows(unbroken / "study"), check_exact=True)
    expected = mlflow_runs(unbroken)
    assert len(expected) >= 3
    assert mlflow_runs(small.out) == expected

    everything = written(small.folder, "[!.]*/*") | written(small.folder, "*.*")
    assert "nothing to be done" in finish(*RUN, cwd=small.path)
    assert written(small.folder, "[!.]*/*") | written(small.folder, "*.*") == everything

    with socket.socket() as silent:  # bound, so that no one else has the port, but not listening
        silent.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{silent.getsockname()[1]}"
        output = finish(*RUN, cwd=small.path, env={"MLFLOW_TRACKING_URI": address})
    assert address in output
    assert "complete on disk" in output

    (small.out / "mlflow.db").unlink()
    assert "1 of 9 jobs to run" in finish(*RUN, cwd=small.path)
    assert mlflow_runs(small.out) == expected
    assert written(small.folder, "shards/*") == shards


def test_snakemake_in_a_checkout_runs_quick_or_a_named_study(small, finish):
    shutil.copy(CHECKOUT / "Snakefile", small.path)
    shutil.copytree(CHECKOUT / "profiles", small.path / "profiles")
    experiment = small.experiment(problems=["shaw"], solvers=["tikhonov"], rules=["gcv"])
    small.study({"main": experiment}, "config/quick.yaml")
    small.study({"main": {**experiment, "rules": ["gvc"]}}, "config/paper.yaml")
    for committed in ("claims.csv", "tables/main.md"):
        small.write(f"results/quick/{committed}", "from the clone")

    assert "6 runs: " in finish("snakemake", cwd=small.path)
    folder = small.out / "quick"
    assert (folder / "claims.csv").read_text().startswith("claim")
    assert "tikhonov" in (folder / "tables/main.md").read_text()
    tasks = json.loads((folder / ".work/plan.json").read_text())["tasks"]
    assert {log.stem for log in (folder / "logs").iterdir()} == set(tasks)
    assert "Nothing to be done" in finish("snakemake", "quick", cwd=small.path)
    assert "nothing to be done" in finish("regbench", "run", "config/quick.yaml", cwd=small.path)
    assert "did you mean 'gcv'" in finish("snakemake", "paper", cwd=small.path, status=2)


def test_two_runs_in_one_folder_take_turns(small, start):
    processes = [start(*RUN, *SOLVE_ONLY, cwd=small.path) for _ in range(2)]
    outputs = [process.communicate(timeout=600)[0] for process in processes]
    assert [process.returncode for process in processes] == [0, 0], outputs
    (second,) = (output for output in outputs if "waiting for it to end" in output)
    assert "rule solve_draws" not in second
    pd.testing.assert_frame_equal(rows(small.folder), rows(small.solve(name="alone").folder))


def test_a_disk_that_takes_no_more_gives_a_message_and_no_table(small, finish):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    small.study({"main": small.experiment(solvers=["tikhonov"], rules=["gcv"], realizations=1500)})
    output = finish(*RUN, cwd=small.path, before=limit_file_size, status=1)
    assert ".parquet: File too large" in output
    assert not list(small.folder.rglob("*.parquet"))
    assert len(small.solve().runs) == 3000


def test_bad_input_exits_with_2_and_leaves_no_results(small, finish):
    small.edit("study.yaml", "tsvd", "tvsd")
    output = finish(*RUN, cwd=small.path, status=2)
    assert output.startswith("Error: study.yaml, line ")
    assert output.count("\n") == 1
    assert not small.folder.exists()
