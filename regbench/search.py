"""The searches that rules are written with. They serve any family, indexed by β or by iterations."""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from .contracts.families.stack import Stack
from .contracts.family import Choice, Criterion, Family, Members
from .contracts.result import Status
from .linalg.arrays import Array, row_norms

Which = Literal["global", "first", "interior"]
"""Which minimum to take."""

_RANGE = 1e-22  # of β, from the top of a grid down to where rounding takes over
_ZOOM = np.arange(-7, 8) / 6
_FLAT = 1e-9  # a smaller relative rise in a criterion is rounding
_FINE_STEP = 0.07
_DERIVATIVES = (
    np.array([[1, -8, 0, 8, -1], [-1, 16, -30, 16, -1], [-6, 12, 0, -12, 6], [12, -48, 72, -48, 12]]) / 12
)


def minimum(family: Family, criterion: Criterion, which: Which = "global") -> Choice:
    """The member where a criterion is least.

    A sequential family is followed to its first minimum if that is wanted, or else to twice the best iteration
    and ten more.

    Parameters
    ----------
    family
        The solutions to search.
    criterion
        From `Members` to a number for each. NaN counts as infinity.
    which
        `global`; `first`, the most regularized local minimum; or `interior`, the lowest that is not at either end.

    Returns
    -------
    Choice
        Its status is `boundary`, or `max_iterations`, unless the criterion rises on both sides.
    """
    if family.sequential:
        values = np.empty(0)
        for values in follow(family, criterion):
            best = int(np.argmin(values))
            if len(values) - 1 > (best if which == "first" else 2 * best + 9):
                break
        parameters = np.arange(len(values))
    else:
        values, parameters = _evaluate(criterion, family), family.grid.parameter
    best = _pick(values, which)
    if not _is_valley(values, best):
        best = _end_of_plateau(values, best)
        return family.choose(
            parameters[best], end_status(family, parameters[best], Status.BOUNDARY), criterion
        )
    if family.index == "iterations":
        return family.choose(parameters[best], Status.OK, criterion)
    step = np.log(parameters[best] / parameters[best + 1])
    return family.choose(_refine(family, criterion, np.log(parameters[best]), step), Status.OK, criterion)


def minima(families: Sequence[Family], criterion: Criterion) -> list[Choice] | None:
    """The global `minimum` of each of several families, found together.

    Parameters
    ----------
    families
        One a draw.
    criterion
        A function of `misfit` and the freedoms alone.

    Returns
    -------
    list of Choice or None
        None unless they are plain filters of one spectrum, indexed by β.
    """
    if (stack := Stack.of(families)) is None:
        return None

    def evaluate(members: Members) -> Array:
        with np.errstate(all="ignore"):
            values = criterion(members)
        return np.where(np.isnan(values), np.inf, values)

    betas, values = stack.first.grid.parameter, evaluate(stack.members(None, slice(None)))
    best, least = values.argmin(axis=1), values.min(axis=1, keepdims=True)
    rises = (values > least + _FLAT * np.abs(least)) & (values < np.inf)
    is_before = np.arange(len(betas)) < best[:, None]
    is_valley = (rises & is_before).any(axis=1) & (rises & ~is_before).any(axis=1)
    chosen = np.full(len(families), np.nan)
    for index in np.unique(best[is_valley]):
        rows = np.flatnonzero(is_valley & (best == index))
        points = np.log(betas[index]) + np.log(betas[index] / betas[index + 1]) * _ZOOM
        if (step := points[1] - points[0]) < _FINE_STEP:
            for row, zoomed in zip(rows, evaluate(stack.members(np.exp(points), rows)), strict=True):
                chosen[row] = _polished(points, zoomed, step)
    found = stack.single_members(np.nan_to_num(chosen, nan=1.0))
    return [
        Choice(member, Status.OK, beta, family.subspace_size, criterion)
        if beta > 0
        else minimum(family, criterion)
        for family, member, beta in zip(families, found, chosen.tolist(), strict=True)
    ]


