import numpy as np
from pydantic import PositiveInt

from regbench import Array, Axis, Grid, Problem, ProblemFactory, Quantity


def rms_velocities(interval_velocities: Array) -> Array:
    return np.sqrt(np.cumsum(interval_velocities**2) / np.arange(1, len(interval_velocities) + 1))


class RmsVelocity(ProblemFactory):
    """Interval velocities from RMS velocities. It gives no Jacobian, so it gets finite differences."""

    layers: PositiveInt = 30
    """The number of layers, each of the same two-way time."""

    def build(self) -> Problem:
        time = 3 * (np.arange(self.layers) + 0.5) / self.layers
        return Problem(
            forward_map=rms_velocities,
            weighting=np.diff(np.eye(self.layers), axis=0),
            start=np.full(self.layers, 2500.0),
            bounds=(0, np.inf),
            true_model=1800 + 600 * time + 300 * np.sin(4 * time),
            grid=Grid((Axis("two-way time", time, "s"),)),
            model_quantity=Quantity("interval velocity", "m/s"),
            data_quantity=Quantity("RMS velocity", "m/s"),
        )
