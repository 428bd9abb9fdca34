"""Seeded draws: the data that one realization hands to every method."""

import hashlib
import json
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from ..linalg.arrays import Array
from ..linalg.weighting import factor_weighting
from .noise import Levels, Noise, NoiseModel
from .problem import Problem


@dataclass(frozen=True, eq=False)
class Draw:
    data: Array
    sigma: float | Array | None = None  # one number only informs the rule; one a datum whitens the data
    noise: Noise | None = None  # unknown for measured data
    reference: Array | None = None  # replaces the problem's reference model


def make_draws(
    problem: Problem,
    problem_name: str,
    noise: NoiseModel,
    levels: Levels,
    realizations: Iterable[int],
    seed: int,
    whiten: bool = False,
) -> list[Draw]:
    """The draws with these numbers. Each depends on the seed, the two names, the levels and its number alone."""
    clean = problem.clean_data()
    weighting = factor_weighting(problem.weighting) if noise.reference_sigma else None
    draws = []
    for realization in realizations:
        rng = _generator(
            [seed, problem_name, noise.name, [float(level) for level in levels], int(realization)]
        )
        drawn = deepcopy(noise.draw(problem, clean.copy(), levels, rng))  # it may reuse either
        reference = None
        if weighting is not None and noise.reference_sigma:
            white = rng.normal(scale=noise.reference_sigma, size=(1, weighting.size))
            reference = problem.true_model + weighting.inverse(white)[0]
        sigma = _whitening(drawn.sigma) if whiten else float(np.sqrt(np.mean(drawn.sigma**2)))
        draws.append(Draw(clean + drawn.total, sigma, drawn, reference))
    return draws


def measured_draw(problem: Problem) -> Draw:
    """The problem's own data, with their stated errors."""
    return Draw(problem.data, problem.sigma)


def _whitening(sigma: Array) -> Array:
    """An exact datum would get infinite weight, so it gets that of the most precise other one."""
    return np.where(sigma > 0, sigma, sigma[sigma > 0].min())


def _generator(identity: list[object]) -> np.random.Generator:
    digest = hashlib.sha256(json.dumps(identity).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))
