from typing import Self

from pydantic import Field, model_validator

from regbench import Problem
from regbench.problems.potential_field._interface import InterfaceSurvey


class Interface(InterfaceSurvey):
    """The relief of a density interface, from a gravity map of 100 x 100 m (Haber 1997, 10.1).

    g = GΔρ ∬ (1 / r(h) − 1 / r(h + m)) dx dy by the midpoint rule, where r(z) is the distance from the
    station to depth z. The relief m is in metres, positive down; g is in mGal, for an upper layer denser by
    1 g/cm³. W = I − 0.01∇², and the reference is flat.
    """

    start_offset: float = Field(0.0, le=1000)
    """Start from a flat interface this many metres below the reference."""

    @model_validator(mode="after")
    def _start_is_buried(self) -> Self:
        if self.start_offset <= -self.background_depth:
            raise ValueError(f"start_offset must be above -{self.background_depth:g}, which is the surface")
        return self

    def build(self) -> Problem:
        return self.nonlinear_problem(self.start_offset)
