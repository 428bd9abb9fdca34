from dataclasses import replace

import numpy as np

from regbench import Array, Choice, Family, Known, Members, Rule, Status, search

SMOOTHING = 0.2  # along the curve, in natural logarithms of the two norms
UPRIGHT_GROWTH = 2.0  # each doubling of the model norm ...
UPRIGHT_FALL = 1.1  # ... takes under a tenth off the misfit


class Lcurve(Rule):
    """The corner of the L-curve: the greatest curvature of log model norm against log misfit (Haber 1997, 3.4.1, 4.7).

    A discrete curve is smoothed along its length. An iteration goes on until the curve has turned upright.
    """

    def choose(self, family: Family, known: Known) -> Choice:
        if family.index == "iterations":
            return _discrete_corner(family)
        choice = search.minimum(family, lambda members: -members.curvature, "interior")
        found = choice.status is Status.OK and choice.member.curvature[0] > 0
        status = Status.OK if found else Status.NO_CORNER
        return replace(choice, status=status, criterion=lambda members: members.curvature)


def _discrete_corner(family: Family) -> Choice:
    members = _follow_until_upright(family) if family.sequential else family.grid
    curvature = _smoothed_curvature(members)
    if (curvature > 0).any():
        return family.choose(members.parameter[np.argmax(curvature)], Status.OK, _smoothed_curvature)
    last = members.parameter[-1]
    return family.choose(last, search.end_status(family, last, Status.NO_CORNER), _smoothed_curvature)


def _follow_until_upright(family: Family) -> Members:
    misfits: list[float] = []
    fallen = False  # the first steps can be upright too, before the misfit has begun to fall
    for norms in search.follow(family, lambda members: members.model_norm):
        misfits.append(family.at(np.array([len(misfits)], dtype=float)).misfit[0])
        earlier = int(np.searchsorted(norms, norms[-1] / UPRIGHT_GROWTH)) - 1
        fallen = fallen or (earlier >= 1 and misfits[1] > UPRIGHT_FALL * misfits[earlier]) or earlier >= 3
        if fallen and earlier >= 1:
            doublings = np.log(norms[-1] / norms[earlier]) / np.log(UPRIGHT_GROWTH)
            if misfits[earlier] < UPRIGHT_FALL**doublings * misfits[-1]:
                break
    return family.at(np.arange(len(misfits), dtype=float))


def _smoothed_curvature(members: Members) -> Array:
    """The polygon's turning angles, spread along its length by a Gaussian. Its two ends get zero."""
    curvature = np.zeros(len(members.parameter))
    usable = np.flatnonzero((members.model_norm > 0) & (members.misfit > 0))
    points = np.log(members.misfit[usable]) + 1j * np.log(members.model_norm[usable])
    moved = np.abs(np.diff(points, prepend=np.inf)) > 1e-6  # a shorter step has no reliable direction
    usable, steps = usable[moved], np.diff(points[moved])
    if len(steps) > 1:
        turns = -np.angle(steps[1:] / steps[:-1])
        along = np.cumsum(np.abs(steps))[:-1]
        weights = np.exp(-0.5 * ((along[:, None] - along) / SMOOTHING) ** 2)
        curvature[usable[1:-1]] = weights @ turns / (SMOOTHING * np.sqrt(2 * np.pi))
    return curvature
