from typing import Self

import numpy as np
from pydantic import Field

from regbench import Array, Axis, Grid, Problem, ProblemFactory, Quantity
from regbench.linalg.arrays import ratio
from regbench.problems._operators import cell_axis, coordinates

RADIUS = 20.0
FLOOR = 0.01  # the thesis's weighting is zero inside the body, where it would leave the image unregularized

# Ellipses, each painted over those before it: centre x and y, half-axes (all in cm), and activity.
THORAX = (
    (0, 0, 16, 11, 1.0),  # soft tissue
    (-8.5, 0.5, 4, 6.5, 0.3),  # lungs
    (10, -0.5, 3, 6, 0.3),
    (0, -7.5, 1.8, 1.8, 0.5),  # spine
    (1.5, 3, 4.5, 4, 4.0),  # heart wall
    (1.5, 3, 2.5, 2, 1.0),  # blood pool
)


class Spect(ProblemFactory):
    """Emission tomography of a thorax phantom over 180°, without attenuation (Haber 1997, 6.2.2).

    b(θ, s) = ∫ m dl along the line x cos θ + y sin θ = s, for relative activity m in a field 40 cm wide.
    W is diagonal: the share of each pixel's ray length that belongs to null rays, which have no counts in the
    noise-free scan, plus a floor of 0.01 that is ours.
    """

    pixels: int = Field(64, ge=8, le=256)
    """Pixels along each side, and bins in each projection; at most 256."""
    angles: int = Field(60, ge=2, le=360)
    """Number of projections, at most 360."""
    null_rays: bool = True
    """Weight by the null rays, which outline the true model. Otherwise W = I, as with a study's drawn truths."""

    def for_drawn_truths(self) -> Self:
        return self.model_copy(update={"null_rays": False})

    def build(self) -> Problem:
        return self.build_finer(1)

    def build_finer(self, factor: int) -> Problem:
        from regbench.problems.tomography._parallel_beam import parallel_beam_matrix

        y, x = (cell_axis(name, -RADIUS, RADIUS, factor * self.pixels, "cm") for name in "yx")
        bins = cell_axis("bin", -RADIUS, RADIUS, self.pixels, "cm")
        angles = Axis("angle", np.linspace(0, 180, self.angles, endpoint=False), "degrees")
        edges = np.linspace(-RADIUS, RADIUS, factor * self.pixels + 1)
        matrix = parallel_beam_matrix(angles.centres, bins.centres, edges)
        grid = Grid((y, x))
        activity = _phantom(grid)
        null_rays = matrix @ activity == 0
        return Problem(
            matrix,
            weighting=ratio(matrix.T @ null_rays, matrix.sum(axis=0)) + FLOOR if self.null_rays else None,
            weightings={"identity": np.ones(len(activity))},
            true_model=activity,
            grid=grid,
            data_grid=Grid((angles, bins)),
            model_quantity=Quantity("relative activity"),
            data_quantity=Quantity("projected activity", "cm"),
            stand_in="a synthetic thorax phantom in place of the thesis's patient scan",
        )


def _phantom(grid: Grid) -> Array:
    y, x = coordinates(grid).T
    activity = np.zeros(len(x))
    for centre_x, centre_y, half_x, half_y, value in THORAX:
        activity[np.hypot((x - centre_x) / half_x, (y - centre_y) / half_y) <= 1] = value
    return activity
