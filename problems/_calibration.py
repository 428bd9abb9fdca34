"""Options that bring a problem to what its paper prints about it. Their defaults change nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from regbench import Array, Grid, Matrix, Problem, ProblemFactory, Quantity

from ._operators import bump

Body = tuple[
    float, Mapping[str, tuple[float, float]]
]  # a Gaussian's height; by axis, its centre and deviation

SPREAD = 1.5  # the most by which another true model stretches or shrinks a height or a width


class Rescalable(ProblemFactory):
    data_scale: float = Field(1.0, ge=1e-12, le=1e12)
    """A factor on the forward map, which puts the data in another unit."""
    weighting_scale: float = Field(1.0, ge=1e-12, le=1e12)
    """A factor on W, which puts the model norm in another unit."""

    def data_quantity(self, unscaled: Quantity) -> Quantity:
        return unscaled if self.data_scale == 1 else Quantity(f"scaled {unscaled.name}")

    def rescaled(self, problem: Problem) -> Problem:
        if self.weighting_scale != 1:
            problem = replace(problem, weighting=self.weighting_scale * problem.weighting)
        if (scale := self.data_scale) == 1:
            return problem
        quantity = self.data_quantity(problem.data_quantity)
        if problem.is_linear:
            problem.matrix *= scale  # in place, as it may fill much of the memory
            return replace(problem, data_quantity=quantity)
        forward, jacobian = problem.forward_map, problem.jacobian_map
        assert forward and jacobian
        return replace(
            problem,
            forward_map=lambda model: scale * forward(model),
            jacobian_map=lambda model: scale * jacobian(model),
            data_quantity=quantity,
        )


class Pictured(Rescalable):
    """A problem whose paper only pictures its true model."""

    true_model: int = Field(0, ge=0, le=1000)
    """0 is our own. Each other number moves and resizes its bodies at random, and keeps the size of the data."""

    def truth(self, grid: Grid, bodies: Sequence[Body], matrix: Matrix) -> Array:
        own = gaussians(grid, bodies)
        if not self.true_model:
            return own
        other = gaussians(grid, moved(bodies, np.random.default_rng(self.true_model)))
        return other * np.linalg.norm(matrix @ own) / np.linalg.norm(matrix @ other)


def gaussians(grid: Grid, bodies: Sequence[Body]) -> Array:
    return np.sum([height * bump(grid, **axes) for height, axes in bodies], axis=0)


def moved(bodies: Sequence[Body], rng: np.random.Generator) -> list[Body]:
    """Each centre shifts by up to one deviation."""

    def stretch() -> float:
        return SPREAD ** rng.uniform(-1, 1)

    return [
        (
            height * stretch(),
            {
                axis: (at + width * rng.uniform(-1, 1), width * stretch())
                for axis, (at, width) in axes.items()
            },
        )
        for height, axes in bodies
    ]
