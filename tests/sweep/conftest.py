import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
import yaml

from regbench.sweep.local import run_study

BLUR = """
from pathlib import Path

import numpy as np

from regbench import Problem, ProblemFactory

from ._kernel import WIDTH


class Blur(ProblemFactory):
    truth: Path | None = None
    measured: bool = False

    def build(self):
        x = np.linspace(0, 1, 12)
        matrix = np.exp(-(((x[:, None] - x) / WIDTH) ** 2))
        truth = np.sin(3 * x) if self.truth is None else np.loadtxt(self.truth)
        if self.measured:
            return Problem(matrix, data=matrix @ truth + 0.01 * np.cos(40 * x))
        return Problem(matrix, true_model=truth, weightings={"ramp": 1 + x}, references={"one": 1.0})
"""

STEADY = """
from regbench import Rule
from regbench.family import Feature


class Steady(Rule):
    needs = frozenset({Feature.BETA})

    def choose(self, family, known):
        return family.choose(0.5)
"""


class Home:
    """A study's folder, with a small problem and a rule of its own."""

    def __init__(self, path):
        self.path = path
        self.out = path / "results"
        self.folder = self.out / "study"
        self.titles = []
        self.write("problems/blur.py", BLUR)
        self.write("problems/_kernel.py", "WIDTH = 0.2\n")
        self.write("methods/steady.py", STEADY)

    def write(self, name, text):
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        (self.path / name).write_text(text, encoding="utf-8")

    def edit(self, name, old, new):
        text = (self.path / name).read_text(encoding="utf-8")
        assert old in text
        self.write(name, text.replace(old, new))

    @staticmethod
    def experiment(**changes):
        pairs = {} if "methods" in changes else {"solvers": ["tikhonov", "cgls"], "rules": ["gcv", "lcurve"]}
        noise = [{"name": "white", "levels": [0.01, 0.05]}]
        experiment = {"problems": ["blur"], "noise": noise, **pairs, "realizations": 3, **changes}
        return {key: value for key, value in experiment.items() if value is not None}

    def study(self, experiments=None, file="study.yaml", **top):
        content = {"seed": 1, **top, "experiments": experiments or {"main": self.experiment()}}
        self.write(file, yaml.safe_dump(content, sort_keys=False, allow_unicode=True))

    def solve(self, **options):
        """In this process. Afterwards `titles` lists the tasks that ran."""
        self.titles.clear()
        return run_study(self.path / "study.yaml", self.out, progress=self.titles.append, **options)

    @property
    def solved(self):
        return sorted(title.rpartition(", draws")[0] for title in self.titles if ", draws" in title)


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path / "étude {1} $HOME 'x'")


@pytest.fixture
def start():
    """Starts `python -m ...` in a process group of its own, which ends with the test."""
    started = []

    def start(*arguments, cwd, env=None, before=None):
        def prepare():
            signal.signal(signal.SIGINT, signal.default_int_handler)  # a background shell ignores it
            if before:
                before()

        process = subprocess.Popen(
            [sys.executable, "-m", *map(str, arguments)],
            cwd=cwd,
            env={**os.environ, **(env or {})},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            preexec_fn=prepare,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        if process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.communicate()


@pytest.fixture
def finish(start):
    """Runs `python -m ...` to its end, checks its exit status, and returns its output."""

    def finish(*arguments, status=0, **options):
        process = start(*arguments, **options)
        output = process.communicate(timeout=900)[0]
        assert process.returncode == status, output
        assert "Traceback" not in output
        return output

    return finish
