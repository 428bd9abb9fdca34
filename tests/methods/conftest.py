"""Small problems and dense reference solutions for the tests of the methods."""

from types import SimpleNamespace

import numpy as np
import pytest

from regbench import make_problem, registry
from regbench.draws import make_draws
from regbench.engine import solve_draws


@pytest.fixture(scope="session")
def blurred():
    """Makes a smooth kernel, a model, and data with 1% noise."""

    def make(rows=30, columns=40, seed=0, width=0.15):
        s, t = np.linspace(0, 1, rows)[:, None], np.linspace(0, 1, columns)
        A = width / (width**2 + (s - t) ** 2) ** 1.5 / columns
        truth = np.sin(np.pi * t) + 0.5 * np.sin(3 * np.pi * t) + t
        sigma = 0.01 * np.linalg.norm(A @ truth) / rows**0.5
        b = A @ truth + sigma * np.random.default_rng(seed).standard_normal(rows)
        return SimpleNamespace(A=A, b=b, truth=truth, sigma=sigma)

    return make


@pytest.fixture(scope="session")
def stacked():
    """Tikhonov's solution by one dense least-squares solve."""

    def solve(A, b, beta, W=None, reference=None):
        W = np.eye(A.shape[1]) if W is None else W
        reference = np.zeros(A.shape[1]) if reference is None else reference
        matrix, data = np.vstack([A, beta**0.5 * W]), np.concatenate([b, beta**0.5 * W @ reference])
        return np.linalg.lstsq(matrix, data, rcond=None)[0]

    return solve


@pytest.fixture(scope="session")
def sweep():
    """For each rule, its results on the first draws of a built-in problem with white noise, unless told."""

    def run(
        problem, solver, rules, count, *, level=None, sigma=None, best_error=False, noise="white", **variant
    ):
        name = problem if isinstance(problem, str) else problem["name"]
        built = make_problem(problem).variant(**variant)
        noise = registry.create("noise", {"name": noise, "sigma": sigma} if sigma else noise)
        draws = make_draws(built, name, noise, () if sigma else (level,), range(count), seed=1)
        plugins = registry.create("solver", solver), [registry.create("rule", rule) for rule in rules]
        return list(
            zip(*solve_draws(built, draws, *plugins, best_error=best_error, raise_errors=True), strict=True)
        )

    return run
