"""Start-up time and peak memory, each measured in a fresh process."""

import json
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import Any

from .measure import Limit

STARTS = 7


def import_time() -> Limit:
    return _beyond_numpy("`import regbench`", [sys.executable, "-c", "import regbench"])


def help_time() -> Limit:
    return _beyond_numpy("`regbench --help`", [str(Path(sys.executable).with_name("regbench")), "--help"])


def deblurring() -> Limit:
    found = _deblur()
    note = (
        f"{found['seconds']:.0f} s, {found['iterations']} iterations, status {found['status']}; "
        f"error {found['error']:.3f}, from {found['blurred_error']:.3f} in the blurred image"
    )
    work = "Peak memory of `hybrid_lsqr` + `gcv` on a 1000 x 1000 image, through PyLops"
    return Limit(work, found["peak_bytes"] / 1e9, 2, "GB", note, found["error"] < found["blurred_error"])


def variation_deblurring() -> Limit:
    found = _deblur("256", "tv")
    note = (
        f"{found['peak_bytes'] / 1e9:.2f} GB, status {found['status']}; "
        f"error {found['error']:.3f}, against {found['quadratic_error']:.3f} for the best quadratic"
    )
    work = "The same on 256 x 256, with total variation and bounds"
    return Limit(work, found["seconds"], 120, "s", note, found["error"] < found["quadratic_error"])


def _deblur(*arguments: str) -> dict[str, Any]:
    command = [sys.executable, str(Path(__file__).with_name("deblur.py")), *arguments]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def _beyond_numpy(work: str, command: list[str]) -> Limit:
    commands = command, [sys.executable, "-c", "import numpy"]
    rounds = [[_seconds(each) for each in commands] for _ in range(1 + STARTS)][1:]
    ours, numpy = map(median, zip(*rounds, strict=True))
    return Limit(
        f"{work}, beyond `import numpy`", ours - numpy, 0.5, "s", f"{ours:.2f} s against {numpy:.2f} s"
    )


def _seconds(command: list[str]) -> float:
    began = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began
