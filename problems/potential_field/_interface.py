"""The survey and the earth that the two interface problems share."""

import numpy as np
from pydantic import Field

from regbench import Axis, Grid, Problem, ProblemFactory, Quantity

from .._constants import GRAVITATION, GRAVITY_ANOMALY
from .._operators import bump, cell_axis, coordinates, smoothing

SIDE, MEAN_DEPTH = 100.0, 20.0
CONTRAST = 1.0  # g/cm³ by which the upper layer is the denser, as in the thesis's sign convention


class InterfaceSurvey(ProblemFactory):
    stations: int = Field(30, ge=2, le=64)
    """Stations along each side, at most 64."""
    cells: int = Field(49, ge=2, le=128)
    """Cells along each side, at most 128."""
    background_depth: float = Field(MEAN_DEPTH, ge=1, le=1000)
    """The depth h in metres that relief and anomaly are measured from. The true mean depth stays 20 m."""

    def nonlinear_problem(self, start_offset: float = 0.0) -> Problem:
        from ._relief import Relief

        line = np.linspace(0, SIDE, self.stations)
        survey = Grid((Axis("y", line), Axis("x", line)))
        grid = Grid((cell_axis("y", 0, SIDE, self.cells), cell_axis("x", 0, SIDE, self.cells)))
        shape = (
            7 * bump(grid, x=(30, 12), y=(35, 12))
            - 6 * bump(grid, x=(66, 13), y=(64, 15))
            + 3 * bump(grid, x=(75, 9), y=(22, 9))
        )
        strength = GRAVITATION * CONTRAST * (SIDE / self.cells) ** 2
        relief = Relief(survey, grid, self.background_depth, strength)
        return Problem(
            forward_map=relief.anomaly,
            jacobian_map=relief.jacobian,
            weighting=0.01 * smoothing(grid.shape, 100.0),
            start=np.full(self.cells**2, start_offset),
            true_model=shape - shape.mean() + (MEAN_DEPTH - self.background_depth),
            bounds=(-self.background_depth, np.inf),
            grid=grid,
            data_grid=survey,
            data_positions=coordinates(survey)[:, ::-1],
            position_unit="m",
            model_quantity=Quantity("depth below the background", "m"),
            data_quantity=GRAVITY_ANOMALY,
        )
