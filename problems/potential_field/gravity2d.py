import numpy as np
from pydantic import Field

from regbench import Axis, Grid, Problem, ProblemFactory
from regbench.problems._constants import DENSITY_CONTRAST, GRAVITATION, GRAVITY_ANOMALY
from regbench.problems._operators import bump, cell_axis, coordinates, smoothing

WIDTH, DEPTH, HEIGHT = 100.0, 60.0, 0.5


class Gravity2D(ProblemFactory):
    """A density section from a gravity profile above it (Haber 1997, 6.1.2).

    g(x') = 2G ∬ Δρ(x, z) (z + h) / ((x − x')² + (z + h)²) dx dz, by the midpoint rule. The section is 100 m
    wide and 60 m deep, and h = 0.5 m; Δρ is in g/cm³ and g in mGal. W = −∇² + f(x, z) I, where f penalizes
    density at the surface, the bottom and the sides.
    """

    stations: int = Field(200, ge=2, le=2000)
    """Number of stations, at most 2000."""
    columns: int = Field(50, ge=2, le=200)
    """Cells along the profile, at most 200."""
    layers: int = Field(30, ge=2, le=120)
    """Cells in depth, at most 120."""

    def build(self) -> Problem:
        survey = Grid((Axis("x", np.linspace(0, WIDTH, self.stations)),))
        grid = Grid((cell_axis("depth", 0, DEPTH, self.layers), cell_axis("x", 0, WIDTH, self.columns)))
        stations = coordinates(survey)
        depth, x = coordinates(grid).T
        area = WIDTH * DEPTH / len(x)
        to_border = np.minimum(DEPTH - depth, np.minimum(x, WIDTH - x))
        penalty = 0.02 + 0.2 * np.exp(-depth / 4) + 0.1 * np.exp(-to_border / 8)
        return Problem(
            2 * GRAVITATION * area * (depth + HEIGHT) / ((x - stations) ** 2 + (depth + HEIGHT) ** 2),
            weighting=smoothing(grid.shape, penalty),
            true_model=0.8 * bump(grid, x=(30, 8), depth=(15, 6)) + bump(grid, x=(68, 10), depth=(24, 8)),
            grid=grid,
            data_grid=survey,
            data_positions=stations,
            position_unit="m",
            model_quantity=DENSITY_CONTRAST,
            data_quantity=GRAVITY_ANOMALY,
        )
