"""Whole runs of `regbench run` on two cores, each into an empty folder, beside the time of the imports."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import pandas as pd

from regbench.sweep.local import run_study
from regbench.tracking import is_logged

from .measure import Limit

LIBRARIES = "numpy, scipy, pandas, pyarrow, seaborn, mlflow, snakemake"
SMALL = """
experiments:
  main:
    problems: [gravity1d]
    noise: [{name: white, levels: [0.01]}]
    solvers: [tikhonov]
    rules: [gcv, lcurve]
    realizations: 20
"""
QUICK_RUNS = 6140  # at least


def small_study() -> Limit:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "small.yaml")
        file.write_text(SMALL)
        expected = run_study(file, folder).runs["model_error"]
        ours, imports, correct = _take_turns(
            file,
            5,
            lambda runs: len(runs) == 40 and bool((abs(runs["model_error"] / expected - 1) < 1e-9).all()),
        )
    work = "A study of one problem, two rules and 20 draws, over the time of the imports"
    return Limit(work, ours / imports, 2, "times", f"{ours:.1f} s against {imports:.1f} s", correct)


def quick() -> Limit:
    ours, imports, correct = _take_turns(
        Path("quick"), 3, lambda runs: len(runs) >= QUICK_RUNS and not (runs["status"] == "error").any()
    )
    return Limit(
        "`quick`", ours, 35, "s", f"{ours / imports:.1f} times the {imports:.1f} s of the imports", correct
    )


def _take_turns(study: Path, rounds: int, check: Callable[[pd.DataFrame], bool]) -> tuple[float, float, bool]:
    """The median seconds of the study and of the imports, and whether every run left what it should."""
    os.environ.pop("MLFLOW_TRACKING_URI", None)
    ours, imports, correct = [], [], True
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as folder:
            imports.append(_seconds(folder, "-c", f"import {LIBRARIES}"))
            ours.append(_seconds(folder, "-m", "regbench", "run", str(study), "--", "--cores", "2"))
            results = Path(folder, "results", study.stem)
            correct &= check(pd.read_parquet(results / "runs.parquet"))
            correct &= (results / "report.html").is_file() and is_logged(results.parent, study.stem)
    return median(ours), median(imports), correct


def _seconds(folder: str, *arguments: str) -> float:
    def keep_to_two_cores() -> None:
        if sys.platform == "linux":
            os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])

    began = time.perf_counter()
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, preexec_fn=keep_to_two_cores)
    if done.returncode:
        sys.exit(done.stderr[-3000:])
    return time.perf_counter() - began