def root(family: Family, criterion: Criterion, fractional: bool = True) -> Choice | None:
    """The most regularized member at which a criterion falls through zero.

    Parameters
    ----------
    family, criterion
        As for `minimum`.
    fractional
        Whether to take a part of the last step between two iterations (Haber 1997, eq. 4.45).

    Returns
    -------
    Choice or None
        None if it never does.
    """
    if family.sequential:
        values = np.empty(0)
        for values in follow(family, criterion):
            if len(values) > 1 and values[-2] > 0 >= values[-1]:
                break
        parameters = np.arange(len(values))
    else:
        values, parameters = _evaluate(criterion, family), family.grid.parameter
    crossings = np.flatnonzero((values[:-1] > 0) & (values[1:] <= 0))
    if not len(crossings):
        return None
    before, after = parameters[crossings[0] : crossings[0] + 2]
    if family.index == "iterations" and not fractional:
        return family.choose(after, Status.OK, criterion)
    try:
        found = bracketed_root(
            lambda at: criterion(family.at(np.array([at])))[0], before, after, xtol=1e-300, rtol=1e-12
        )
    except ValueError:  # the root is on a grid point, to rounding
        found = parameters[crossings[0] + np.argmin(np.abs(values[crossings[0] : crossings[0] + 2]))]
    return family.choose(found, Status.OK, criterion)


def meet(family: Family, quantity: Criterion, target: float) -> Choice:
    """The member at which a quantity meets a target.

    Parameters
    ----------
    family
        The solutions to search.
    quantity
        From `Members` to a number for each, which falls along the family, as the squared misfit does.
    target
        In the unit of that quantity, and above zero.

    Returns
    -------
    Choice
        With status `boundary` if even the most regularized member is below the target, and `target_unreachable` or
        `max_iterations` if none is.
    """

    def excess(members: Members) -> Array:
        return quantity(members) / target - 1

    most_regularized = 0.0 if family.index == "iterations" else family.grid.parameter[0]
    if excess(family.at(np.array([most_regularized])))[0] <= 0:
        choice = _root_off_the_grid(family, excess, most_regularized, 1e12 * most_regularized)
        return choice or family.choose(most_regularized, Status.BOUNDARY, excess)
    choice = root(family, excess) or _root_off_the_grid(
        family, excess, _RANGE * most_regularized, family.grid.parameter[-1]
    )
    if choice is not None:
        return choice
    # The least-squares end would be all noise. Stop where the fit is within one χ² deviation of the best.
    members = family.grid
    values = quantity(members)
    near_best = values.min() * (1 + np.sqrt(2 / family.n_data))
    nearest = root(family, lambda some: quantity(some) - near_best)
    status = end_status(family, members.parameter[-1], Status.TARGET_UNREACHABLE)
    return family.choose(most_regularized if nearest is None else nearest.parameter, status, excess)


def follow(family: Family, criterion: Criterion) -> Iterator[Array]:
    """Walk along an iteration, paying for one more step each time.

    Parameters
    ----------
    family, criterion
        As for `minimum`. Iterations must index the family.

    Yields
    ------
    numpy.ndarray
        The criterion at iterations 0 to k, for each k in turn.
    """
    values = np.empty(family.search_limit + 1)
    for count in range(len(values)):
        if family.reach(count) < count:
            return
        with np.errstate(all="ignore"):
            value = criterion(family.at(np.array([count], dtype=float)))[0]
        values[count] = np.inf if np.isnan(value) else value
        yield values[: count + 1]


def end_status(family: Family, parameter: float, otherwise: Status) -> Status:
    """The status of a search that ran out. A cap on iterations is not convergence.

    Parameters
    ----------
    family, parameter
        The solutions, and where among them the search ended.
    otherwise
        The status if no cap was the cause.

    Returns
    -------
    Status
        `max_iterations`, or that.
    """
    capped = family.sequential and parameter >= family.search_limit and not family.is_whole_at_limit
    return Status.MAX_ITERATIONS if capped else otherwise


