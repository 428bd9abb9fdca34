import numpy as np
from pydantic import Field

from regbench import Array, Grid, Problem
from regbench.problems._calibration import Pictured
from regbench.problems._constants import DENSITY_CONTRAST, GRAVITY_ANOMALY
from regbench.problems._operators import cell_axis, smoothing

SIDE, DEPTH, HEIGHT = 2000.0, 1000.0, 1.0
PLASTIC_NUMBER = 1.324717957244746
BODIES = (
    (1.0, {"x": (700, 140), "y": (800, 220), "depth": (250, 90)}),
    (0.8, {"x": (1350, 180), "y": (1250, 160), "depth": (400, 130)}),
)


class Gravity3D(Pictured):
    """A density volume from gravity at irregular stations (Haber 1997, 6.1.4).

    g = G ∭ Δρ z / r³ dV, exactly for each prism, with Δρ in g/cm³ and g in mGal. The volume is 2 km square
    and 1 km deep, and stations are 1 m above it. W = −∇² + 0.01 I.
    """

    cell_options = ("cells", "layers")

    stations: int = Field(982, ge=1, le=10_000)
    """Number of stations, at most 10,000."""
    cells: int = Field(40, ge=2, le=128)
    """Cells along each horizontal side, at most 128."""
    layers: int = Field(20, ge=2, le=64)
    """Cells in depth, at most 64."""
    memory_limit_mb: float = Field(1000, ge=0, le=64_000)
    """A larger matrix is not stored but computed anew for each product. The default size takes 251 MB."""

    def survey(self) -> tuple[Array, Array, Array, Array]:
        """The stations as rows (x, y, depth), and the edges of the cells along x, y and depth."""
        # A low-discrepancy sequence is irregular, leaves no gaps, and depends on no random generator.
        spread = (0.5 + np.arange(self.stations)[:, None] / PLASTIC_NUMBER ** np.array([1, 2])) % 1
        # Surveys are densest over their target.
        crowded = spread + 0.06 * np.sin(2 * np.pi * spread)
        stations = np.column_stack([SIDE * crowded, np.full(self.stations, -HEIGHT)])
        across = np.linspace(0, SIDE, self.cells + 1)
        return stations, across, across, np.linspace(0, DEPTH, self.layers + 1)

    def build(self) -> Problem:
        from regbench.problems._prisms import prism_gravity

        stations, x_edges, y_edges, depth_edges = self.survey()
        y, x = (cell_axis(name, 0, SIDE, self.cells) for name in "yx")
        grid = Grid((cell_axis("depth", 0, DEPTH, self.layers), y, x))
        matrix = prism_gravity(stations, x_edges, y_edges, depth_edges, self.memory_limit_mb)
        problem = Problem(
            matrix,
            weighting=smoothing(grid.shape, 0.01),
            true_model=self.truth(grid, BODIES, matrix),
            grid=grid,
            depth_weights=1 / grid.centres[:, 0],  # as a cell's pull falls off (Li and Oldenburg 1998)
            data_positions=stations[:, :2],
            position_unit="m",
            model_quantity=DENSITY_CONTRAST,
            data_quantity=GRAVITY_ANOMALY,
        )
        return self.rescaled(problem)
