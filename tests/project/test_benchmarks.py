import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]


def test_a_chosen_row_prints_alone_as_a_markdown_table():
    command = [sys.executable, "-m", "benchmarks", "interface"]
    header, _, row = subprocess.check_output(command, cwd=ROOT, text=True).strip().splitlines()
    assert row.startswith("| `interface` forward map |")
    assert row.count("|") == header.count("|")


def test_a_wrong_answer_never_meets_its_target():
    race = runpy.run_path(str(ROOT / "benchmarks" / "measure.py"))["Race"]
    cells, correct = race("work", "peer", lambda: np.ones(2), lambda: np.full(2, 2.0), 0, 1e-6).run(cpu=True)
    assert not correct
    assert "NO" in cells
