"""Occam's line search in β, on the misfit of the nonlinear map."""

from collections.abc import Callable
from math import exp, inf, log

import numpy as np

from regbench import Choice, Family, Inversion, Known, Rule, Status, Target
from regbench.contracts.inversion import Point
from regbench.search import bracketed_root

STRIDE = log(10) / 3  # in log β
LEVEL = 1e-3  # a smaller relative gain in the misfit over one stride ends the walk
NO_VALUE = 100.0  # stands for the excess of a model that the forward map refuses


class Delegate(Rule):
    """Hands a solver's own search to an inner solver, as if it were a rule."""

    search: Callable[[Family], Choice]

    def choose(self, family: Family, known: Known) -> Choice:
        return self.search(family)


class OccamSearch:
    """The largest β whose model meets the target, or else the β whose model fits best."""

    def __init__(self, inversion: Inversion, target: Target, tolerance: float, scan: bool) -> None:
        self._inversion = inversion
        self._target = target
        self._tolerance = tolerance
        self._scan = scan
        self.point: Point | None = None  # of the last choice

    def choose(self, family: Family, guess: float) -> Choice:
        points: dict[float, Point | None] = {}

        def point_at(position: float) -> Point | None:
            key = round(position, 9)  # so that a way back meets the forward runs already made
            if key not in points:
                points[key] = self._inversion.evaluate(family.at(np.exp([position])).models[0])
            return points[key]

        def excess(position: float) -> float:
            point = point_at(position)
            if point is None:
                return NO_VALUE
            measure = self._target.measure(point.misfit, point.model_norm, exp(position))
            value = log(max(measure / self._target.value, 1e-300))
            return 0.0 if abs(value) <= self._tolerance else min(value, NO_VALUE)

        top, bottom = np.log(family.grid.parameter[[0, -1]]).tolist()
        if self._scan:
            position = _scan(excess, top, bottom)
        else:
            position = _descend(excess, min(max(log(guess), bottom), top), top, bottom)
        if point_at(position) is None:  # no β gives a physical model, so the caller must shorten a step
            position = log(guess)
        status = Status.TARGET_UNREACHABLE
        if excess(position) <= 0:
            position = _climb(excess, position, top)
            status = Status.OK if excess(position) >= 0 else Status.BOUNDARY
        self.point = point_at(position)
        return family.choose(exp(position), status)


def _scan(excess: Callable[[float], float], top: float, bottom: float) -> float:
    best, least = top, inf
    position = top
    while position >= bottom and least > 0:
        if excess(position) < least:
            best, least = position, excess(position)
        position = position - STRIDE
    return _refine(excess, best) if least > 0 and bottom < best < top else best


def _descend(excess: Callable[[float], float], position: float, top: float, bottom: float) -> float:
    """Walk downhill until the target is met or the misfit turns up."""
    if excess(position) <= 0:
        return position
    downwards = excess(position) < NO_VALUE and excess(position - STRIDE) < excess(position)
    while excess(position) > 0:
        following = position + (-STRIDE if downwards else STRIDE)
        if not bottom - STRIDE <= following <= top + STRIDE:
            break
        if excess(position) < NO_VALUE and excess(following) > max(excess(position) - LEVEL, 0):
            return _refine(excess, position)
        position = following
    return position


def _refine(excess: Callable[[float], float], position: float) -> float:
    """The better of a least value and the vertex of the parabola through it and its neighbours."""
    below, least, above = (excess(position + side * STRIDE) for side in (-1, 0, 1))
    bend = below - 2 * least + above
    if bend <= 0 or least > min(below, above):
        return position
    return min(position, position + STRIDE * (below - above) / (2 * bend), key=excess)


def _climb(excess: Callable[[float], float], position: float, top: float) -> float:
    """From a β that meets the target, up to where it is only just met."""
    while position <= top:
        following = position + STRIDE
        if excess(following) > 0:
            found = bracketed_root(excess, position, following, xtol=1e-6)
            return found if excess(found) <= 0 else position
        position = following
    return position
