"""The survey and the earth that the two interface problems share."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from pydantic import Field
from scipy import sparse

from regbench import Array, Axis, Grid, Problem, Quantity

from .._calibration import Pictured, gaussians, moved
from .._constants import GRAVITATION, GRAVITY_ANOMALY
from .._operators import cell_axis, coordinates, smoothing

SIDE, MEAN_DEPTH = 100.0, 20.0
CONTRAST = 1.0  # g/cm³ by which the upper layer is the denser, as in the thesis's sign convention
BODIES = (
    (7, {"x": (30, 12), "y": (35, 12)}),
    (-6, {"x": (66, 13), "y": (64, 15)}),
    (3, {"x": (75, 9), "y": (22, 9)}),
)
CANDIDATES = 20  # for each other true model


class InterfaceSurvey(Pictured):
    cell_options = ("cells",)

    stations: int = Field(30, ge=2, le=64)
    """Stations along each side, at most 64."""
    cells: int = Field(49, ge=2, le=128)
    """Cells along each side, at most 128."""
    background_depth: float = Field(MEAN_DEPTH, ge=1, le=1000)
    """The depth h in metres that relief and anomaly are measured from. The true mean depth stays 20 m."""
    relief_scale: float = Field(1.0, gt=0, le=1.25)
    """A factor on the true relief, which is otherwise 7 m at most."""
    laplacian: Literal["cells", "unit_square"] = "cells"
    """The unit of length of ∇² in W: a cell, or the side of the map."""

    def nonlinear_problem(self, start_offset: float = 0.0) -> Problem:
        from ._relief import Relief

        line = np.linspace(0, SIDE, self.stations)
        survey = Grid((Axis("y", line), Axis("x", line)))
        grid = Grid((cell_axis("y", 0, SIDE, self.cells), cell_axis("x", 0, SIDE, self.cells)))
        strength = GRAVITATION * CONTRAST * (SIDE / self.cells) ** 2
        relief = Relief(survey, grid, self.background_depth, strength * self.data_scale)
        shape = self._own_shape(grid)
        if self.true_model:
            shape = self._other_shape(grid, Relief(survey, grid, MEAN_DEPTH, strength).anomaly)
        return Problem(
            forward_map=relief.anomaly,
            jacobian_map=relief.jacobian,
            weighting=self.weighting_scale * _weighting(grid, self.laplacian),
            start=np.full(self.cells**2, start_offset),
            true_model=shape + (MEAN_DEPTH - self.background_depth),
            bounds=(-self.background_depth, np.inf),
            grid=grid,
            data_grid=survey,
            data_positions=coordinates(survey)[:, ::-1],
            position_unit="m",
            model_quantity=Quantity("depth below the background", "m"),
            data_quantity=self.data_quantity(GRAVITY_ANOMALY),
        )

    def build_finer(self, factor: int) -> Problem | None:
        from scipy.ndimage import zoom

        finer = super().build_finer(factor)
        if finer is not None and self.true_model:  # on other cells, another candidate might be chosen
            relief = self.build().true_model.reshape(self.cells, self.cells)
            finer.true_model = zoom(relief, factor, mode="nearest", grid_mode=True).ravel()
        return finer

    def _own_shape(self, grid: Grid) -> Array:
        return self.relief_scale * _about_its_mean(gaussians(grid, BODIES))

    def _other_shape(self, grid: Grid, anomaly: Callable[[Array], Array]) -> Array:
        """The thesis prints the norms of both the data and the model, so both stay near those of our own."""
        rng, own = np.random.default_rng(self.true_model), self._own_shape(grid)
        weighting, size = _weighting(grid, "unit_square"), np.linalg.norm(anomaly(own))
        shapes = [_about_its_mean(gaussians(grid, moved(BODIES, rng))) for _ in range(CANDIDATES)]
        shapes = [shape * size / np.linalg.norm(anomaly(shape)) for shape in shapes]
        wanted = np.linalg.norm(weighting @ own)
        return min(shapes, key=lambda shape: abs(float(np.linalg.norm(weighting @ shape) - wanted)))


def _about_its_mean(shape: Array) -> Array:
    return shape - shape.mean()


def _weighting(grid: Grid, laplacian: str) -> sparse.csr_array:
    if laplacian == "cells":
        return 0.01 * smoothing(grid.shape, 100.0)
    roughness = 0.01 * grid.shape[0] ** 2
    return roughness * smoothing(grid.shape, 1 / roughness)
