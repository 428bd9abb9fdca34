"""Checks of a truth: it fits any problem's cells, follows the seed, and keeps to the bounds."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...contracts.problem import Problem
from ...contracts.truth import Truth
from ...linalg.arrays import Array
from . import samples
from .finding import Check, require

DRAWS = 20


def truth_checks(truth: Truth) -> Iterator[Check]:
    def draw(problem: Problem, seed: int) -> Array:
        own = np.copy(problem.true_model), problem.reference.copy()
        model = np.array(truth.draw(problem, np.random.default_rng(seed)), dtype=float)
        require(model.shape == (problem.n_model,), "`draw` must return one value for each unknown")
        require(np.isfinite(model).all(), "the model is not finite")
        require(
            all(map(np.array_equal, own, (problem.true_model, problem.reference))),
            "`draw` changes the problem that it is given",
        )
        return model

    def draws() -> str:
        return f"{len(draw(samples.profile(), 0))} finite values"

    def cells() -> str:
        for problem in (Problem(np.eye(12)), samples.sinogram(), samples.volume(), samples.section()):
            draw(problem, 0)
        return "a bare matrix, grids of one to three dimensions, and a mesh"

    def repeatable() -> str:
        first, again, other = (draw(samples.profile(), seed) for seed in (0, 0, 1))
        require(np.array_equal(first, again), "one seed gives two models; use only `rng`")
        require(not np.array_equal(first, other), "two seeds give one model; use `rng`")
        return "draws follow the seed"

    def bounds() -> str:
        for problem in (
            replace(samples.profile(), bounds=(1.2, 1.8)),
            replace(samples.nonlinear_profile(), bounds=(0.05, 0.5)),
        ):
            require(
                all(problem.admits(draw(problem, seed)) for seed in range(DRAWS)),
                "a model lies outside the problem's bounds; return `self.in_range(pattern, problem)`",
            )
        return f"{2 * DRAWS} models lie inside them"

    yield from (("draws", draws), ("cells", cells), ("repeatable", repeatable), ("bounds", bounds))
