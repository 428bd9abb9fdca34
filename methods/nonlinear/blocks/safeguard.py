"""Keeps a rule that chooses anew at each step from losing the inversion in one of them.

With few data, GCV often has a second minimum at far too small a β. One step to it builds structure that the next
linearizations cannot undo (Haber 1997, section 10.2.2).
"""

from contextlib import nullcontext
from itertools import groupby

import numpy as np

from regbench import Array, Candidates, Choice, Family, Feature, Known, LinearSolver, Members, Rule, Status
from regbench.contracts.inversion import Sensitivity
from regbench.linalg.cost import Bill
from regbench.linalg.spectrum import largest_singular_value
from regbench.methods.rules.fixed import Fixed
from regbench.methods.rules.gcv import Gcv

from .steps import Proposal

SETTLING = 0.5  # each rise of a β that settles is less than this share of the one before, in log β
LEAST_JUMP = 0.05  # in log β


def equivalent_beta(members: Members) -> Array:
    """The squared misfit gained for each unit of squared model norm: β itself, or s² for a truncated SVD."""
    if members.family.index == "beta":
        return members.parameter
    before = members.family.at(np.maximum(members.parameter - 1, 0))
    gained, grown = before.misfit**2 - members.misfit**2, members.model_norm**2 - before.model_norm**2
    return np.divide(gained, grown, out=np.full(len(gained), np.inf), where=(gained > 0) & (grown > 0))


class _BoundedGcv(Gcv):
    """Searches no lower than `least_beta`. To raise its choice afterwards would follow a false minimum down."""

    least_beta: float

    def criterion(self, members: Members) -> Array:
        values = super().criterion(members)
        if members.family.sequential:  # an iteration is its own bound
            return values
        return np.where(equivalent_beta(members) >= self.least_beta, values, np.nan)

    def choose(self, family: Family, known: Known) -> Choice:
        choice = super().choose(family, known)
        if family.index == "beta" and choice.status is Status.BOUNDARY:
            betas = family.grid.parameter
            if self.least_beta > betas[betas < choice.parameter].max(initial=0) > 0:
                return family.choose(self.least_beta, criterion=self.criterion)
        return choice


class Safeguard:
    """Bounds the fall of β in each step. With `ends_cycles`, a β that keeps jumping back is held at its top."""

    def __init__(self, inner: LinearSolver, max_fall: float, ends_cycles: bool, patience: int = 0) -> None:
        self._patience = patience
        self._inner = inner
        self._max_fall = max_fall
        self._ends_cycles = ends_cycles
        self._betas: list[float] = []
        self._held: Rule | None = None

    def propose(self, candidates: Candidates, sensitivity: Sensitivity, rule: Rule, known: Known) -> Proposal:
        if self._held:
            return Proposal(candidates.select(self._held, known), sensitivity, self._held, known)
        last = self._betas[-1] if self._betas else 0.0
        if not self._betas and self._max_fall < np.inf:
            last = 2 * largest_singular_value(sensitivity.system) ** 2
        least = last / self._max_fall
        bounded = _BoundedGcv(**dict(rule), least_beta=least) if type(rule) is Gcv else rule
        choice = candidates.select(bounded, known)
        if choice.beta is not None and choice.beta < least:
            rule = Fixed(beta=least)
            choice = candidates.select(rule, known)
        with Bill() if self._patience else nullcontext():  # mere watching is free
            beta = float(equivalent_beta(choice.member)[0])
        self._betas.append(beta if beta < np.inf else last)
        if self._ends_cycles and len(self._betas) > self._patience and _is_cycling(self._betas):
            self._held = self._holding(choice)
        return Proposal(choice, sensitivity, rule, known, held_back=choice.beta == least > 0)

    def _holding(self, choice: Choice) -> Rule | None:
        offers = self._inner.features()
        if choice.beta is None:
            return Fixed(iterations=int(choice.parameter)) if Feature.ITERATIONS in offers else None
        return Fixed(beta=choice.beta) if Feature.OBJECTIVE in offers else None


def _is_cycling(betas: list[float]) -> bool:
    """Whether β has just risen again, by about as much as the time before."""
    changes = np.diff(np.log(np.maximum(betas, 1e-300)))
    rises = [sum(run) for rising, run in groupby(changes, lambda change: change > 0) if rising]
    return len(rises) > 1 and changes[-1] > 0 and rises[-1] > max(SETTLING * rises[-2], LEAST_JUMP)
