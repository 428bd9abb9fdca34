"""The regret of rules on generated problems: `python -m benchmarks.score_rules kept_out auto quasi_optimality`."""

import argparse
import zlib
from collections.abc import Iterator
from importlib import import_module
from itertools import product

import numpy as np
import pandas as pd
import yaml

import regbench
from regbench import Problem
from regbench.contracts.draws import Draw
from regbench.engine.solving import solve_draws

LEVELS = (0.001, 0.01, 0.1)
NOISES = ("white", "correlated")


def regrets(problem: Problem, solver: str, rules: list[str], count: int, seed: list[int]) -> Iterator[dict]:
    """Each draw's model error over the oracle's. A stated σ is a third of the real one, right, or thrice it."""
    clean, rng = problem.clean_data(), np.random.default_rng(seed)
    cases = list(product(NOISES, LEVELS, range(count)))
    noises = [regbench.create("noise", name).draw(problem, clean, (level,), rng) for name, level, _ in cases]
    draws = [Draw(clean + noise.total, noise.sigma[0] * rng.choice([1 / 3, 1, 3]), noise) for noise in noises]
    plugins = [regbench.create("rule", yaml.safe_load(rule)) for rule in ["oracle", *rules]]
    solved = solve_draws(problem, draws, regbench.create("solver", solver), plugins, raise_errors=True)
    for (noise, *_), (best, *results) in zip(cases, solved, strict=True):
        for rule, result in zip(rules, results, strict=True):
            yield {"rule": rule, "noise": noise, "regret": np.divide(result.model_error, best.model_error)}


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    both = pd.concat([runs.assign(matrices="all"), runs])
    return both.groupby(["matrices", "noise", "rule"], sort=False)["regret"].agg(
        draws="size",
        median="median",
        percent_over_2=lambda regret: 100 * np.mean(~(regret <= 2)),
        percent_over_10=lambda regret: 100 * np.mean(~(regret <= 10)),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", choices=["design", "kept_out"])
    parser.add_argument("rules", nargs="+", help="names, or such as '{name: auto, sigma_hint: true}'")
    parser.add_argument("--solver", default="tikhonov")
    parser.add_argument("--draws", type=int, default=2, help="for each truth, noise and level")
    parser.add_argument("--matrices", type=int, help="only the first so many")
    parser.add_argument("--first", type=int, default=0, help="the first seed; a later one gives new matrices")
    options = parser.parse_args()
    source = import_module(f"benchmarks.{options.problems}_problems")
    rows = [
        row | {"matrices": "others" if seed % 4 else "well-conditioned"}
        for seed in range(options.first, options.first + (options.matrices or source.COUNT))
        for kind, problem in source.problems(seed).items()
        for row in regrets(
            problem, options.solver, options.rules, options.draws, [seed, zlib.crc32(kind.encode())]
        )
    ]
    print(summary(pd.DataFrame(rows)).sort_index().round(2).to_string())


if __name__ == "__main__":
    main()
