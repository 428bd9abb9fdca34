"""The contracts of penalties and losses, which make the objective loss(F(m) − b) + β · penalty(m − m_ref)."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..linalg.arrays import Array, Matrix, as_bounds
from .plugin import Plugin
from .problem import Problem


class Growth(Plugin):
    """A sum over terms, each of which grows with its size, from zero, and no faster than the square."""

    is_quadratic: ClassVar[bool] = False

    @abstractmethod
    def value(self, sizes: Array) -> Array:
        """What each term adds to the sum, given the terms' `sizes`."""

    @abstractmethod
    def slope(self, sizes: Array) -> Array:
        """The derivative of `value`, at `sizes` above zero."""


class Squares(Growth):
    is_quadratic = True

    def value(self, sizes: Array) -> Array:
        return sizes**2

    def slope(self, sizes: Array) -> Array:
        return 2 * sizes


class Penalty(Growth):
    """A plug-in that says which models are plain: Σ value(‖term‖) over terms that are linear in the model.

    Define `value` and `slope`, and `terms` unless they are the rows of W.

    Attributes
    ----------
    uses_weighting
        Whether the terms depend on W. If not, a study does not cross this penalty with weightings.
    """

    kind: ClassVar[str] = "penalty"

    uses_weighting: ClassVar[bool] = True

    def terms(self, problem: Problem) -> Sequence[Matrix]:
        """Matrices of one shape, on the unknowns of `problem`. Row i of each gives one component of term i."""
        return [problem.weighting]


class Loss(Growth):
    """A plug-in that says what a residual costs: Σ scale² · value(|r| / scale).

    Define `value` and `slope`, which should be those of the square for small sizes.
    """

    kind: ClassVar[str] = "loss"

    def scale(self, deviation: float) -> float:
        """The unit of the sizes, given `deviation`, a robust estimate of the noise's standard deviation."""
        return deviation


@dataclass(frozen=True, eq=False)
class Objective:
    """What departs from plain least squares with a quadratic penalty. None stands for what does not."""

    penalty: Penalty | None = None
    loss: Loss | None = None
    bounds: tuple[Array, Array] | None = None  # closed

    @classmethod
    def of(
        cls, problem: Problem | None, penalty: Penalty | None, loss: Loss | None, bounds: Any
    ) -> "Objective":
        """Without `bounds`, those of a linear problem serve."""
        ends = None
        if problem is not None:
            given = problem.bounds if bounds is None and problem.is_linear else bounds
            low, high = (np.full(problem.n_model, end) for end in as_bounds(given, problem.n_model))
            ends = (low, high) if np.isfinite([low, high]).any() else None
        return cls(
            None if penalty is None or penalty.is_quadratic else penalty,
            None if loss is None or loss.is_quadratic else loss,
            ends,
        )

    @property
    def departures(self) -> list[str]:
        """In words, for messages."""
        named = [f"the {part.kind} {part.name}" for part in (self.penalty, self.loss) if part is not None]
        return named if self.bounds is None else [*named, "bounds"]