def bracketed_root(
    function: Callable[[float], float], one: float, other: float, **tolerances: float
) -> float:
    """A root by Brent's method.

    Parameters
    ----------
    function
        Of one number.
    one, other
        Two numbers at which its signs differ, or `ValueError` is raised.
    **tolerances
        For `scipy.optimize.brentq`.

    Returns
    -------
    float
        The root.
    """
    # SciPy leaves its function in a reference cycle, so ours, which holds a factorization, goes as an argument.
    return brentq(lambda at, evaluate: evaluate(at), one, other, args=(function,), **tolerances)


def _root_off_the_grid(family: Family, excess: Criterion, low: float, high: float) -> Choice | None:
    """A target can have an exact root at a β that the grid has no need to cover."""

    def at(position: float) -> float:
        return excess(family.at(np.exp([position])))[0]

    if family.index != "beta" or not (low < high and at(np.log(low)) < 0 < at(np.log(high))):
        return None
    return family.choose(np.exp(bracketed_root(at, np.log(low), np.log(high))), Status.OK, excess)


def _evaluate(criterion: Criterion, family: Family, parameters: Array | None = None) -> Array:
    with np.errstate(all="ignore"):
        values = criterion(family.grid if parameters is None else family.at(parameters))
    return np.where(np.isnan(values), np.inf, values)


def _pick(values: Array, which: Which) -> int:
    if which != "global":
        inner = values[1:-1]
        valleys = np.flatnonzero((inner < values[:-2]) & (inner <= values[2:])) + 1
        for valley in valleys if which == "first" else valleys[np.argsort(values[valleys], kind="stable")]:
            if _is_valley(values, valley):
                return int(valley)
    return int(np.argmin(values))


def _is_valley(values: Array, index: int) -> bool:
    """Whether the criterion has values on both sides, and rises on both by more than rounding."""
    rim = values[index] + _FLAT * abs(values[index])
    before, after = values[:index], values[index + 1 :]
    return all(((side > rim) & (side < np.inf)).any() for side in (before, after))


def _end_of_plateau(values: Array, index: int) -> int:
    """Rounding must not decide where on a plateau the choice falls."""
    level = np.flatnonzero(np.isclose(values, values[index], rtol=_FLAT, atol=0))
    return int(level[0] if np.isinf(values[: level[0]]).all() else level[-1])


def _refine(family: Family, criterion: Criterion, centre: float, step: float) -> float:
    """Finer grids in log β around a minimum, then the least of a quartic through the best five points."""
    while True:
        points = centre + step * _ZOOM
        values = _evaluate(criterion, family, np.exp(points))
        step = points[1] - points[0]
        if step < _FINE_STEP:
            return _polished(points, values, step)
        centre = points[2 + int(np.argmin(values[2:-2]))]


def _polished(points: Array, values: Array, step: float) -> float:
    best = 2 + int(values[2:-2].argmin())
    centre = points[best]
    nearest = values[best - 2 : best + 3]
    if not np.isfinite(nearest).all():
        return float(np.exp(centre))
    slope, bend, third, fourth = (_DERIVATIVES @ (nearest - nearest[2])).tolist()
    shift = 0.0
    for _ in range(3 if bend > 0 else 0):
        shift = min(1.0, max(-1.0, -(slope + third * shift**2 / 2 + fourth * shift**3 / 6) / bend))
    return float(np.exp(centre + step * shift))


def nearest(family: Family, model: Array | None) -> Choice:
    """The member nearest to a model, in the Euclidean norm.

    Parameters
    ----------
    family
        The solutions to search. They must offer `Feature.MODELS`.
    model
        In the model's unit.

    Returns
    -------
    Choice
        As from `minimum`.
    """
    return minimum(family, lambda members: row_norms(members.models - model))
