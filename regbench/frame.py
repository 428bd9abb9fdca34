"""A problem as solvers meet it: whitened, with its weighting factored, and without its truth."""

from functools import cached_property

import numpy as np

from .arrays import Array, Matrix
from .cost import Shared
from .draws import Draw
from .linalg.operator import Operator
from .linalg.system import Layout, System
from .linalg.weighting import Weighting, factor_weighting
from .problem import Problem


class Frame:
    """What draws with the same whitening have in common."""

    def __init__(self, problem: Problem, sigma: float | Array | None, weighting: Shared[Weighting]) -> None:
        self.problem = problem
        self.scale: Array | None = 1 / np.asarray(sigma) if _whitens(sigma) else None
        self.weighting = weighting

    @classmethod
    def first(cls, problem: Problem, draw: Draw) -> "Frame":
        return cls(problem, draw.sigma, Shared(lambda: factor_weighting(problem.weighting)))

    def fits(self, draw: Draw) -> bool:
        if self.scale is None or not _whitens(draw.sigma):
            return self.scale is None and not _whitens(draw.sigma)
        return np.array_equal(self.scale, 1 / np.asarray(draw.sigma))

    def following(self, draw: Draw) -> "Frame":
        """The frame of a later draw, which shares as much of this one as it can."""
        return self if self.fits(draw) else Frame(self.problem, draw.sigma, self.weighting)

    def whiten(self, data: Array) -> Array:
        return data if self.scale is None else data * self.scale

    def sigma(self, draw: Draw) -> float | None:
        """The deviation of every datum after whitening."""
        if self.scale is not None:
            return 1.0
        return None if draw.sigma is None else float(draw.sigma)

    def reference(self, draw: Draw) -> Array:
        return self.problem.reference if draw.reference is None else draw.reference

    def model_norm(self, model: Array, reference: Array) -> float:
        return float(np.linalg.norm(self.problem.weighting @ (model - reference)))

    def system(self, matrix: Matrix, whitened: bool = False) -> System:
        return System(Operator(matrix, None if whitened else self.scale), self.weighting, self.layout)

    @cached_property
    def layout(self) -> Layout:
        return layout_of(self.problem)


def _whitens(sigma: float | Array | None) -> bool:
    return sigma is not None and np.ndim(sigma) > 0


def layout_of(problem: Problem) -> Layout:
    data_grid = problem.data_grid
    is_sinogram = data_grid is not None and [axis.name for axis in data_grid.axes] == ["angle", "bin"]
    return Layout(
        grid_shape=problem.grid.shape if problem.grid else None,
        sinogram_shape=data_grid.shape if data_grid and is_sinogram else None,
    )
