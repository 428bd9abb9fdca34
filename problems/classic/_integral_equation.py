"""The discretization that the classic test problems share."""

from abc import abstractmethod
from typing import ClassVar

from pydantic import Field

from regbench import Array, Axis, Grid, Problem, ProblemFactory, Quantity

from .._operators import cell_axis, difference


class IntegralEquation(ProblemFactory):
    """g(s) = ∫ K(s, t) f(t) dt, by the midpoint rule. Nothing has units, and W is the identity."""

    t_range: ClassVar[tuple[float, float]] = (0, 1)

    size: int = Field(128, ge=4, le=4096)
    """Number of unknowns and of data, at most 4096."""

    @abstractmethod
    def kernel(self, s: Array, t: Array) -> Array: ...

    @abstractmethod
    def solution(self, t: Array) -> Array: ...

    def samples(self) -> Array:
        """The values of s at which g is measured."""
        return cell_axis("s", *self.t_range, self.size).centres

    def build(self) -> Problem:
        return self.build_finer(1)

    def build_finer(self, factor: int) -> Problem:
        count = factor * self.size
        axis, s = cell_axis("t", *self.t_range, count, unit=""), self.samples()
        step = (self.t_range[1] - self.t_range[0]) / count
        return Problem(
            step * self.kernel(s[:, None], axis.centres),
            true_model=self.solution(axis.centres),
            weightings={
                "identity": difference(count, 0),
                "first_difference": difference(count, 1),
                "second_difference": difference(count, 2),
            },
            grid=Grid((axis,)),
            data_grid=Grid((Axis("s", s, ""),)),
            data_positions=s[:, None],
            model_quantity=Quantity("f(t)"),
            data_quantity=Quantity("g(s)"),
        )
