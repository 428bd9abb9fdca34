"""A job that a server forks behaves as one that starts afresh."""

import os
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import psutil
import pytest

from regbench.storage.stored import StoredStudy
from regbench.sweep.launch import _descendants
from regbench.sweep.warm.client import VARIABLE
from regbench.sweep.warm.server import IMPORTS
from regbench.sweep.warm.servers import Servers
from regbench.sweep.workspace import Workspace

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked on Linux only")

PROBE = """
import os, sys, numpy
print("probe", "regbench.storage.stored" in sys.modules, os.environ["MARK"], numpy.random.random())
"""


@pytest.fixture(scope="module")
def servers():
    with Servers() as started:
        for name in ("analysis", "track"):
            started.dismiss(name)
        folder = os.environ[VARIABLE]
        yield
        own = _descendants("regbench.sweep.warm.server")
    assert own and not any(map(psutil.pid_exists, own))
    assert not Path(folder).exists()


@pytest.fixture
def job(home, servers):
    """Runs the study's only solving job."""

    def run(task=None, path="job.log", mark="", **options):
        task = task or next(Workspace(home.folder).work.glob("tasks/blur-*")).stem
        command = [sys.executable, "-m", "regbench.sweep.job", home.folder, task, path]
        environment = os.environ | {"MARK": mark}
        return subprocess.run(
            command, cwd=home.path, env=environment, capture_output=True, text=True, **options
        )

    home.study({"main": home.experiment(solvers=["tikhonov"], rules=["steady", "gcv"])})
    assert run("--plan", "study.yaml").returncode == 0
    return run


def test_the_servers_name_modules_that_exist():
    assert all(find_spec(module) for modules in IMPORTS.values() for module in modules)


def test_a_forked_job_gives_the_rows_of_a_plain_one(home, job):
    assert job().returncode == 0
    home.solve()
    assert home.solved == []
    forked, plain = (
        study.runs.drop(columns="seconds") for study in (StoredStudy(home.folder), home.solve(name="plain"))
    )
    # Not to the last bit: pyGIMLi's mesher, run by other tests, lowers this process's extended precision.
    pd.testing.assert_frame_equal(forked, plain, rtol=1e-7, atol=0)


def test_each_job_has_its_own_environment_and_generator_and_todays_plugin(home, job):
    def probe(**options):
        assert job(**options).returncode == 0
        return (home.path / "job.log").read_text().partition("probe")[2].split()[:3]

    home.edit("methods/steady.py", "class Steady", f"{PROBE}\nclass Steady")
    first, second = probe(mark="a"), probe(mark="b")
    assert (first[:2], second[:2]) == (["True", "a"], ["True", "b"])
    assert first[2] != second[2]
    assert probe(mark="c", start_new_session=True)[:2] == ["False", "c"]  # as a cluster starts it


@pytest.mark.parametrize(
    ("ending", "cause"), [("kill(os.getpid(), 9)", "died of signal 9"), ("_exit(0)", "ended with status 0")]
)
def test_a_worker_that_dies_fails_its_job_and_no_other(home, job, ending, cause):
    home.edit("methods/steady.py", "family.choose(0.5)", f"(os := __import__('os')).{ending}")
    failed = job()
    assert failed.returncode == 1
    assert cause in failed.stderr
    assert job(next(Workspace(home.folder).work.glob("tasks/problem-*")).stem).returncode == 0


def test_a_signal_to_the_command_alone_stops_the_workers_and_leaves_nothing(home, start, tmp_path_factory):
    home.edit(
        "methods/steady.py", "family.choose(0.5)", "open('began', 'w') and __import__('time').sleep(600)"
    )
    noise = [{"name": "white", "levels": [0.05]}]
    home.study({"main": home.experiment(solvers=["tikhonov"], rules=["steady"], noise=noise, realizations=1)})
    scratch = tmp_path_factory.mktemp("t")
    command = "regbench", "run", "study.yaml", "--", "--until", "solve_draws"
    process = start(*command, cwd=home.path, env={"TMPDIR": str(scratch)})
    while not (home.path / "began").exists():
        assert process.poll() is None, process.communicate()[0]
        time.sleep(0.05)
    family = psutil.Process(process.pid).children(recursive=True)
    process.terminate()
    process.communicate(timeout=300)
    assert process.returncode == 130
    deadline = time.monotonic() + 60
    while any(map(is_alive, family)):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert not list(scratch.glob("regbench-*"))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
