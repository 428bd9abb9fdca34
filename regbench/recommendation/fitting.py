"""Runs the methods on a survey: once on all data, and again with some held out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import NamedTuple

import numpy as np

from ..contracts.draws import Draw
from ..contracts.noise import Noise
from ..contracts.problem import Grid, Problem
from ..contracts.result import Result
from ..contracts.rule import Rule
from ..contracts.solver import LinearSolver, Solver
from ..contracts.survey import FOLDS, Dataset, Survey
from ..engine.solving import solve_draws
from ..linalg.arrays import Array

MANY_SOUNDINGS = 20
TESTED_SOUNDINGS = 200  # enough to rank the methods
MANY_ENTRIES = 10**7  # data times unknowns


class Method(NamedTuple):
    label: str
    solver: Solver
    rule: Rule


@dataclass(frozen=True, eq=False)
class Fit:
    """One method on one dataset. The arrays are in the problem's units, with NaN for what is unknown."""

    dataset: Dataset
    draw: Draw
    result: Result
    predicted: Array
    held_out: Array  # each datum as predicted by the inversion that did not see it

    def residuals(self, predicted: Array) -> Array:
        """Observed less predicted, in stated errors if there are any."""
        return (self.draw.data - predicted) / (1 if self.draw.sigma is None else self.draw.sigma)


def default_folds(survey: Survey) -> int:
    problem = survey.datasets[0].problem
    is_large = len(survey.datasets) > MANY_SOUNDINGS or problem.n_data * problem.n_model > MANY_ENTRIES
    return 1 if is_large else FOLDS


def fold_counts(survey: Survey, folds: int) -> list[int]:
    """How many folds each dataset holds out. Of very many soundings, only an even sample does."""
    stride = ceil(len(survey.datasets) / TESTED_SOUNDINGS)
    return [0 if position % stride else folds for position in range(len(survey.datasets))]


def fit_survey(
    survey: Survey, methods: Sequence[Method], folds: int, advance: Callable[[], None]
) -> dict[str, list[Fit]]:
    """For each method, a fit a dataset. `advance` is called once for each method, dataset and pass."""
    fits: dict[str, list[Fit]] = {method.label: [] for method in methods}
    for position, (dataset, count) in enumerate(
        zip(survey.datasets, fold_counts(survey, folds), strict=True)
    ):
        problem, draw = dataset.problem, _draw(dataset.problem, survey.has_known_truth)
        results = _solve(problem, draw, methods, advance, detailed=position == 0)
        held_out = {label: np.full(problem.n_data, np.nan) for label in fits}
        failed: set[str] = set()
        for fold in range(count):
            hidden = dataset.folds == fold
            if hidden.any() and not hidden.all():
                rest = without(problem, hidden)
                for label, result in _solve(rest, _draw(rest, False), methods, advance).items():
                    held_out[label][hidden] = _predict(problem, result)[hidden]
                    failed |= {label} if result.model is None else set()
        for label in failed:  # a score over the folds that worked would flatter it
            held_out[label][:] = np.nan
        for label, result in results.items():
            fits[label].append(Fit(dataset, draw, result, _predict(problem, result), held_out[label]))
    return fits


def without(problem: Problem, hidden: Array) -> Problem:
    """The problem with some of its data taken out."""
    kept = ~hidden
    changes = {
        "data": problem.data[kept],
        "sigma": problem.sigma[kept] if np.ndim(problem.sigma) else problem.sigma,
        "data_grid": _grid_without(problem.data_grid, kept),
        "data_positions": None,
    }
    if problem.is_linear:
        return replace(problem, matrix=problem.matrix[kept], **changes)
    return replace(
        problem,
        forward_map=lambda model: problem.forward(model)[kept],
        jacobian_map=lambda model: problem.jacobian(model)[kept],
        **changes,
    )


def _grid_without(grid: Grid | None, kept: Array) -> Grid | None:
    """A sinogram that loses whole views is still one."""
    if grid is None:
        return None
    slices = kept.reshape(grid.shape[0], -1)
    if (slices != slices[:, :1]).any():
        return None
    return Grid((replace(grid.axes[0], centres=grid.axes[0].centres[slices[:, 0]]), *grid.axes[1:]))


def _draw(problem: Problem, has_known_truth: bool) -> Draw:
    unknown = np.full(problem.n_data, np.nan)
    noise = Noise(unknown, unclassified=problem.data - problem.clean_data()) if has_known_truth else None
    return Draw(problem.data, problem.sigma, noise)


def _solve(
    problem: Problem,
    draw: Draw,
    methods: Sequence[Method],
    advance: Callable[[], None],
    detailed: bool = False,
) -> dict[str, Result]:
    """The rules of one solver share its factorization."""
    results: dict[str, Result] = {}
    for first in methods:
        if first.label not in results:
            group = [method for method in methods if method.solver == first.solver]
            rules = [method.rule for method in group]
            outcome = next(solve_draws(problem, [draw], first.solver, rules, details=range(detailed)))
            _share_seconds(first.solver, outcome)
            results |= {method.label: result for method, result in zip(group, outcome, strict=True)}
        advance()
    return results


def _share_seconds(solver: Solver, results: list[Result]) -> None:
    """The first rule paid for the work that all of them used."""
    if isinstance(solver, LinearSolver):
        share = float(np.mean([result.seconds or 0 for result in results]))
        for result in results:
            result.seconds = share


def _predict(problem: Problem, result: Result) -> Array:
    if result.model is None:
        return np.full(problem.n_data, np.nan)
    with np.errstate(all="ignore"):
        return problem.forward(result.model)
