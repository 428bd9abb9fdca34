"""Noisy data on the generated matrices, for truths of each kind."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

import regbench
from regbench import Array, Problem

from . import design_problems, kept_out_problems

SETS = {"design": design_problems, "kept_out": kept_out_problems}
KINDS = ("smooth", "rough", "blocky", "peaks")
NOISE_LEVELS = (0.001, 0.01, 0.05)


class Case(NamedTuple):
    kind: str
    truth: Array
    data: Array


def cases(name: str, seed: int, is_correlated: bool = False) -> tuple[Array, list[Case]]:
    """A matrix, with two truths of each kind: the set's own, and one from regbench's generator."""
    problems = SETS[name].problems(seed)
    matrix, rng = problems["smooth"].matrix, np.random.default_rng([seed, is_correlated])

    def made() -> Iterator[Case]:
        for kind, own in zip(KINDS, problems.values(), strict=True):
            drawn = regbench.create("truth", kind).draw(Problem(matrix), rng)
            # Some truths of the design set lie along random singular vectors, and so are of no kind in space.
            for truth in (drawn if name == "design" and seed % 8 == 1 else own.true_model, drawn):
                clean = matrix @ truth
                noise = _correlated(len(clean), rng) if is_correlated else rng.standard_normal(len(clean))
                size = rng.choice(NOISE_LEVELS) * np.linalg.norm(clean) / np.linalg.norm(noise)
                yield Case(kind, truth, clean + size * noise)

    return matrix, list(made())


def _correlated(count: int, rng: np.random.Generator) -> Array:
    """Autoregressive, or in one case of four smoothed."""
    white = rng.standard_normal(count + 100)
    if rng.random() < 0.25:
        return gaussian_filter1d(white, rng.uniform(1, 3))[100:]
    return lfilter([1], [1, -rng.uniform(0.6, 0.95)], white)[100:]
