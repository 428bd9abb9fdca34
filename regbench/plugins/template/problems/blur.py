import numpy as np
from pydantic import PositiveFloat, PositiveInt

from regbench import Axis, Grid, Problem, ProblemFactory


class Blur(ProblemFactory):
    """A signal on [0, 1], seen through a Gaussian blur."""

    size: PositiveInt = 100
    """The number of unknowns, and of data."""

    width: PositiveFloat = 0.03
    """The standard deviation of the blur."""

    def build(self) -> Problem:
        x = (np.arange(self.size) + 0.5) / self.size
        kernel = np.exp(-0.5 * ((x[:, None] - x) / self.width) ** 2)
        return Problem(
            kernel / kernel.sum(axis=1, keepdims=True),
            true_model=np.exp(-(((x - 0.3) / 0.08) ** 2)) + 0.6 * (np.abs(x - 0.7) < 0.1),
            grid=Grid((Axis("x", x, unit=""),)),
        )
