import numpy as np
from pydantic import Field

from regbench import Axis, Grid, Problem
from regbench.problems._calibration import Pictured
from regbench.problems._constants import DENSITY_CONTRAST, GRAVITATION, GRAVITY_ANOMALY
from regbench.problems._operators import cell_axis, coordinates, smoothing

WIDTH, DEPTH, HEIGHT = 100.0, 60.0, 0.5


class Gravity2D(Pictured):
    """A density section from a gravity profile above it (Haber 1997, 6.1.2).

    g(x') = 2G ∬ Δρ(x, z) (z + h) / ((x − x')² + (z + h)²) dx dz, by the midpoint rule. The section is 100 m
    wide and 60 m deep, and h = 0.5 m; Δρ is in g/cm³ and g in mGal. W = −∇² + f(x, z) I, where f penalizes
    density at the surface, the bottom and the sides.
    """

    cell_options = ("columns", "layers")

    stations: int = Field(200, ge=2, le=2000)
    """Number of stations, at most 2000."""
    columns: int = Field(50, ge=2, le=200)
    """Cells along the profile, at most 200."""
    layers: int = Field(30, ge=2, le=120)
    """Cells in depth, at most 120."""
    depth: float = Field(DEPTH, ge=1, le=1000)
    """Of the section, in metres. The true model stretches with it. 36.5 gives the thesis's condition number."""

    def build(self) -> Problem:
        survey = Grid((Axis("x", np.linspace(0, WIDTH, self.stations)),))
        grid = Grid((cell_axis("depth", 0, self.depth, self.layers), cell_axis("x", 0, WIDTH, self.columns)))
        stations = coordinates(survey)
        depth, x = coordinates(grid).T
        area = WIDTH * self.depth / len(x)
        to_border = np.minimum(self.depth - depth, np.minimum(x, WIDTH - x))
        penalty = 0.02 + 0.2 * np.exp(-depth / 4) + 0.1 * np.exp(-to_border / 8)
        matrix = 2 * GRAVITATION * area * (depth + HEIGHT) / ((x - stations) ** 2 + (depth + HEIGHT) ** 2)
        stretch = self.depth / DEPTH
        bodies = (
            (0.8, {"x": (30.0, 8.0), "depth": (15 * stretch, 6 * stretch)}),
            (1.0, {"x": (68.0, 10.0), "depth": (24 * stretch, 8 * stretch)}),
        )
        problem = Problem(
            matrix,
            weighting=smoothing(grid.shape, penalty),
            true_model=self.truth(grid, bodies, matrix),
            grid=grid,
            depth_weights=(depth + HEIGHT) ** -0.5,  # as a cell's pull falls off (Li and Oldenburg 1998)
            data_grid=survey,
            data_positions=stations,
            position_unit="m",
            model_quantity=DENSITY_CONTRAST,
            data_quantity=GRAVITY_ANOMALY,
        )
        return self.rescaled(problem)
