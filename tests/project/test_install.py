"""regbench as a wheel installs it, away from the checkout. It borrows this environment's dependencies."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pandas as pd
import pytest

HOMES = {"regbench": "regbench"} | {name: f"regbench/{name}" for name in ("methods", "problems", "analysis")}
HOMES["config"] = "regbench/config"


@pytest.fixture(scope="module")
def wheel(repository, succeed, tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for folder in (*HOMES, "profiles"):
        shutil.copytree(repository / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(repository / file, source)
    succeed(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    return next(source.glob("dist/*.whl"))


def test_the_wheel_holds_every_file_under_one_name(wheel):
    source, names = wheel.parents[1], set(zipfile.ZipFile(wheel).namelist())
    files = {
        f"{home}/{file.relative_to(source / folder).as_posix()}"
        for folder, home in HOMES.items()
        for file in (source / folder).rglob("*")
        if file.is_file()
    }
    assert files - names == set()
    assert {name.partition("/")[0] for name in names if ".dist-info/" not in name} == {"regbench"}


def test_init_and_run_in_a_folder_with_a_space_and_an_accent(wheel, succeed, runs_in, tmp_path):
    home = tmp_path / "mes études"
    venv.create(home / "env", symlinks=True)
    python = home / "env/bin/python"
    packages = Path(succeed(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip())
    zipfile.ZipFile(wheel).extractall(packages)
    # A folder named in a .pth file is not searched for more of them, so the editable install stays out.
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert "mes études" in succeed(python, "-c", "import regbench.methods as m; print(m.__file__)", cwd=home)

    succeed(python, "-m", "regbench", "init", "première", cwd=home)
    study = home / "première"
    succeed(python, "-m", "regbench", "run", "study.yaml", cwd=study)
    runs = pd.read_parquet(study / "results/study/runs.parquet")
    assert (len(runs), "error" in set(runs["status"])) == (240, False)
    assert (study / "results/study/report.html").is_file()
    assert len(runs_in(study / "results", "study")) == 12 + 1


def test_make_names_a_python_that_is_too_old(repository, write, tmp_path):
    old = write("python3", '#!/bin/sh\n[ "$1" = --version ] && echo Python 3.9.2 || exit 1\n')
    old.chmod(0o755)
    command = ["make", "-C", repository, "run", f"PYTHON={old}", f"VENV={tmp_path / 'venv'}"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"MAKEFLAGS": ""})
    assert done.returncode != 0
    assert "needs Python 3.11 or later, but found: Python 3.9.2" in done.stderr
    assert not (tmp_path / "venv").exists()
