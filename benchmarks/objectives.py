"""What penalties, bounds and a robust loss gain with `auto`, on the kept-out kernels. Prints a Markdown table."""

from typing import Any

import numpy as np

import regbench

from .kept_out_problems import problems

COUNT = 120
LEVELS = (1e-3, 1e-2, 5e-2)
OUTLIER_SHARE = 0.05
KINDS = ("smooth", "rough", "blocky", "peaks")
HUBER = {"loss": "huber"}
# The objective, the kind of truth if one is set, and an outlier's deviation: in σ, and in the data's RMS.
ROWS: dict[str, tuple[dict[str, Any], str | None, float, float]] = {
    "Total variation, blocky truths": ({"penalty": "total_variation"}, "blocky", 0, 0),
    "Non-negativity, peaks": ({"bounds": (0, None)}, "peaks", 0, 0),
    "Huber, 5% of data off by the data's own size": (HUBER, None, 0, 1),
    "Huber, 5% of data off by 10σ": (HUBER, None, 10, 0),
    "Huber, no outliers": (HUBER, None, 0, 0),
}


def error_ratio(seed: int, objective: dict[str, Any], kind: str | None, sigmas: float, sizes: float) -> float:
    matrix, rng = problems(seed)["smooth"].matrix, np.random.default_rng([13, seed])
    truth = regbench.create("truth", kind or KINDS[rng.integers(4)]).draw(regbench.Problem(matrix), rng)
    clean = matrix @ truth
    size = np.sqrt(np.mean(clean**2))
    sigma, is_outlier = LEVELS[seed % 3] * size, rng.random(len(clean)) < OUTLIER_SHARE
    data = rng.normal(clean, np.maximum(sigma, is_outlier * (sigmas * sigma + sizes * size)))
    ours, plain = (regbench.solve(matrix, data, rule="auto", **given).model for given in (objective, {}))
    return float(np.linalg.norm(ours - truth) / np.linalg.norm(plain - truth))


if __name__ == "__main__":
    print("| Case | Median error over the quadratic's | Over three times worse |\n|---|---|---|")
    for title, row in ROWS.items():
        ratios = np.array([error_ratio(seed, *row) for seed in range(COUNT)])
        print(f"| {title} | {np.median(ratios):.2f} | {np.mean(ratios > 3):.1%} |", flush=True)
