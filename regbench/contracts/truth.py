"""The contract of a kind of true model."""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from ..linalg.arrays import Array
from .geometry import Axis, Grid
from .plugin import Plugin
from .problem import Problem

SPREAD = 0.25  # of a uniform model, to each side, where that is all that a problem tells of its range
MARGIN = 0.05  # of the range, kept clear of a nonlinear problem's bounds


class Truth(Plugin):
    """A plug-in that draws true models, a new one for each realization of a study.

    Define `draw`. Most truths compute a pattern from `self.places(problem)`, and return
    `self.in_range(pattern, problem)`.
    """

    kind: ClassVar[str] = "truth"

    @abstractmethod
    def draw(self, problem: Problem, rng: np.random.Generator) -> Array:
        """One true model.

        Parameters
        ----------
        problem
            It may have no true model of its own.
        rng
            The only source of randomness.

        Returns
        -------
        numpy.ndarray
            A value for each unknown, in the model's unit and inside the problem's bounds.
        """

    @staticmethod
    def places(problem: Problem) -> Array:
        """Where the problem's cells lie, from 0 to 1 along each direction.

        Parameters
        ----------
        problem
            An axis of its grid that has one cell is left out. One that is spaced by ratios is measured by
            its logarithm.

        Returns
        -------
        numpy.ndarray
            A row a cell, and a column a direction.
        """
        cells = problem.cells
        if isinstance(cells, Grid):
            axes = [_unit_axis(axis) for axis in cells.axes if len(axis.centres) > 1]
            return Grid(tuple(axes)).centres if axes else np.full((1, 1), 0.5)
        corners = cells.nodes[np.unique(cells.cells)]
        return (cells.centres - corners.min(axis=0)) / np.ptp(corners, axis=0)

    @staticmethod
    def in_range(pattern: Array, problem: Problem) -> Array:
        """Stretch a pattern over the problem's range.

        Parameters
        ----------
        pattern
            A value a cell, on any scale.
        problem
            Its range is that of its own true model, or else of its start, cut to its bounds. A uniform model
            stands for 25% to each side of it. Where both are absent or zero, the range is the bounds if they
            are finite, and else 0 to 1.

        Returns
        -------
        numpy.ndarray
            The model, with the pattern's least value at the low end of the range and its greatest at the top.
        """
        pattern, (low, high) = np.asarray(pattern, float), _inside_bounds(*_own_range(problem), problem)
        share = (pattern - pattern.min()) / np.ptp(pattern) if np.ptp(pattern) else np.full(len(pattern), 0.5)
        return np.clip(low + share * (high - low), low, high)


def _unit_axis(axis: Axis) -> Axis:
    centres = np.asarray(axis.centres, float)
    scales = [centres, np.log(centres)] if centres.min() > 0 else [centres]
    even = (np.arange(len(centres)) + 0.5) / len(centres)
    return Axis(axis.name, min(map(_to_unit, scales), key=lambda unit: np.abs(np.sort(unit) - even).max()))


def _to_unit(centres: Array) -> Array:
    """With the outer cells' far edges at 0 and 1."""
    ordered = np.sort(centres)
    first, last = 1.5 * ordered[[0, -1]] - 0.5 * ordered[[1, -2]]
    return (centres - first) / ((last - first) or 1)


def _own_range(problem: Problem) -> tuple[Any, Any]:
    for model in (problem.true_model, problem.start):
        if model is not None and model.any():
            low, high = model.min(), model.max()
            spread = 0 if high - low > 1e-9 * abs(high) else SPREAD * abs(high)
            return low - spread, high + spread
    return problem.bounds if all(np.isfinite(end).all() for end in problem.bounds) else (0.0, 1.0)


def _inside_bounds(low: Any, high: Any, problem: Problem) -> tuple[Array, Array]:
    """The range cut to the bounds, or moved inside them where it lies outside."""
    floor, ceiling = problem.bounds
    low, high = (
        np.maximum(np.where(low >= ceiling, ceiling - (high - low), low), floor),
        np.minimum(np.where(high <= floor, floor + (high - low), high), ceiling),
    )
    margin = 0 if problem.is_linear else MARGIN * (high - low)
    return np.where(low <= floor, low + margin, low), np.where(high >= ceiling, high - margin, high)
