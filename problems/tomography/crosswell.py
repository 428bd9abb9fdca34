from typing import ClassVar

import numpy as np
from scipy import sparse

from regbench import Axis, Grid, Problem, ProblemFactory, Quantity
from regbench.problems._operators import bump, difference, graph_laplacian
from regbench.problems.tomography._rays import crosshole_rays

SEPARATION = 1600.0
DEPTHS = np.linspace(0, 1600, 8)
NODES = np.linspace(-150, 1750, 8)
VELOCITY = 2900.0
ANOMALY_WIDTH = (2 * 4e-5) ** -0.5


class Crosswell(ProblemFactory):
    """Seismic tomography with bent rays, between wells 1600 m apart (Hammerquist 2012, 4.1).

    t = min ∫ dl / v over paths, in seconds, from 8 sources to 8 receivers; the source runs fastest. The model
    is slowness in s/m at 8 x 8 nodes, with velocity bilinear between them. Start and reference are 2900 m/s,
    and W is the identity.
    """

    jacobian_tolerance: ClassVar[float] = 1e-2  # rays are found by iteration

    def build(self) -> Problem:
        return self.build_finer(1)

    def build_finer(self, factor: int) -> Problem:
        from regbench.problems.tomography._bent_rays import BentRays

        nodes = np.linspace(NODES[0], NODES[-1], factor * (len(NODES) - 1) + 1)
        grid = Grid((Axis("depth", nodes), Axis("x", nodes)))
        fast, slow = (bump(grid, x=(at, ANOMALY_WIDTH), depth=(at, ANOMALY_WIDTH)) for at in NODES[[5, 3]])
        rays = BentRays(*crosshole_rays(DEPTHS, DEPTHS, SEPARATION), nodes)
        return Problem(
            forward_map=rays.times,
            jacobian_map=rays.jacobian,
            reference=np.full(len(fast), 1 / VELOCITY),
            true_model=1 / (VELOCITY * (1 + 0.10 * fast) * (1 - 0.15 * slow)),
            bounds=(0, np.inf),
            weightings={
                "identity": difference(len(fast), 0),
                "laplacian": graph_laplacian(grid.shape),
                "periodic_laplacian": _periodic_laplacian(len(nodes)),
            },
            grid=grid,
            data_grid=Grid((Axis("receiver depth", DEPTHS), Axis("source depth", DEPTHS))),
            model_quantity=Quantity("slowness", "s/m"),
            data_quantity=Quantity("traveltime", "s"),
        )


def _periodic_laplacian(side: int) -> sparse.csr_array:
    around = np.roll(np.eye(side), 1, axis=1) - np.eye(side)
    return sparse.csr_array(sparse.kronsum(around.T @ around, around.T @ around))
