"""Problems made from a survey's: with fewer data, or linearized."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..contracts.problem import Grid, Problem
from ..engine.appraisal.inference import originals, rows_of
from ..linalg.arrays import Array
from ..linalg.operator import Operator, marks_of, row_marks


def without(problem: Problem, hidden: Array) -> Problem:
    """The problem with some of its data taken out."""
    if not hidden.any():
        return problem
    kept = ~hidden
    changes: dict[str, Any] = {
        name: values[kept]
        for name in ("data", "sigma", "offset", "data_positions")
        if np.ndim(values := getattr(problem, name))
    }
    changes |= {"data_grid": _grid_without(problem.data_grid, kept), "exact_map": None}
    if problem.is_linear:
        return replace(problem, matrix=rows_of(problem.matrix, kept), **changes)
    return replace(
        problem,
        forward_map=lambda model: problem.forward(model)[kept],
        jacobian_map=lambda model: rows_of(problem.jacobian(model), kept),
        **changes,
    )


def linearized(problem: Problem, model: Array) -> Problem:
    return replace(replace(problem, start=model).linearize(), exact_map=None)


def measurements(problem: Problem) -> Array:
    """A number for each datum, the same for those that measure the same thing."""
    if problem.is_linear:
        return row_marks(Operator(problem.matrix))
    start = problem.start
    moved = start + 0.05 * (np.abs(start).max() or 1) * np.random.default_rng(0).uniform(-1, 1, len(start))
    return marks_of(
        problem.forward(np.where((moved > problem.bounds[0]) & (moved < problem.bounds[1]), moved, start))[
            None
        ]
    )


def copies(problem: Problem) -> Array:
    """The data that copy an earlier one, value and all. To a rule they would look like data without noise.

    Among repeats whose values mostly differ, as counts do, a few agree by chance and are no copies.
    """
    none = np.zeros(problem.n_data, bool)
    if problem.data_grid is not None or len(np.unique(problem.data)) == problem.n_data:
        return none
    marks = measurements(problem)
    is_copy = originals(marks, problem.data) != np.arange(problem.n_data)
    return is_copy if 2 * is_copy.sum() > problem.n_data - len(np.unique(marks)) else none


def _grid_without(grid: Grid | None, kept: Array) -> Grid | None:
    """A sinogram that loses whole views is still one."""
    if grid is None:
        return None
    slices = kept.reshape(grid.shape[0], -1)
    if (slices != slices[:, :1]).any():
        return None
    return Grid((replace(grid.axes[0], centres=grid.axes[0].centres[slices[:, 0]]), *grid.axes[1:]))
