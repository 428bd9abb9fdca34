"""The diagonal of the resolution matrix, which maps the true model to the one recovered from clean data."""

from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from ...contracts.geometry import Grid, Mesh
from ...linalg import dense
from ...linalg.arrays import Array, Matrix, ratio
from ...linalg.extremes import column_norms
from ...linalg.operator import Operator
from ...linalg.system import System
from .conjugate import solve_rows

SPACINGS = {1: (37,), 2: (6, 6), 3: (3, 4, 3)}  # between the cells that one probe tests together
TOLERANCE, MOST_STEPS = 1e-3, 200


class ExactResolution:
    """From the singular vectors of the standard form."""

    def __init__(self, system: System) -> None:
        self._left, self._values, right = dense.svd(system.dense())
        self._terms = np.empty((0, system.n_model))
        if len(right):
            kernels = system.operator.adjoint(system.project(self._left))
            self._terms = system.lift(right) * kernels / self._values[:, None]
        self._unregularized = system.unregularized_resolution()

    def diagonal(self, data: Array, residual: Array, beta: float | None) -> Array:
        """Without a β, the filter factors are read off the share of the data that the model explains."""
        if beta is not None:
            return self._unregularized + self._values**2 / (self._values**2 + beta) @ self._terms
        given, left = self._left @ data, self._left @ residual
        factors, is_told = 1 - ratio(left, given), np.abs(given) > 1e-9 * np.linalg.norm(data)
        if np.abs(factors[is_told] - 1).max(initial=0) > 2:  # no filter made this model
            return self.alike(data, residual)
        return (
            self._unregularized
            + np.where(is_told, factors, self._alike(given, float(left @ left))) @ self._terms
        )

    def alike(self, data: Array, residual: Array) -> Array:
        """That of the Tikhonov solution with the same misfit."""
        left = self._left @ residual
        return self._unregularized + self._alike(self._left @ data, float(left @ left)) @ self._terms

    def picard(self, data: Array) -> dict[str, Array]:
        return {"singular_value": self._values, "coefficient": np.abs(self._left @ data)}

    def _alike(self, given: Array, squared_misfit: float) -> Array:
        """The factors of the Tikhonov solution with this misfit."""
        squares = self._values**2
        betas = squares.max(initial=0) * np.logspace(-24, 4, 561)[:, None]
        misfits = ratio(betas, squares + betas) ** 2 @ given**2
        return squares / (squares + betas[min(int(np.searchsorted(misfits, squared_misfit)), len(betas) - 1)])


class ProbedResolution:
    """Tikhonov's, from the images of a few combs of spikes with random signs."""

    def __init__(self, operator: Operator, weighting: Matrix, free: Array, cells: Grid | Mesh) -> None:
        self._operator, self._weighting, self._free = operator, Operator(weighting), free
        shape = [side for side in cells.shape if side > 1] if isinstance(cells, Grid) else []
        self._shape = shape if len(shape) in SPACINGS else [len(free)]
        self._weights = column_norms(weighting) ** 2

    @cached_property
    def _strengths(self) -> Array:
        probes = np.random.default_rng(0).standard_normal((16, self._operator.shape[0]))
        strengths = np.mean(self._operator.adjoint(probes) ** 2, axis=0)
        return np.maximum(strengths, strengths.mean())  # evened out, as scatter would slow the iteration

    def diagonal(self, data: Array, residual: Array, beta: float | None) -> Array:
        beta = self._alike(data, float(np.linalg.norm(residual))) if beta is None else beta
        spacings = np.minimum(SPACINGS[len(self._shape)], self._shape)
        indices = np.indices(self._shape).reshape(len(spacings), -1) % spacings[:, None]
        combs = np.ravel_multi_index(tuple(indices), tuple(spacings))
        signs = np.random.default_rng(0).choice([-1.0, 1.0], len(combs)) * self._free
        diagonal = np.zeros(len(combs))
        for numbers in np.array_split(np.arange(spacings.prod()), 4):
            probes = (combs == numbers[:, None]) * signs
            diagonal += np.sum(probes * self._solve(self._operator.apply(probes), beta), axis=0)
        return diagonal.clip(0, 1)

    def alike(self, data: Array, residual: Array) -> Array:
        return self.diagonal(data, residual, None)

    def _solve(self, rows: Array, beta: float) -> Array:
        operator, weighting = self._operator, self._weighting

        def product(models: Array) -> Array:
            fit, penalty = (
                operator.adjoint(operator.apply(models)),
                weighting.adjoint(weighting.apply(models)),
            )
            return (fit + beta * penalty) * self._free

        diagonal = self._strengths + beta * self._weights
        return solve_rows(product, operator.adjoint(rows) * self._free, diagonal, TOLERANCE, MOST_STEPS)

    def _alike(self, data: Array, misfit: float) -> float:
        """The β that gives this misfit."""
        usual = self._strengths.mean() / (self._weights.mean() or 1)

        def excess(decades: float) -> float:
            model = self._solve(data[None], usual * 10**decades)
            return float(np.linalg.norm(data - self._operator.apply(model)[0])) - misfit

        ends = (-6.0, 6.0)
        if excess(ends[0]) >= 0 or excess(ends[1]) <= 0:
            return usual * 10 ** ends[excess(ends[1]) <= 0]
        return usual * 10 ** brentq(excess, *ends, xtol=0.05)
