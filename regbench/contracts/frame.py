"""A problem as solvers meet it: whitened, with its weighting factored, and without its truth."""

from functools import cache, cached_property, partial

import numpy as np

from ..linalg.arrays import Array, Matrix, as_matrix
from ..linalg.cost import Shared
from ..linalg.extremes import column_norms, freed_weighting, tempered_errors
from ..linalg.operator import Operator
from ..linalg.system import Layout, System
from ..linalg.weighting import Weighting, factor_weighting
from .draws import Draw
from .problem import Problem


class Frame:
    """What draws with the same whitening have in common."""

    def __init__(self, problem: Problem, sigma: float | Array | None, earlier: "Frame | None" = None) -> None:
        self.problem = problem
        self._stated = np.asarray(sigma) if _whitens(sigma) else None
        sensitivity = cache(lambda: as_matrix(problem.jacobian(problem.start), "the Jacobian"))
        self.scale = None if self._stated is None else 1 / tempered_errors(self._stated, sensitivity)
        if earlier is None:
            weights = column_norms(problem.weighting)
            matrix = freed_weighting(problem.weighting, weights, sensitivity)
            self.weighting: Shared[Weighting] = Shared(partial(factor_weighting, matrix))
            self.regularized: Array = (weights if matrix is problem.weighting else column_norms(matrix)) > 0
        else:
            self.weighting, self.regularized = earlier.weighting, earlier.regularized

    @classmethod
    def first(cls, problem: Problem, draw: Draw) -> "Frame":
        return cls(problem, draw.sigma)

    def fits(self, draw: Draw) -> bool:
        if self._stated is None or not _whitens(draw.sigma):
            return self._stated is None and not _whitens(draw.sigma)
        return np.array_equal(self._stated, np.asarray(draw.sigma))

    def following(self, draw: Draw) -> "Frame":
        """The frame of a later draw, which shares as much of this one as it can."""
        return self if self.fits(draw) else Frame(self.problem, draw.sigma, self)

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
