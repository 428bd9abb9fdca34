"""Deblurs an image through a PyLops operator, and prints what that took as JSON. Arguments: its side, and `tv`."""

import json
import resource
import sys
import time
from pathlib import Path

import numpy as np
from pylops.signalprocessing import Convolve2D

import regbench


def main(side: int = 1000, with_variation: bool = False) -> None:
    y, x = np.ogrid[-1 : 1 : side * 1j, -1 : 1 : side * 1j]
    stripes = (np.sin(side * (x + y) / 8) > 0) & (np.hypot(x + 0.3, y + 0.2) < 0.5)
    image = (stripes + 0.6 * (np.maximum(abs(x - 0.5), abs(y - 0.5)) < 0.3)).ravel()
    profile = np.exp(-0.5 * (np.arange(-12, 13) / 3) ** 2)
    blur = Convolve2D((side, side), np.outer(profile, profile) / profile.sum() ** 2, offset=(12, 12))
    clean = blur @ image
    data = np.random.default_rng(0).normal(clean, 0.01 * np.sqrt(np.mean(clean**2)))

    pixels = regbench.Grid(tuple(regbench.Axis(name, np.arange(side)) for name in "yx"))
    problem = regbench.Problem(blur, true_model=image, grid=pixels)
    began = time.perf_counter()
    objective = {"penalty": "total_variation", "bounds": (0, 1)} if with_variation else {}
    result = regbench.solve(problem, data, solver="hybrid_lsqr", rule="gcv", **objective)
    found = {
        "seconds": time.perf_counter() - began,
        "iterations": result.iterations,
        "status": result.status,
        "error": result.model_error,
        "blurred_error": np.linalg.norm(data - image) / np.linalg.norm(image),
        "peak_bytes": _peak_bytes(),
    }
    if with_variation:
        found["quadratic_error"] = regbench.solve(problem, data, "hybrid_lsqr", "oracle").model_error
    print(json.dumps(found))


def _peak_bytes() -> int:
    # On Linux `ru_maxrss` starts from that of the parent process.
    status = Path("/proc/self/status")
    if status.exists():
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]), with_variation="tv" in sys.argv)
