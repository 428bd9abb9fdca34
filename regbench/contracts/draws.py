"""Seeded draws: the data that one realization hands to every method."""

import hashlib
import json
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..linalg.arrays import Array, as_vector
from ..linalg.weighting import factor_weighting
from .geometry import Grid, Mesh
from .noise import Levels, Noise, NoiseModel
from .problem import Problem
from .truth import Truth

KEPT_NUMBERS = 10**7


@dataclass(frozen=True, eq=False)
class Draw:
    data: Array
    sigma: float | Array | None = None  # one number only informs the rule; one a datum whitens the data
    noise: Noise | None = None  # unknown for measured data
    reference: Array | None = None  # replaces the problem's reference model
    true_model: Array | None = None  # replaces the problem's true model


class DataSource:
    """Where noise-free data come from: a kind of truth or the problem's own, on its cells or on finer ones."""

    def __init__(self, problem: Problem, truth: Truth | None = None, finer: Problem | None = None) -> None:
        self.problem, self.truth, self.maker = problem, truth, finer or problem
        self._kept: dict[tuple[object, ...], tuple[Array, Array]] = {}

    def realize(self, seed: int, problem_name: str, realization: int) -> tuple[Array, Array]:
        """The true model on the problem's cells, and its data. Noise levels share them."""
        key = (seed, problem_name, "truth", self.truth.name, int(realization)) if self.truth else ()
        if key in self._kept:
            return self._kept[key]
        pair = self._drawn(_generator([*key])) if key else (self.problem.true_model, self.maker.clean_data())
        if len(self._kept) * (len(pair[0]) + len(pair[1])) < KEPT_NUMBERS:
            self._kept[key] = pair
        return pair

    def _drawn(self, rng: np.random.Generator) -> tuple[Array, Array]:
        assert self.truth is not None
        maker, name = self.maker, f"the model of truth {self.truth.name}"
        model = as_vector(self.truth.draw(maker, rng), name, maker.n_model).copy()
        if not maker.admits(model):
            raise InputError(f"{name} lies outside the problem's bounds")
        clean = np.array((maker.exact_map or maker.forward)(model.copy()), dtype=float)
        if not np.isfinite(clean).all():
            raise InputError(f"{name} has data that are NaN or infinite")
        return model if maker is self.problem else _coarsened(model, maker, self.problem), clean


def make_draws(
    problem: Problem,
    problem_name: str,
    noise: NoiseModel,
    levels: Levels,
    realizations: Iterable[int],
    seed: int,
    whiten: bool = False,
    *,
    source: DataSource | None = None,
    stated: float = 1.0,
) -> list[Draw]:
    """The draws with these numbers. Each depends on the seed, the names, the levels and its number alone.

    Rules are told `stated` times the noise's deviation.
    """
    source = source or DataSource(problem)
    kind = [source.truth.name] if source.truth else []
    weighting = factor_weighting(problem.weighting) if noise.reference_sigma else None
    draws = []
    for realization in realizations:
        true_model, clean = source.realize(seed, problem_name, realization)
        if source.truth and (reason := noise.obstacle(problem, clean)):
            raise InputError(reason)
        rng = _generator(
            [seed, problem_name, noise.name, [float(level) for level in levels], int(realization), *kind]
        )
        sizes = np.ones(len(clean)) if problem.has_logarithmic_data else clean.copy()
        drawn = deepcopy(noise.draw(problem, sizes, levels, rng))  # it may reuse either
        reference = None
        if weighting is not None and noise.reference_sigma:
            white = rng.normal(scale=noise.reference_sigma, size=(1, weighting.size))
            reference = true_model + weighting.inverse(white)[0]
        sigma = _whitening(drawn.sigma) if whiten else float(np.sqrt(np.mean(drawn.sigma**2)))
        draws.append(Draw(clean + drawn.total, stated * sigma, drawn, reference, true_model))
    return draws


def measured_draw(problem: Problem) -> Draw:
    """The problem's own data, with their stated errors."""
    return Draw(problem.data, problem.sigma)


def _coarsened(model: Array, finer: Problem, problem: Problem) -> Array:
    """Each cell's mean over the finer cells that it holds. Where the unknowns are nodes, the value at each."""
    fine, coarse = finer.cells, problem.cells
    if isinstance(fine, Mesh) and isinstance(coarse, Mesh):
        return _mesh_means(model, fine, coarse)
    if not (isinstance(fine, Grid) and isinstance(coarse, Grid) and len(fine.axes) == len(coarse.axes)):
        raise InputError("a finer problem needs a `grid` with the axes of the problem's own")
    values = model.reshape(fine.shape)
    for small, large in zip(fine.axes, coarse.axes, strict=True):  # each pass moves its axis to the end
        count = len(large.centres)
        if len(small.centres) % count:
            nearest = np.abs(np.subtract.outer(large.centres, small.centres)).argmin(axis=1)
            values = np.moveaxis(values[nearest], 0, -1)
        else:
            blocks = np.moveaxis(values, 0, -1).reshape(*values.shape[1:], count, -1)
            widths, first = small.widths.reshape(count, -1), blocks[..., :1]
            # From the first value, so that a uniform block keeps it exactly.
            values = first[..., 0] + np.sum((blocks - first) * widths, axis=-1) / widths.sum(axis=1)
    return values.ravel()


def _mesh_means(model: Array, fine: Mesh, coarse: Mesh) -> Array:
    count = len(coarse.cells)
    if len(model) % count or not np.allclose(
        fine.volumes.reshape(count, -1).sum(axis=1), coarse.volumes, 1e-4, 0
    ):
        raise InputError("a finer mesh must split each of the problem's cells in turn, into equally many")
    return np.average(model.reshape(count, -1), axis=1, weights=fine.volumes.reshape(count, -1))


def _whitening(sigma: Array) -> Array:
    """An exact datum would get infinite weight, so it gets that of the most precise other one."""
    return np.where(sigma > 0, sigma, sigma[sigma > 0].min())


def _generator(identity: list[object]) -> np.random.Generator:
    digest = hashlib.sha256(json.dumps(identity).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))
