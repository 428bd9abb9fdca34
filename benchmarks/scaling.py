"""How the workflow scales: with draws, to a million runs, and how much of a study is not solving.

    python benchmarks/scaling.py draws [--draws 2000]
    python benchmarks/scaling.py million [--runs 1000000]
    python benchmarks/scaling.py overhead [--study paper]

Each runs `regbench run` into an empty folder, and watches its process tree. Use an idle machine.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil
import yaml

from regbench.study.locate import find_study
from regbench.sweep.workspace import Workspace, read_json

SAMPLE_SECONDS = 0.25
COMPUTING = ("solve", "describe", "exhibit")
LEVELS = [0.001, 0.003, 0.01, 0.03, 0.1]
RULES = ["gcv", "lcurve", "discrepancy", "upre"]


@dataclass
class Measurement:
    seconds: float = 0
    tree_mb: float = 0  # resident memory summed over processes, which counts shared pages more than once
    runs: int = 0
    job_mb: dict[str, float] = field(default_factory=lambda: defaultdict(float))  # the largest job of a step
    job_seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    job_count: dict[str, int] = field(default_factory=lambda: defaultdict(int))

    def show(self, title: str) -> None:
        print(f"\n{title}: {self.runs:,} runs in {self.seconds:.1f} s, at most {self.tree_mb:,.0f} MB in all")
        print(f"{'step':10}{'jobs':>6}{'seconds':>10}{'largest job, MB':>18}")
        for step, count in self.job_count.items():
            print(f"{step:10}{count:6}{self.job_seconds[step]:10.1f}{self.job_mb[step]:18,.0f}")


def measure(study: Path, out: Path, cores: int) -> Measurement:
    space, result = Workspace(out / study.stem), Measurement()
    if space.folder.exists():
        sys.exit(f"{space.folder} exists; measure into an empty folder")
    out.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, "-m", "regbench", "run", study, "--out", out, "--", "--cores", str(cores)]
    environment = {key: value for key, value in os.environ.items() if key != "MLFLOW_TRACKING_URI"}
    job_mb, log, began = defaultdict[str, float](float), out / f"{study.stem}.log", time.perf_counter()
    with log.open("w") as file:
        run = psutil.Popen(command, stdout=file, stderr=subprocess.STDOUT, env=environment)
        while run.poll() is None:
            result.tree_mb = max(result.tree_mb, _sample(run, job_mb))
            time.sleep(SAMPLE_SECONDS)
    result.seconds = time.perf_counter() - began
    if run.returncode:
        sys.exit(log.read_text()[-3000:])
    plan = read_json(space.plan_file)
    result.runs = plan["run_count"]
    for name, task in plan["tasks"].items():
        step, text = task["step"], (space.folder / "logs" / f"{name}.log").read_text()
        result.job_count[step] += 1
        result.job_seconds[step] += float(re.findall(r"Done in ([\d.]+) s", text)[-1])
        result.job_mb[step] = max(result.job_mb[step], job_mb[name])
    return result


def _sample(root: psutil.Process, job_mb: dict[str, float]) -> float:
    total = 0.0
    with suppress(psutil.Error):
        for process in [root, *root.children(recursive=True)]:
            with suppress(psutil.Error):
                size = process.memory_info().rss / 1e6
                total += size
                for file in process.open_files():
                    if file.fd == 1:  # a job's worker prints to its log
                        name = Path(file.path).stem
                        job_mb[name] = max(job_mb[name], size)
    return total


def tikhonov_study(out: Path, draws: int) -> Path:
    experiment = {
        "problems": ["gravity1d"],
        "noise": [{"name": "white", "levels": LEVELS}],
        "solvers": ["tikhonov"],
        "rules": RULES,
        "realizations": draws,
        "best_error": True,
    }
    out.mkdir(parents=True, exist_ok=True)
    file = out / f"draws_{draws}.yaml"
    file.write_text(
        yaml.safe_dump({"seed": 1, "tracking": "summaries", "experiments": {"sweep": experiment}})
    )
    return file


def draws(options: argparse.Namespace) -> None:
    counts = (options.draws, 10 * options.draws)
    few, many = (measure(tikhonov_study(options.out, count), options.out, options.cores) for count in counts)
    few.show(f"{counts[0]:,} draws")
    many.show(f"{counts[1]:,} draws")
    print(
        f"\nTen times the draws: {many.seconds / few.seconds:.1f} times the time, "
        f"{many.job_seconds['solve'] / few.job_seconds['solve']:.1f} times the solving, "
        f"{many.job_mb['solve'] / few.job_mb['solve']:.2f} times a solving job's memory."
    )


def million(options: argparse.Namespace) -> None:
    study = tikhonov_study(options.out, max(1, options.runs // (len(LEVELS) * len(RULES))))
    measure(study, options.out, options.cores).show("With report and MLflow summaries")


def overhead(options: argparse.Namespace) -> None:
    result = measure(find_study(options.study), options.out, options.cores)
    result.show(options.study)
    computing = sum(result.job_seconds[step] for step in COMPUTING) / options.cores
    print(
        f"\nComputing fills {computing:.1f} s of each of {options.cores} cores. All else, which is planning, "
        f"scheduling, idle cores, reporting and tracking, is {1 - computing / result.seconds:.0%} of the time."
    )


def main() -> None:
    benchmarks = {benchmark.__name__: benchmark for benchmark in (draws, million, overhead)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("benchmark", choices=benchmarks)
    parser.add_argument("--draws", type=int, default=2000, help="the smaller number of draws")
    parser.add_argument("--runs", type=int, default=10**6)
    parser.add_argument("--study", default="paper")
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--out", type=Path, help="keep the results here")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        options.out = options.out or Path(scratch)
        benchmarks[options.benchmark](options)


if __name__ == "__main__":
    main()
