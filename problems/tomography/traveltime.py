import numpy as np
from pydantic import Field

from regbench import Axis, Grid, Problem, ProblemFactory, Quantity
from regbench.problems._operators import bump, cell_axis, difference, smoothing
from regbench.problems.tomography._rays import crosshole_rays, ray_matrix

SIDE = 100.0


class Traveltime(ProblemFactory):
    """Straight-ray seismic tomography between two wells 100 m apart and 100 m deep.

    δt = ∫ δs dl along each ray, where δs is the slowness above a known background in ms/m, and δt the delay
    in ms. W is the identity.
    """

    cell_options = ("cells",)

    sensors: int = Field(20, ge=2, le=200)
    """Sources in one well, and receivers in the other; at most 200."""
    cells: int = Field(50, ge=2, le=256)
    """Cells along each side, at most 256."""

    def build(self) -> Problem:
        grid = Grid((cell_axis("depth", 0, SIDE, self.cells), cell_axis("x", 0, SIDE, self.cells)))
        edges = np.linspace(0, SIDE, self.cells + 1)
        depths = cell_axis("depth", 0, SIDE, self.sensors).centres
        sources, receivers = crosshole_rays(depths, depths, SIDE)
        return Problem(
            ray_matrix(sources, receivers, edges, edges),
            true_model=0.1 * bump(grid, x=(35, 12), depth=(35, 9))
            + 0.07 * bump(grid, x=(65, 14), depth=(68, 8)),
            weightings={"identity": difference(self.cells**2, 0), "smooth": smoothing(grid.shape, 0.01)},
            grid=grid,
            data_grid=Grid((Axis("receiver depth", depths), Axis("source depth", depths))),
            data_positions=np.column_stack([sources[:, 1], receivers[:, 1]]),
            position_unit="m",
            model_quantity=Quantity("slowness anomaly", "ms/m"),
            data_quantity=Quantity("delay", "ms"),
        )
