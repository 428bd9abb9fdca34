from typing import Literal

import numpy as np
from pydantic import Field
from scipy import sparse

from regbench import Axis, Grid, Problem
from regbench.problems._calibration import Pictured
from regbench.problems._constants import DENSITY_CONTRAST, GRAVITATION, GRAVITY_ANOMALY
from regbench.problems._operators import cell_axis, coordinates, difference, graph_laplacian

SURVEY_LENGTH = 70.0
DEPTH = 100.0
BODIES = (0.5, {"depth": (25, 9)}), (0.25, {"depth": (55, 12)})


class Gravity1D(Pictured):
    """Density against depth beyond a vertical fault, from gravity on its near side (Haber 1997, 6.1.1).

    g(x) = 2G ∫ (π/2 − arctan(x / z)) Δρ(z) dz, by the midpoint rule. Stations lie 0-70 m from the fault and
    layers 0-100 m deep; Δρ is in g/cm³ and g in mGal. W stacks 0.1∇² on a diagonal f(z), which penalizes
    density at the surface and at depth.
    """

    cell_options = ("layers",)

    stations: int = Field(32, ge=2, le=4096)
    """Number of stations, at most 4096."""
    layers: int = Field(129, ge=3, le=4096)
    """Number of layers, at most 4096."""
    laplacian: Literal["graph", "interior"] = "graph"
    """∇² with no flux through the ends, or with rows for the interior layers only, as the thesis prints it."""

    def build(self) -> Problem:
        survey = Grid((Axis("x", np.linspace(0, SURVEY_LENGTH, self.stations)),))
        grid = Grid((cell_axis("depth", 0, DEPTH, self.layers),))
        distance, depth, thickness = coordinates(survey), grid.axes[0].centres, DEPTH / self.layers
        penalty = 0.002 + 0.02 * np.exp(-depth / 5) + 0.02 * np.exp((depth - DEPTH) / 15)
        laplacian = graph_laplacian(grid.shape) if self.laplacian == "graph" else difference(self.layers, 2)
        roughness = 0.1 * laplacian / thickness**2
        matrix = 2 * GRAVITATION * thickness * np.arctan2(depth, distance)
        problem = Problem(
            matrix,
            weighting=sparse.vstack([roughness, sparse.diags_array(penalty)]),
            true_model=self.truth(grid, BODIES, matrix),
            grid=grid,
            data_grid=survey,
            data_positions=distance,
            position_unit="m",
            model_quantity=DENSITY_CONTRAST,
            data_quantity=GRAVITY_ANOMALY,
        )
        return self.rescaled(problem)
