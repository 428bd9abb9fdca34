import numpy as np
from pydantic import Field

from regbench import Grid, Problem, Quantity
from regbench.problems._calibration import Pictured
from regbench.problems._operators import cell_axis, smoothing
from regbench.problems.tomography._rays import crosshole_rays, ray_matrix

SEPARATION, DEPTH = 100.0, 200.0
RAYS = 1153
BODIES = (0.05, {"x": (40, 15), "depth": (75, 12)}), (0.035, {"x": (62, 14), "depth": (135, 15)})


class Borehole(Pictured):
    """Radio imaging between two boreholes, with uneven ray coverage (Haber 1997, 6.2.1).

    b = ∫ m dl along straight rays, where m is the attenuation above a background in 1/m, and b the loss of
    log amplitude. Of the pairs of 51 sources and 41 receivers, the 1153 with the shortest paths are recorded.
    The section is 100 m wide and 200 m deep. W = −∇² + 0.01 I.
    """

    cell_options = ("columns", "layers")

    columns: int = Field(64, ge=2, le=256)
    """Cells between the boreholes, at most 256."""
    layers: int = Field(128, ge=2, le=512)
    """Cells in depth, at most 512."""

    def build(self) -> Problem:
        grid = Grid((cell_axis("depth", 0, DEPTH, self.layers), cell_axis("x", 0, SEPARATION, self.columns)))
        sources, receivers = crosshole_rays(12 + 3.5 * np.arange(51), 30 + 4.0 * np.arange(41), SEPARATION)
        recorded = np.sort(np.argsort(np.abs(sources[:, 1] - receivers[:, 1]), kind="stable")[:RAYS])
        sources, receivers = sources[recorded], receivers[recorded]
        edges = np.linspace(0, SEPARATION, self.columns + 1), np.linspace(0, DEPTH, self.layers + 1)
        matrix = ray_matrix(sources, receivers, *edges)
        problem = Problem(
            matrix,
            weighting=smoothing(grid.shape, 0.01),
            true_model=self.truth(grid, BODIES, matrix),
            grid=grid,
            data_positions=np.column_stack([sources[:, 1], receivers[:, 1]]),
            position_unit="m",
            model_quantity=Quantity("attenuation anomaly", "1/m"),
            data_quantity=Quantity("loss of log amplitude"),
        )
        return self.rescaled(problem)
