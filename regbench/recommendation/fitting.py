"""Runs the methods on a survey: once on all data, and again with some held out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from ..contracts.draws import Draw
from ..contracts.libraries.rival import Rival
from ..contracts.noise import Noise
from ..contracts.objective import Loss, Objective, Penalty
from ..contracts.problem import Problem
from ..contracts.result import Result
from ..contracts.rule import Rule
from ..contracts.solver import LinearSolver, Solver
from ..contracts.survey import FOLDS, Dataset, Survey
from ..engine.solving import solve_draws
from ..linalg.arrays import Array
from ..plugins import registry
from ..problems.surveys._survey import linear_methods
from .variants import copies, linearized, without

MANY_SOUNDINGS = 20
TESTED_SOUNDINGS = 200  # enough to rank the methods
MANY_ENTRIES = 10**7  # data times unknowns


class Candidate(NamedTuple):
    label: str
    solver: Solver
    rule: Rule
    weighting: str | None = None
    penalty: Penalty | None = None
    loss: Loss | None = None
    bounds: Any = None

    def objective(self, problem: Problem) -> Objective:
        return Objective.of(problem, self.penalty, self.loss, self.bounds)

    def on_linearized(self, problem: Problem) -> "Candidate":
        """What stands for this method where its nonlinear problem is replaced by this linear one."""
        if isinstance(self.solver, Rival):
            return self
        solver = registry.create("solver", linear_methods(problem.matrix.shape, False)[0][0])
        if self.rule.name != "own" and not solver.rule_obstacle(self.rule):
            return self._replace(solver=solver)
        rule = registry.create("rule", "gcv" if problem.sigma is None else "discrepancy")
        return self._replace(solver=solver, rule=rule)


Method = Candidate  # its released name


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
    survey: Survey,
    methods: Sequence[Candidate],
    folds: int,
    advance: Callable[[], None] = lambda: None,
    positions: Sequence[int] | None = None,
) -> dict[str, list[Fit]]:
    """For each method, a fit for each dataset, or for those at `positions`. `advance` is called after each."""
    fits: dict[str, list[Fit]] = {method.label: [] for method in methods}
    counts = fold_counts(survey, folds)
    for position in range(len(counts)) if positions is None else positions:
        dataset = survey.datasets[position]
        problem, is_copy = dataset.problem, copies(dataset.problem)
        draw, distinct = draw_of(problem, survey.has_known_truth), without(problem, is_copy)
        solved = solve_methods(distinct, [draw_of(distinct, survey.has_known_truth)], methods, position == 0)
        predicted = {label: _predict(problem, result) for label, (result,) in solved.items()}
        held_out = {label: np.full(problem.n_data, np.nan) for label in fits}
        if counts[position] and survey.is_slow and not problem.is_linear:
            for method in methods:
                if (model := solved[method.label][0].model) is not None:
                    linear = linearized(problem, model)
                    twin = [method.on_linearized(linear)]
                    held_out |= _held_out(linear, dataset.folds, is_copy, counts[position], twin)
        else:
            held_out |= _held_out(problem, dataset.folds, is_copy, counts[position], methods)
        for label, (result,) in solved.items():
            fit = Fit(dataset, draw, result, predicted[label], held_out[label])
            if is_copy.any() and result.model is not None:
                _count_every_row(fit)
            fits[label].append(fit)
        advance()
    return fits


def draw_of(problem: Problem, has_known_truth: bool = False) -> Draw:
    unknown = np.full(problem.n_data, np.nan)
    noise = Noise(unknown, unclassified=problem.data - problem.clean_data()) if has_known_truth else None
    return Draw(problem.data, problem.sigma, noise)


def solve_methods(
    problem: Problem, draws: Sequence[Draw], methods: Sequence[Candidate], detailed: bool = False
) -> dict[str, list[Result]]:
    """For each method, a result a draw."""
    results: dict[str, list[Result]] = {}
    for group in groups_of(methods):
        columns = _solve_group(problem.variant(group[0].weighting), draws, group, detailed)
        results |= {method.label: column for method, column in zip(group, columns, strict=True)}
    return {method.label: results[method.label] for method in methods}


def groups_of(methods: Sequence[Candidate]) -> Iterator[list[Candidate]]:
    """Methods that differ in their rule alone share a factorization."""
    groups: dict[str, list[Candidate]] = {}
    for method in methods:
        parts = [part and part.spec() for part in (method.solver, method.penalty, method.loss)]
        ends = None if method.bounds is None else [np.asarray(end).tolist() for end in method.bounds]
        groups.setdefault(repr([parts, method.weighting, ends]), []).append(method)
    return iter(groups.values())


def _solve_group(
    problem: Problem, draws: Sequence[Draw], group: list[Candidate], detailed: bool
) -> list[list[Result]]:
    first = group[0]

    def solve(some: Sequence[Draw], rules: list[Rule], bounds: Any) -> list[list[Result]]:
        given: dict[str, Any] = {"penalty": first.penalty, "loss": first.loss, "bounds": bounds}
        rows = solve_draws(problem, some, first.solver, rules, details=range(detailed), **given)
        return [list(column) for column in zip(*rows, strict=True)]

    objective, rules = first.objective(problem), [method.rule for method in group]
    if objective.departures != ["bounds"] or not isinstance(first.solver, LinearSolver):
        return solve(draws, rules, first.bounds)
    # Physical bounds are seldom met, and a solution that keeps them unasked needs no outer loop.
    assert objective.bounds is not None
    (low, high), columns = objective.bounds, solve(draws, rules, (None, None))
    for rule, column in zip(rules, columns, strict=True):
        again = [
            row
            for row, result in enumerate(column)
            if result.model is not None and ((result.model < low) | (result.model > high)).any()
        ]
        bounded = solve([draws[row] for row in again], [rule], first.bounds)[0] if again else []
        for row, result in zip(again, bounded, strict=True):
            column[row] = result
    return columns


def _held_out(
    problem: Problem, folds: Array, is_copy: Array, count: int, methods: Sequence[Candidate]
) -> dict[str, Array]:
    predicted = {method.label: np.full(problem.n_data, np.nan) for method in methods}
    failed: set[str] = set()
    for fold in range(count):
        hidden = folds == fold
        if hidden.any() and not (hidden | is_copy).all():
            rest = without(problem, hidden | is_copy)
            for label, (result,) in solve_methods(rest, [draw_of(rest)], methods).items():
                predicted[label][hidden] = _predict(problem, result)[hidden]
                failed |= {label} if result.model is None else set()
    # A score over the folds that worked would flatter a method.
    return {label: values for label, values in predicted.items() if label not in failed}


def _count_every_row(fit: Fit) -> None:
    """The stored norms are over the file's rows, copies included."""
    sigma, data = fit.draw.sigma, fit.draw.data
    errors = 1.0 if sigma is None or not np.ndim(sigma) else sigma
    result = fit.result
    result.misfit, result.data_norm = (
        float(np.linalg.norm(one / errors)) for one in (data - fit.predicted, data)
    )
    if sigma is not None:
        result.nominal_misfit = float(np.linalg.norm(np.broadcast_to(sigma / errors, len(data))))
    if fit.draw.noise is not None:
        result.true_misfit = float(np.linalg.norm(fit.draw.noise.total / errors))


def _predict(problem: Problem, result: Result) -> Array:
    if result.model is None:
        return np.full(problem.n_data, np.nan)
    with np.errstate(all="ignore"):
        return problem.forward(result.model)


def with_floor(survey: Survey, floor: float) -> Survey:
    """Each error raised to `floor`: a share of the datum's size where the survey has sizes, or else absolute."""

    def raised(dataset: Dataset) -> Dataset:
        stated = dataset.problem.sigma
        if stated is None or dataset.sigma is None:
            return dataset
        sigma = np.maximum(stated, floor * (1 if dataset.sizes is None else dataset.sizes))
        return replace(
            dataset, problem=replace(dataset.problem, sigma=sigma), sigma=dataset.sigma * sigma / stated
        )

    return replace(survey, datasets=[*map(raised, survey.datasets)], error_floor=floor) if floor else survey
